package dev.penstock.io.dialect;

import static org.junit.jupiter.api.Assertions.assertEquals;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ViewTextTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          CREATE VIEW v (a, b) WITH SCHEMABINDING AS SELECT a, b FROM s.t AS x WITH (NOLOCK, INDEX(i)) | [s.t] whole
          create view v as (select * from [my]]db] . "s" . [a.b])                                     | [s.a.b] whole
          SELECT * FROM db..t /* FROM u WHERE */ -- JOIN w                                            | [t] whole
          SELECT 'FROM u', [from], (SELECT max(a) FROM u WHERE b = 1), TRIM(' ' FROM c) FROM t        | [t] whole
          SELECT * FROM t WHERE a IN (SELECT a FROM u) AND EXISTS (SELECT 1 FROM (SELECT 1 FROM w) x) | [t] some
          SELECT * FROM t WHERE a IS DISTINCT FROM b ORDER BY a, c                                    | [t] some
          SELECT TOP (5) * FROM t                                                                     | [t] some
          SELECT * FROM (SELECT a, b FROM t WHERE a > 0) AS x                                         | [t] some
          SELECT * FROM t, u JOIN (w LEFT JOIN x ON f(a, b) = 1) ON 1 = 1 CROSS APPLY s.f(a)          | [t, u, w, x, s.f] some
          CREATE VIEW v AS WITH c AS (SELECT * FROM t) SELECT a, b FROM c                             | [t, c] some
          SELECT a FROM t UNION ALL (SELECT a FROM u)                                                 | [t, u] some
          CREATE FUNCTION f(@a int) RETURNS TABLE AS RETURN (SELECT * FROM t WHERE a = @a)            | [t] some
          """)
  void aViewsSourcesAreWhatItTakesRowsFrom(String definition, String expected) {
    ViewText text = ViewText.parse(definition);
    assertEquals(expected, text.sources() + (text.whole() ? " whole" : " some"));
  }
}
