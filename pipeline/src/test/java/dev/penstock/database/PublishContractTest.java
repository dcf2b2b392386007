package dev.penstock.database;

import static dev.penstock.database.Server.rows;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.cli.Cli;
import dev.penstock.services.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What stops a publish that would lose rows, on every server. */
@ParameterizedClass
@MethodSource("dev.penstock.database.Server#all")
class PublishContractTest {
  @org.junit.jupiter.params.Parameter Server server;
  @TempDir Path folder;
  private final String table = Server.fresh();

  private String content() {
    return server.cli().query("SELECT id FROM " + table + " ORDER BY id");
  }

  private Cli.Outcome load(String query, String keys) {
    return server.run(folder, rows(query), server.write(table, keys));
  }

  @BeforeEach
  void makeTheTable() {
    load("SELECT id FROM range(7, 9)", "").ok();
  }

  /** Runs a statement on the run's staging table, named by #, once the staged rows are checked. */
  private Cli.Outcome loadAfter(String tampering, String keys) {
    AtomicReference<String> staging = new AtomicReference<>();
    AtomicBoolean tampered = new AtomicBoolean();
    try (Wire.Tapping tapping =
        Wire.listen(
            (call, sql, done) -> {
              Pattern.compile("CREATE TABLE \\S+(penstock_stage\\w+_1)\\b")
                  .matcher(sql)
                  .results()
                  .forEach(found -> staging.set(found.group(1)));
              if (!done && sql.startsWith("SELECT status FROM") && !tampered.getAndSet(true)) {
                server.cli().run("query", tampering.replace("#", staging.get())).ok();
              }
            })) {
      return load("SELECT id FROM range(5)", keys);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          DELETE FROM #              | mode: overwrite
          DELETE FROM # WHERE c1 = 3 | mode: append
          DELETE FROM # WHERE c1 = 3 | mode: merge, keys: id
          DELETE FROM #_ok           | mode: overwrite
          """)
  void rowsThatVanishAfterTheirCheckStopThePublish(String tampering, String keys) {
    assumeFalse(server.isPool() && keys.contains("merge"));
    assumeFalse(server.writeKeys().contains("temp_dir") && tampering.contains("_ok"));
    assertThat(
        loadAfter(tampering, keys).failure(1),
        containsString("5 rows had been staged for table " + table));
    assertThat(content(), is("7 / 8"));
  }

  @Test
  void aTriggersOwnRowsDoNotMakeUpForMissingOnes() {
    assumeTrue(server.name().equals("given server"));
    server.cli().run("query", "CREATE TABLE log" + table + " (id int)").ok();
    server
        .cli()
        .run(
            "query",
            "CREATE TRIGGER g"
                + table
                + " ON "
                + table
                + " AFTER INSERT AS INSERT INTO log"
                + table
                + " VALUES (1)")
        .ok();
    loadAfter("DELETE FROM # WHERE c1 = 3", "").failure(1);
    assertThat(
        load("SELECT 1 AS id", "mode: overwrite, pre_actions: SET NOCOUNT ON").ok().out(),
        containsString("replaced 2 rows"));
  }

  @Test
  void anOverwriteSaysHowManyRowsItReplaced() throws IOException {
    String job = Cli.job(folder, rows("SELECT 1 AS id"), server.write(table, "mode: overwrite"));
    assertThat(
        server.cli().quick("run", job, "--report", folder + "/r.json").ok().out(),
        containsString("1 row   overwrite, replaced 2 rows"));
    assertThat(Files.readString(folder.resolve("r.json")), containsString("\"rows_replaced\" : 2"));
  }

  @Test
  void anOverwriteFromAReaderThatRejectedEveryRecordFails() {
    Cli.write(folder.resolve("in.csv"), "id\nx\ny\n");
    String read =
        "{type: ReadFromCsv, config: {path: in.csv, header: true, schema: id INT, max_rejects: 9}}";
    for (String query : List.of("SELECT * FROM input", "SELECT count(*) AS id FROM input")) {
      assertThat(
          server.run(folder, read, rows(query), server.write(table, "mode: overwrite")).failure(1),
          stringContainsInOrder(
              "table " + table + " was not overwritten", "all 2 records", "in.csv, line 2"));
    }
    server.run(folder, read, server.write(table, "")).ok();
    assertThat(content(), is("7 / 8"));
  }

  @Test
  void minRowsStopsTheWholeRun() {
    String other = Server.fresh();
    assertThat(
        server
            .run(
                folder,
                rows("SELECT id FROM range(2)"),
                server.write(other, ""),
                server.write(table, "mode: overwrite, min_rows: 3"))
            .failure(1),
        containsString("table " + table + " was to get 2 rows, but its min_rows is 3"));
    assertFalse(server.has(other));
    assertThat(content(), is("7 / 8"));
    load("SELECT id FROM range(3)", "mode: overwrite, min_rows: 3").ok();
    assertThat(content(), is("0 / 1 / 2"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sendStringParametersAsUnicode=false",
        "useBulkCopyForBatchInsert=true;SENDSTRINGPARAMETERSASUNICODE=false"
      })
  void noSettingOfTheDriverChangesWhatTheLedgerStores(String settings) {
    assumeFalse(server.isEmbedded());
    Cli.write(folder.resolve("in/Łódź 東京.csv"), "id\n1\nЖ\n");
    String job =
        Cli.job(
            folder,
            "{type: ReadFromCsv, config: {path: in, header: true, schema: id INT, max_rejects: 1,"
                + " only_new_files: true}}",
            server.write(table, ""));
    Cli cli = server.cli().with("PENSTOCK_URL", server.url() + ";" + settings);
    String run =
        cli.quick("run", job).ok().out().replaceFirst("(?s).*Published run (\\S+).*", "$1");
    cli.quick("run", job).ok();
    assertThat(content(), is("1 / 7 / 8"));
    assertThat(
        server.cli().run("history", run).ok().out(), stringContainsInOrder("Łódź 東京.csv", "Ж"));
  }
}
