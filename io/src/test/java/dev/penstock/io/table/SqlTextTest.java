package dev.penstock.io.table;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import java.util.Map;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SqlTextTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          DELETE FORM Ordrs | [FORM]
          DELETE FROM sales.[a b] WHERE v = 'FROM x' -- FROM y | [sales.[a b]]
          UPDATE o SET v = 1 FROM Orders o JOIN Kinds AS k ON 1 = 1 | [Orders, Kinds]
          DELETE o FROM Orders AS o | [Orders]
          WITH c AS (SELECT 1 AS n FROM t) DELETE FROM c | [t]
          INSERT INTO log (a) SELECT TRIM('x' FROM v) FROM #t, f(1) JOIN other.dbo.t ON 1 = 1 | [log]
          MERGE t USING s ON 1 = 1 WHEN MATCHED THEN UPDATE SET a = 1 WHEN NOT MATCHED THEN INSERT (a) VALUES (1) | [t]
          CREATE TABLE n (a int); INSERT n SELECT 1 FROM sys.tables JOIN penstock_runs ON 1 = 1 | []
          UPDATE STATISTICS t; DELETE TOP (1) FROM u; DELETE FROM @v | [t, u]
          """)
  void itNamesTheTablesThatItIsSureOf(String sql, String tables) {
    assertThat(SqlText.of(sql, Map.of()).tables().toString(), is(tables));
  }

  @ParameterizedTest
  @CsvSource({
    "SET IDENTITY_INSERT t ON, false",
    "UPDATE STATISTICS t;, false",
    "SET NOCOUNT ON DELETE t, true",
    "SET NOCOUNT ON; p, true",
    "EXEC p, true"
  })
  void onlyOptionsAndStatisticsAreKnownToChangeNoRow(String sql, boolean may) {
    assertThat(SqlText.of(sql, Map.of()).mayChangeRows(), is(may));
  }
}
