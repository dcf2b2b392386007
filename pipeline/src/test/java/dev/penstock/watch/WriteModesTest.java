package dev.penstock.watch;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.penstock.cli.Cli;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * The modes as job files, load, check and watch give them. What they do to tables is in the dialect
 * suite.
 */
class WriteModesTest extends Feeds {
  private String job(String readerKeys, String writeKeys) {
    return Cli.job(folder, read("in", readerKeys), write("t, " + writeKeys));
  }

  /** Merges a CSV file's text into table t by id, with load and more of its flags. */
  private Cli.Outcome merge(String text, String... flags) {
    String file = Cli.write(folder.resolve("a.csv"), text);
    return cli()
        .quick(
            Stream.concat(
                    Stream.of("load", file, "--table", "t", "--mode", "merge", "--key", "id"),
                    Arrays.stream(flags))
                .toArray(String[]::new));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          mode: replace                                               | mode replace needs keys
          keys: [id]                                                  | keys are only for mode merge, replace or history
          sequence_by: [ts]                                           | sequence_by is only for mode merge or history
          mode: replace, keys: [id], delete_when: v = 0               | delete_when is only for
          mode: overwrite, delete_missing: true                       | delete_missing is only for
          mode: history, keys: [id], accumulate: {v: sum}             | accumulate is only for mode merge
          mode: history, keys: [id], sequence_by: [ts, v]             | takes one field
          mode: history, keys: [id], data_pool: p                     | mode history cannot work there
          mode: merge, keys: [id], sequence_by: [tz]                  | Did you mean "ts"?
          mode: merge, keys: [id], sequence_by: [ID]                  | in keys and in sequence_by
          mode: merge, keys: [id], accumulate: {id: sum}              | in keys and in accumulate
          mode: merge, keys: [id], accumulate: {v: average}           | sum, min, max
          mode: merge, keys: [id], accumulate: {v: sum}, sequence_by: ts | cannot go with sequence_by
          mode: merge, keys: [id], delete_when: tz = 1                | Did you mean "ts"?
          mode: merge, keys: [id], delete_when: v + 1                 | boolean
          """)
  void aMistakeIsRefusedByCheckWithItsLine(String keys, String message) throws IOException {
    arrive("in/a.csv", "id,v,ts\n1,1,1\n", 60);

    assertThat(
        cli().quick("check", job("", keys), "--offline").failure(2),
        stringContainsInOrder("line 4", message));
  }

  @Test
  void whatNewFilesWouldBreakIsRefused() throws IOException {
    arrive("in/a.csv", "id,v\n1,1\n", 60);
    String reloading = "only_new_files: true, on_changed_file: reload";

    assertThat(
        watch(job("", "mode: merge, keys: [id], delete_missing: true")).failure(2),
        containsString("a watch sets only_new_files"));
    for (String keys : List.of("mode: history", "mode: merge, accumulate: {v: max}")) {
      assertThat(
          cli().quick("check", job(reloading, "keys: [id], lineage: true, " + keys)).failure(2),
          containsString("reload cannot take back"));
    }
    assertThat(
        cli().quick("check", job("", "mode: merge, keys: [id], accumulate: {v: sum}")).ok().err(),
        containsString("each run adds them again"));
  }

  @Test
  void aWatchKeepsRunningTotalsOnceAndOnlyTheirAbsenceIsWarnedOf() throws IOException {
    Function<String, String> job =
        keys ->
            Cli.job(
                folder,
                read("in", ""),
                sql("in", "SELECT id, sum(v) AS v FROM input GROUP BY id"),
                write("t, mode: merge, keys: [id]" + keys));
    arrive("in/a.csv", "id,v\n1,1\n1,2\n", 60);
    assertThat(watch(job.apply("")).ok().err(), stringContainsInOrder("Warning:", "accumulate"));
    arrive("in/b.csv", "id,v\n1,4\n2,8\n", 60);

    for (int i = 0; i < 2; i++) {
      assertThat(
          watch(job.apply(", accumulate: {v: sum}")).ok().err(), not(containsString("Warning:")));
    }

    assertThat(cli().query("SELECT * FROM t ORDER BY id"), is("1,7 / 2,8"));
  }

  @Test
  void loadTakesTheKeysAndTheSummaryTheReportAndTheHistoryCount() throws IOException {
    String report = folder.resolve("report.json").toString();
    Function<String, Cli.Outcome> load =
        text ->
            merge(
                    "id,v,a,b\n" + text,
                    "-w",
                    "sequence_by=a, b",
                    "-w",
                    "delete_when=v = 'gone'",
                    "--report",
                    report)
                .ok();
    load.apply("1,x,1,1\n2,x,1,1\n3,x,1,1\n4,x,1,1\n");

    String summary = load.apply("1,y,1,2\n2,y,2,0\n3,gone,1,2\n4,y,0,9\n4,y,0,8\n4,y,0,7\n").out();

    assertThat(
        summary,
        containsString("6 rows  merge, 0 inserted, 2 updated, 1 deleted, 0 unchanged, 3 outdated"));
    JsonNode json = new ObjectMapper().readTree(Path.of(report).toFile());
    assertThat(
        Stream.of("inserted", "updated", "deleted", "unchanged", "outdated")
            .map(count -> json.at("/tables/0/rows_" + count).toString())
            .toList(),
        contains("0", "2", "1", "0", "3"));
    assertThat(
        cli().run("history", json.get("run_id").asText()).ok().out().replace(" ", ""),
        containsString("|t|merge|6|0|0|2|1|0|3|"));
  }

  @Test
  void loadTakesAccumulateAsPairs() {

    Function<String, Cli.Outcome> load =
        pairs -> merge("id,n,top\n1,2,3\n", "-w", "accumulate=" + pairs);
    load.apply("n:sum,top:max").ok();
    load.apply("{n: sum, top: max}").ok();

    assertThat(load.apply("n").failure(2), containsString("accumulate=total:sum"));
    assertThat(cli().query("SELECT * FROM t"), is("1,4,3"));
  }

  @Test
  void checkNamesTheIndexThatATableLacks() throws IOException {
    arrive("in/a.csv", "id,part,v\n1,1,1\n", 60);
    String job = job("", "mode: merge, keys: [id, part]");
    cli()
        .run(
            "query",
            "CREATE TABLE t (id int, part int, v int); CREATE INDEX other ON t (v, id, part)")
        .ok();

    String warning =
        cli()
            .quick("check", job)
            .ok()
            .err()
            .lines()
            .filter(line -> line.contains("no index on its keys (id, part)"))
            .findFirst()
            .orElseThrow();
    cli().run("query", warning.replaceFirst(".*Run: ", "")).ok();

    assertThat(cli().quick("check", job).ok().err(), not(containsString("Warning:")));
  }

  @Test
  void deleteWhenTakesAParameterButNoSecret() throws IOException {
    arrive("in/a.csv", "id,op\n1,U\n2,D\n", 60);
    Function<String, Cli.Outcome> run =
        type ->
            cli()
                .quick(
                    "run",
                    Cli.write(
                        folder.resolve("job.yaml"),
                        "template: {parameters: [{name: mark, type: "
                            + type
                            + "}]}\npipeline: {transforms: ["
                            + read("in", "")
                            + ", "
                            + write("t, mode: merge, keys: [id], delete_when: 'op = :mark'")
                            + "]}"),
                    "--params",
                    Cli.write(
                        folder.resolve("params.yaml"),
                        "mark: " + (type.equals("secret") ? "hunter22" : "D")));

    assertThat(run.apply("secret").failure(2), containsString("mark"));
    run.apply("text").ok();

    assertThat(cli().query("SELECT * FROM t"), is("1,U"));
  }

  @Test
  void theExamplesGiveTheirTables() {
    for (String file : List.of("changes-2.csv", "changes-1.csv")) {
      cli()
          .quick(
              "run",
              Cli.example("change-feed.yaml"),
              "-p",
              "input=" + Cli.example("data/stock/" + file))
          .ok();
    }
    for (String day : List.of("2024-03-01", "2024-04-01")) {
      cli()
          .quick(
              "run",
              Cli.example("dimension.yaml"),
              "-p",
              "snapshot=" + Cli.example("data/customers/" + day + ".csv"))
          .ok();
    }

    assertThat(
        cli().query("SELECT sku, quantity FROM Stock ORDER BY sku"),
        is("BOLT-8,90 / NUT-8,260 / SCREW-4,500"));
    assertThat(
        cli().query("SELECT customer, tier, valid_from, valid_to FROM DimCustomer ORDER BY 1, 3"),
        is(
            "101,basic,2024-03-01, / 102,basic,2024-03-01,2024-04-01 / 102,gold,2024-04-01, /"
                + " 103,gold,2024-03-01,2024-04-01 / 104,basic,2024-04-01,"));
  }
}
