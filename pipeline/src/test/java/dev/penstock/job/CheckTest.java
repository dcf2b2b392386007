package dev.penstock.job;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.penstock.cli.Cli;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What penstock check finds before a job is deployed. */
class CheckTest {
  private static final String ORDERS = "{type: ReadFromCsv, name: orders, config: {path: a.csv}}";
  private static final String PEOPLE = "{type: ReadFromCsv, name: people, config: {path: a.csv}}";
  private static final String WRITE = "{type: WriteToSqlServer, config: {table: Orders}}";

  @TempDir Path folder;

  private Cli.Outcome check(String... steps) {
    Cli.write(folder.resolve("a.csv"), "id,v\n1,a\n");
    return Cli.in(folder).run("check", Cli.job(folder, steps));
  }

  @Test
  void aStepThatFeedsNothingGetsAWarning() {
    String warning = "line 3: step \"orders\" feeds no other step";
    assertThat(
        check(ORDERS, PEOPLE, WRITE).ok().err(),
        stringContainsInOrder("Warning: ", warning, "1 warning"));
    assertThat(
        check(ORDERS, Cli.rows("SELECT 1 AS id"), WRITE).ok().err(), containsString(warning));
    assertThat(
        check(
                ORDERS,
                Cli.rows("SELECT * FROM input"),
                WRITE,
                "{type: Expect, config: {rules: {r: id > 0}}}")
            .ok()
            .err(),
        not(containsString("Warning")));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"${ENV}_Orders", "$(ENV)_Orders", "$ENV.Orders", "%ENV%_Orders", "{env}_Orders"})
  void aShellsVariableGetsAWarning(String table) {
    assertThat(
        check(ORDERS, "{type: WriteToSqlServer, config: {table: '" + table + "'}}").ok().err(),
        stringContainsInOrder("line 4", "in table is not replaced", "{{ name }}"));
  }

  @Test
  void allMistakesComeInOneRound() {
    Cli.write(folder.resolve("a.csv"), "id,v\n1,a\n");
    String job =
        Cli.write(
            folder.resolve("job.yaml"),
            """
            template: {parameters: [{name: day}]}
            options: {time_zone: Mars}
            pipeline:
              transforms:
                - {type: ReadFromCsv, name: a, config: {path: a.csv, heder: true, max_rejects: many}}
                - {type: Filtr, config: {keep: idd > 1}}
                - {type: WriteToSqlServer, config: {table: T, mode: merge}}
                - {type: Filter, input: a, config: {keep: v = :day}}
                - {type: WriteToSqlServer, input: a, config: {table: U, mode: overwrit}}
                - {type: Select, config: {fields: [w]}}
                - {type: WriteToSqlServer, config: {table: V}}
            """);
    assertThat(
        Cli.in(folder).run("check", job).failure(2),
        stringContainsInOrder(
            "parameter day has no value",
            "Mars",
            "heder",
            "many",
            "Filtr",
            "needs keys",
            "overwrit",
            "\"idd\"",
            "\"w\"",
            "9 problems"));
  }

  @Test
  void theseMistakesComeWithTheirRemedy() {
    assertThat(
        check(ORDERS, PEOPLE, Cli.rows("SELECT * FROM orders JOIN people USING (id)"), WRITE)
            .failure(2),
        stringContainsInOrder("has no view \"orders\"", "input: [people, orders]"));
    assertThat(
        check(ORDERS, "{type: Sql, config: {query: SELECT id, v FROM input}}", WRITE).failure(2),
        stringContainsInOrder("\"v FROM input\"", "part of query, put quotes around", "1 problem"));
  }

  @Test
  void aSlipInAnActionGetsAWarningBeforeThereIsADatabase() {
    assertThat(
        check(
                ORDERS,
                "{type: WriteToSqlServer, config: {table: Orders, post_actions: [DELETE FORM Ordrs,"
                    + " DELETE FROM Ordrs, DELET FROM Orders, DELETE FROM Orders]}}")
            .ok()
            .err(),
        stringContainsInOrder(
            "mean \"FROM\"", "mean \"Orders\"", "cannot be parsed", "3 warnings"));
    assertFalse(Files.exists(folder.resolve("db.mv.db")));
  }
}
