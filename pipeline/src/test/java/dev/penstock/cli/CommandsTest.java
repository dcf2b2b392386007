package dev.penstock.cli;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.startsWith;
import static org.hamcrest.Matchers.stringContainsInOrder;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.penstock.console.Progress;
import dev.penstock.io.load.RunRecord;
import dev.penstock.services.Processes;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CommandsTest {
  @TempDir Path folder;

  private Cli cli() {
    return Cli.in(folder);
  }

  private String file(String name, String text) {
    return Cli.write(folder.resolve(name), text);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "run",
        "preview",
        "load",
        "query",
        "watch",
        "check",
        "init",
        "history",
        "cp",
        "completion"
      })
  void everyCommandHasHelpWithAnExampleAndIsCompleted(String command) {
    assertThat(
        cli().run(command, "--help").ok().out(),
        stringContainsInOrder("Usage: penstock " + command, "Example", "penstock " + command));
    assertThat(cli().run("completion").ok().out(), containsString("_picocli_penstock_" + command));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          rnu                                  | Did you mean
          load x.csv                           | Missing required option: '--table
          run nowhere.yaml                     | there is no file nowhere.yaml
          preview x.csv --limit some           | must be a number or all
          preview x.csv -o delimter=;          | Did you mean "delimiter"?
          load x.csv --table t --runer=Direct  | there is no option --runer
          load x.csv --table t --report r.txt  | must end in .json or .html
          query 1 --url postgres://x           | not of a kind that Penstock knows
          watch x.yaml --every often           | must be a time
          load ../examples/data/clicks --table t --sparkMaster=spark://127.0.0.1:1 | a cluster's workers cannot reach it
          """)
  void aWrongCallExitsWith2(String call, String message) {
    assertThat(cli().run(call.split(" ")).failure(2), containsString(message));
  }

  @Test
  void loadNeedsNoJobAndSaysWhatItDecided() {
    Cli.Outcome run =
        cli()
            .quick(
                "load",
                file("export", "[{\"id\": 1, \"tags\": [\"a\"]}]"),
                "--table",
                "t",
                "--mode",
                "merge",
                "--key",
                "id")
            .ok();
    assertThat(
        run.err(),
        stringContainsInOrder(
            "guessed encoding=UTF-8", "Read as JSON", "id bigint", "tags nvarchar(max)"));
    assertThat(cli().run("history").ok().out(), containsString("published"));
  }

  @Test
  void aFailureHasNoStackTraceUnlessAskedAndIsInTheHistoryAndTheReport() throws IOException {
    String[] call = {
      "load",
      file("a.csv", "n\n1\ntwo\n"),
      "--table",
      "t",
      "-o",
      "schema=n INT",
      "--report",
      folder + "/r.json"
    };
    assertThat(
        cli().quick(call).failure(1),
        is(
            call[1]
                + ", line 3, column n: \"two\" is not an INT.\n"
                + "Correct the file, or set max_rejects to load the other rows.\n"
                + "Nothing was published.\n"));
    JsonNode report = new ObjectMapper().readTree(folder.resolve("r.json").toFile());
    assertThat(
        report.get("version")
            + " "
            + report.get("status").asText()
            + " "
            + report.get("error").asText(),
        startsWith("1 failed " + call[1]));
    assertThat(
        cli().run("history", report.get("run_id").asText()).ok().out(),
        containsString("is not an INT"));
    assertThat(
        cli().quick("load", folder + "/none", "--table", "t", "--verbose").failure(1),
        containsString("    at dev.penstock"));
  }

  @Test
  void initWritesAJobThatRunsFromAnywhere() {
    file("in [1]/a.csv", "Report\n\nUnit price;when;#\n1,5;13/02/2024;007\n");
    String job = cli().run("init", folder + "/in [1]").ok().out();
    assertThat(
        job,
        stringContainsInOrder(
            "delimiter: \";\"", "skip_lines: 2", "`Unit price` DECIMAL(18,1)", "table: \"in_1\""));
    cli().quick("run", file("elsewhere/job.yaml", job)).ok();
    assertThat(cli().query("SELECT * FROM in_1"), is("1.5,2024-02-13,007"));
  }

  @Test
  void previewNamesEachRejectOnStandardError() {
    Cli.Outcome preview =
        cli()
            .run(
                "preview",
                file("a.csv", "n,s\n1,\"\"\nx,y\n2,\n"),
                "-o",
                "schema=n INT, s STRING",
                "-o",
                "max_rejects=1",
                "--format",
                "csv")
            .ok();
    assertThat(preview.out(), is("n,s\n1,\"\"\n2,\n"));
    assertThat(preview.err(), containsString("a.csv, line 3, column n"));
  }

  @Test
  void tablesStayAlignedAndCannotDriveTheTerminal() {
    String path = file("a.csv", "name,n\n李小龙,1\n\u001b[2Jx,2\ne\u0301👍,3\n");
    assertThat(
        cli().run("preview", path).ok().out(),
        is(
            """
            +----------+---+
            |      name|  n|
            +----------+---+
            |    李小龙|  1|
            |\\u001b[2Jx|  2|
            |       e\u0301👍|  3|
            +----------+---+
            """));
    assertThat(cli().run("preview", path, "--format", "csv").ok().out(), containsString("\u001b"));
    assertThat(
        cli().with("PENSTOCK_TERMINALS", "1").run("preview", path, "--format", "csv").ok().out(),
        not(containsString("\u001b")));
  }

  @Test
  void colourIsOnlyForATerminalThatWantsIt() {
    Cli terminal = cli().with("PENSTOCK_TERMINALS", "12");
    assertThat(terminal.run("rnu").err(), containsString("\u001b[31m"));
    assertThat(
        terminal.with("NO_COLOR", "1").run("rnu").err() + cli().run("rnu").err(),
        not(containsString("\u001b")));
  }

  @Test
  void theBarShowsBytesRowsRateAndTimeLeft() {
    assertThat(
        Progress.line(
            RunRecord.Phase.RUNNING, 25_000_000, 100_000_000, 1234, 0, Duration.ofSeconds(5), true),
        is("Reading [####............] 25.0 MB/100.0 MB 1,234 rows 5.0 MB/s 15 s left"));
  }

  @Test
  void sigtermStopsTheRunClearsItsStagingAndSaysSo() throws IOException, InterruptedException {
    String job =
        Cli.job(
            folder,
            "{type: Sql, config: {query: 'SELECT id FROM range(3000000)'}}",
            "{type: WriteToSqlServer, config: {table: t, batch_size: 2}}");
    Path log = folder.resolve("log");
    Process run =
        cli()
            .with("PENSTOCK_TERMINALS", "2")
            .start(log, List.of(), Main.class, List.of("run", job));
    Processes.awaitText(run, log, "Staging");
    run.destroy();
    assertThat(
        Cli.await(run, log).failure(1), stringContainsInOrder("stopped", "Nothing was published."));
    assertThat(
        cli()
            .query(
                "SELECT TABLE_NAME FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_NAME LIKE"
                    + " 'penstock_stage%' OR TABLE_NAME = 't'"),
        is(""));
  }

  @Test
  void sigtermCancelsAStatementOfThePublish() throws IOException, InterruptedException {
    String job =
        Cli.job(
            folder,
            "{type: Sql, config: {query: SELECT 1 AS id}}",
            "{type: WriteToSqlServer, config: {table: t, post_actions: ['SELECT SUM(X) FROM"
                + " SYSTEM_RANGE(1, 99999999999) WHERE RAND() > 2']}}");
    Path log = folder.resolve("log");
    Process run =
        cli()
            .with("PENSTOCK_TERMINALS", "2")
            .start(
                log,
                List.of(),
                Main.class,
                Stream.concat(Stream.of("run", job), Cli.QUICK.stream()).toList());
    Processes.awaitText(run, log, "Publishing, [1-9][\\d.]* s");
    run.destroy();
    assertThat(
        Cli.await(run, log).failure(1), stringContainsInOrder("stopped", "Nothing was published."));
  }

  @Test
  void checkReportsMistakesInTheWritesTogether() {
    Cli.write(folder.resolve("in.csv"), "id\n1\n");
    cli().run("query", "CREATE TABLE t (other int)").ok();
    String job =
        Cli.job(
            folder,
            "{type: ReadFromCsv, config: {path: in.csv, only_new_files: true}}",
            "{type: WriteToSqlServer, config: {table: t, mode: overwrite}}",
            "{type: WriteToSqlServer, config: {table: T}}");
    assertThat(
        cli().run("check", job).failure(2),
        stringContainsInOrder("Use mode append or merge", "two steps write to table", "no column"));
  }

  @Test
  void completionLeavesPathsToTheShellAndOffersTheDocumentedWords() {
    assertThat(
        cli().run("completion").ok().out(),
        allOf(
            not(containsString("+o default")),
            containsString("\"jsonl\""),
            containsString("\"overwrite\"")));
  }

  @Test
  void loadTakesAWritersKeysAfterW() {
    String file = Cli.write(folder.resolve("w.csv"), "id,n\n1,2\n");
    assertThat(
        cli().quick("load", file, "--table", "t", "-w", "min_rows=2").failure(1),
        containsString("min_rows is 2"));
    assertThat(
        cli().quick("load", file, "--table", "t", "-w", "min_row=2").failure(2),
        containsString("Did you mean \"min_rows\""));
    assertThat(
        cli().quick("load", file, "--table", "t", "-w", "table=u").failure(2),
        containsString("Leave one out"));
    assertThat(
        cli()
            .quick("load", file, "--table", "t", "-w", "mode=merge", "-w", "keys=id, n")
            .ok()
            .out(),
        containsString("merge, new table"));
  }

  @Test
  void aKeyThatTheTableHasAlreadyPointsToMerge() {
    cli().run("query", "CREATE TABLE t (id int PRIMARY KEY); INSERT INTO t VALUES (1)").ok();
    assertThat(
        cli()
            .quick("load", Cli.write(folder.resolve("in.csv"), "id\n1\n"), "--table", "t")
            .failure(1),
        containsString("Use mode merge"));
  }
}
