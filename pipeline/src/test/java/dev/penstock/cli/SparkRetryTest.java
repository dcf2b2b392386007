package dev.penstock.cli;

import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.greaterThan;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;

import dev.penstock.services.Wire;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.apache.spark.TaskContext;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Spark runs a task again after some of its batches have been committed to staging. */
class SparkRetryTest {
  @Test
  void aRetriedTaskDoublesNoRowAndNoCount(@TempDir Path folder) {
    Cli.write(
        folder.resolve("in.csv"),
        "id\n"
            + IntStream.rangeClosed(1, 3000)
                .mapToObj(i -> i % 1000 == 0 ? "x\n" : i + "\n")
                .collect(joining()));
    String job =
        Cli.job(
            folder,
            "{type: ReadFromCsv, config: {path: in.csv, schema: id INT, max_rejects: 3}}",
            "{type: Select, config: {fields: [id, 'uuid() AS drawn', 'if(id = 2500, 10, 1) AS"
                + " one']}}",
            "{type: Expect, config: {rules: {notFive: id <> 5}, max_rejects: 1}}",
            "{type: WriteToSqlServer, config: {table: t, batch_size: 200, lineage: true,"
                + " max_rejects: 1, column_types: {one: char(1)}}}");
    AtomicInteger failures = new AtomicInteger();
    String out;
    try (Wire.Tapping tapping =
        Wire.listen(
            (call, sql, done) -> {
              if (call.equals("commit")
                  && done
                  && TaskContext.get() != null
                  && TaskContext.get().attemptNumber() < 2) {
                throw new SQLException(
                    "Task " + failures.incrementAndGet() + " is lost.", "S0001", 1);
              }
            })) {
      out =
          Cli.in(folder)
              .run("run", job, "--sparkMaster=local[2,4]", "--rangeBytes=3000")
              .ok()
              .out();
    }
    assertThat(failures.get(), greaterThan(1));
    assertThat(
        out,
        stringContainsInOrder(
            "Read 3,000 rows from 1 file (13.9 kB); 5 rejected",
            "rejected 1 of 2,997 rows",
            "2,995 rows",
            "rejected 1 row"));
    assertThat(
        Cli.in(folder)
            .query(
                "SELECT COUNT(*), COUNT(DISTINCT id), COUNT(DISTINCT drawn) FROM t WHERE _line = id"
                    + " + 1"),
        is("2995,2995,2995"));
    assertThat(
        Cli.in(folder).query("SELECT line_number FROM penstock_rejects ORDER BY 1"),
        is("6 / 1001 / 2001 / 2501 / 3001"));
  }
}
