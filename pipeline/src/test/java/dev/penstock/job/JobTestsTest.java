package dev.penstock.job;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.penstock.cli.Cli;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The tests that a job file holds. */
class JobTestsTest {
  private static final String JOB =
      """
      template: {parameters: [{name: lake}, {name: key, type: secret}]}
      storage: {acme: {account_key: "{{ key }}"}}
      pipeline:
        transforms:
          - {type: ReadFromCsv, name: orders, config: {path: "{{ lake }}/orders", only_new_files: true, schema: "id INT, kind STRING, day DATE, price DECIMAL(9,2)"}}
          - {type: Expect, config: {rules: {known: id IS NOT NULL}}}
          - {type: ReadFromSqlServer, name: kinds, config: {table: Kinds, url: "{{ lake }}"}}
          - {type: Sql, input: [Expect, kinds], config: {query: "SELECT id, kind, year(day) AS y, price * rate AS total, price FROM input LEFT JOIN kinds USING (kind)"}}
          - {type: WriteToSqlServer, name: out, config: {table: T}}
      tests:
        - name: one
          mock_outputs:
            - {name: orders, elements: [%s]}
            - {name: kinds, elements: [{kind: "007", rate: 0.1}]}
          expected_inputs:
            - {name: out, elements: [%s]}
      """;
  private static final String ORDER = "{id: 1, kind: 007, day: 2024-01-31, price: 3}";
  private static final String RESULT = "{id: 1, kind: '007', y: 2024, total: 0.3, price: 3.0}";

  @TempDir Path folder;

  private Cli.Outcome test(String text) {
    return Cli.in(folder).run("test", Cli.write(folder.resolve("job.yaml"), text));
  }

  @Test
  void rowsMatchInAnyOrderWithNoStorageNoDatabaseAndNoValueForTheirParameters() {
    assertThat(
        test(JOB.formatted(
                ORDER + ", {id: 2, kind: 'null', day: null}", "{id: 2, kind: 'null'}, " + RESULT))
            .ok()
            .out(),
        is("PASS one\n1 test: 1 passed, 0 failed.\n"));
    test(JOB.formatted("", "")).ok();
    assertFalse(Files.exists(folder.resolve("db.mv.db")));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "2024 | 2023 | \"y\":2023",
        "0.3, | 0.30001, | 0.30001",
        "3.0 | 3.001 | 3.001",
        "y: | year: | no field \"year\"",
        "id: 1 | id: one | is not an INT",
        "total: 0.3, | | \"total\":null"
      })
  void aRowThatDiffersIsShown(String right, String wrong, String shown) {
    Cli.Outcome outcome =
        test(JOB.formatted(ORDER, RESULT.replace(right, wrong == null ? "" : wrong)));
    outcome.failure(1);
    assertThat(
        outcome.out(),
        stringContainsInOrder(
            "FAIL one",
            "step \"out\"",
            "missing:",
            shown,
            "unexpected: {\"id\":1,\"kind\":\"007\",\"y\":2024"));
  }

  @Test
  void aRowCountsAsOftenAsItComesAndAFailedRuleFailsTheTest() {
    test(JOB.formatted(ORDER + ", " + ORDER, RESULT)).failure(1);
    test(JOB.formatted(ORDER, RESULT + ", " + RESULT)).failure(1);
    Cli.Outcome broken = test(JOB.formatted(ORDER + ", {kind: a}", RESULT));
    broken.failure(1);
    assertThat(
        broken.out(), containsString("mock of \"orders\", element 2: step \"Expect\", rule known"));
  }

  @Test
  void aMistakeInATestHasItsLine() {
    String sound = JOB.formatted(ORDER, RESULT);
    assertThat(
        test(sound.replace("price: 3}", "prize: 3}")).failure(2),
        stringContainsInOrder("line 13", "Did you mean \"price\""));
    assertThat(
        test(sound.replace("{name: out, e", "{name: otu, e")).failure(2),
        stringContainsInOrder("line 16", "Did you mean \"out\""));
    assertThat(
        test(sound.replaceFirst(".*name: kinds, elements.*\n", "")).failure(2),
        containsString("Add that step to mock_outputs"));
    assertThat(
        test(sound.replaceFirst("(?s)tests:.*", "")).failure(2), containsString("has no tests"));
  }

  @Test
  void theSalesExamplePassesItsOwn() {
    assertThat(
        Cli.in(folder).run("test", Cli.example("sales.yaml")).ok().out(),
        containsString("2 passed"));
  }

  @Test
  void aPreviewOfNoRowsIsNoFailureEither() {
    Cli.write(folder.resolve("a.csv"), "id\n1\n");
    String job =
        Cli.job(
            folder,
            "{type: ReadFromCsv, config: {path: a.csv}}",
            "{type: Filter, config: {keep: id > 1}}");
    assertThat(
        Cli.in(folder).quick("preview", job, "--limit", "all", "--format", "csv").ok().out(),
        is("id\n"));
  }
}
