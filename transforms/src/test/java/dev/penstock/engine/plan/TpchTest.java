package dev.penstock.engine.plan;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;

import io.trino.tpch.TpchEntity;
import io.trino.tpch.TpchTable;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.StreamSupport;
import org.apache.spark.sql.Encoders;
import org.junit.jupiter.api.Test;

/** The 22 queries at scale factor 0.01, with native Spark as the oracle. */
class TpchTest {
  @Test
  void theTpchQueriesGiveSparksAnswers() throws IOException {
    Oracle oracle = new Oracle(2000, 256 << 10);
    TpchTable.getTables().forEach(table -> load(oracle, table));
    List<String> queries = new ArrayList<>();
    for (int number = 1; number <= 22; number++) {
      try (InputStream in = TpchTable.class.getResourceAsStream("queries/q" + number + ".sql")) {
        queries.add(
            new String(in.readAllBytes(), UTF_8)
                .replaceAll("--.*", "")
                .strip()
                .replaceFirst("(?s)CREATE OR REPLACE VIEW (\\w+) AS(.*?);", "WITH $1 AS ($2)")
                .replace(";", "")
                .replaceAll("decimal '([\\d.]+)'", "$1"));
      }
    }
    assertThat(oracle.differences(queries, true, "UTC"), is(empty()));
  }

  private static <E extends TpchEntity> void load(Oracle oracle, TpchTable<E> table) {
    String schema =
        table.getColumns().stream()
            .map(
                column ->
                    column.getColumnName()
                        + " "
                        + switch (column.getType().getBase()) {
                          case IDENTIFIER -> "BIGINT";
                          case INTEGER -> "INT";
                          case DATE -> "DATE";
                          case DOUBLE -> "DECIMAL(12,2)";
                          case VARCHAR -> "STRING";
                        })
            .collect(joining(", "));
    List<String> lines =
        StreamSupport.stream(table.createGenerator(0.01, 1, 1).spliterator(), false)
            .map(TpchEntity::toLine)
            .toList();
    oracle.table(
        table.getTableName(),
        Oracle.SPARK
            .read()
            .schema(schema)
            .option("sep", "|")
            .csv(Oracle.SPARK.createDataset(lines, Encoders.STRING())));
  }
}
