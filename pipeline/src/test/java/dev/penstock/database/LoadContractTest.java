package dev.penstock.database;

import static dev.penstock.database.Server.rows;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.containsStringIgnoringCase;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.greaterThanOrEqualTo;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThanOrEqualTo;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.cli.Cli;
import dev.penstock.io.retry.Retries;
import dev.penstock.services.Wire;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a load promises, on every server, as far as that server's guarantee goes. */
@ParameterizedClass
@MethodSource("dev.penstock.database.Server#all")
class LoadContractTest {
  @org.junit.jupiter.params.Parameter Server server;
  @TempDir Path folder;

  private final String table = Server.fresh();
  private final String other = Server.fresh();

  private String content(String name) {
    return server.cli().query("SELECT * FROM " + name + " ORDER BY 1");
  }

  private Cli.Outcome load(String values, String keys) {
    return server.run(
        folder, rows("SELECT * FROM VALUES " + values + " AS t(id, v)"), server.write(table, keys));
  }

  private void execute(String sql) {
    server.cli().run("query", sql).ok();
  }

  @Test
  void appendAddsAndOverwriteReplaces() {
    load("(1, 'a')", "").ok();
    load("(2, 'b')", "mode: append").ok();
    assertThat(content(table), is("1,a / 2,b"));
    load("(3, 'c')", "mode: overwrite").ok();
    assertThat(content(table), is("3,c"));
    server
        .run(folder, rows("SELECT 1 AS id WHERE false"), server.write(table, "mode: overwrite"))
        .ok();
    assertThat(content(table), is(""));
  }

  @Test
  void mergeUpdatesAndInsertsAndRefusesKeysThatMatchTwiceOrNever() {
    Cli.Outcome first = load("(1, 'a'), (2, 'b')", "mode: merge, keys: [ID]");
    if (server.isPool()) {
      assertThat(first.failure(2), containsString("cannot be updated"));
      return;
    }
    first.ok();
    load("(2, 'B'), (3, 'c')", "mode: merge, keys: id").ok();
    assertThat(
        load("(4, 'x'), (4, 'y')", "mode: merge, keys: id").failure(1),
        containsString("more than one row has the key id = \"4\""));
    assertThat(
        load("(5, 'x'), (NULL, 'y')", "mode: merge, keys: id").failure(1),
        containsString("has the key id = NULL"));
    assertThat(content(table), is("1,a / 2,B / 3,c"));
  }

  @Test
  void mergeKeysCompareAsTheDatabaseDoes() {
    assumeFalse(server.isPool());
    boolean ignoresCase =
        server.cli().query("SELECT CASE WHEN N'a' = N'A' THEN 1 ELSE 0 END").equals("1");
    Cli.Outcome run = load("('a', 1), ('A', 2)", "mode: merge, keys: id");
    assertEquals(ignoresCase ? 1 : 0, run.status(), run.err());
    assertThat(run.err().contains("more than one row has the key"), is(ignoresCase));
  }

  @Test
  void aVarcharKeyMatchesAsItsColumnDoes() {
    assumeFalse(server.isPool());
    String keys = "mode: merge, keys: id, column_types: {id: varchar(12)}";
    load("('é', 1), ('x', 2)", keys).ok();
    load("('é', 3)", keys).ok();
    assertThat(server.cli().query("SELECT id, v FROM " + table + " ORDER BY v"), is("x,2 / é,3"));
  }

  @Test
  void aFailureAtTheLastStatementLeavesEveryTableAsItWas() {
    assumeFalse(server.isPool());
    load("(1, 'old')", "").ok();
    String err =
        server
            .run(
                folder,
                rows("SELECT 2 AS id, 'new' AS v"),
                server.write(
                    table,
                    "mode: overwrite, pre_actions: \"UPDATE " + table + " SET v = 'touched'\""),
                server.write(other, "post_actions: DELETE FROM no_such_table"))
            .failure(1);
    assertThat(
        err, allOf(containsString("post_actions"), containsString("Nothing was published.")));
    assertThat(content(table), is("1,old"));
    assertFalse(server.has(other));
    assertFalse(server.has("penstock_stage%"));
  }

  @Test
  void actionsRunAroundTheLoadWithParametersAsValues() {
    assumeFalse(server.isPool());
    load("(1, 'x''; --'), (2, 'kept')".replace("''", "\\'"), "").ok();
    String job =
        Cli.job(
            folder,
            rows("SELECT 3 AS id, 'new' AS v"),
            server.write(
                    table,
                    "pre_actions: ['DELETE FROM "
                        + table
                        + " WHERE v = :gone'], post_actions: ['UPDATE "
                        + table
                        + " SET id = id * 10']")
                + "\ntemplate: {parameters: [{name: gone}]}");
    server.cli().quick("run", job, "-p", "gone=x'; --").ok();
    assertThat(content(table), is("20,kept / 30,new"));
    assertThat(
        load("(4, 'd')", "pre_actions: 'DELETE FROM " + table + "; COMMIT'").failure(2),
        containsString("COMMIT would break"));
    assertThat(
        load("(4, 'd')", "pre_actions: SET ROWCOUNT 1").failure(2),
        containsString("SET ROWCOUNT would break"));
  }

  @Test
  void anExistingTableBehavesAsUnderAPlainInsert() {
    assumeTrue(server.isFull());
    execute(
        "CREATE TABLE "
            + table
            + " (n int IDENTITY(1,1) PRIMARY KEY, ID int NOT NULL UNIQUE, v nvarchar(9) DEFAULT"
            + " 'unset' CHECK (v <> 'bad'), w nvarchar(9) DEFAULT 'default', twice "
            + (server.isEmbedded() ? "int AS (ID * 2))" : "AS (ID * 2) PERSISTED)"));
    load("(7, CAST(NULL AS STRING))", "mode: overwrite").ok();
    assertThat(content(table), is("1,7,,default,14"));
    load("(8, 'bad')", "mode: overwrite").failure(1);
    load("(9, 'a'), (9, 'b')", "mode: overwrite").failure(1);
    assertThat(
        load("(CAST(NULL AS INT), 'a')", "").failure(1),
        containsStringIgnoringCase("column id (int): NULL is not allowed"));
    assertThat(
        server
            .run(folder, rows("SELECT 1 AS n, 2 AS twice, 3 AS vv"), server.write(table, ""))
            .failure(1),
        allOf(
            containsString("is an identity column"),
            containsString("is filled by the database"),
            containsString("has no column \"vv\""),
            containsString("does not allow NULL and has no default")));
    assertThat(content(table), is("1,7,,default,14"));
  }

  @Test
  void triggersFire() {
    assumeTrue(server.isFull());
    execute("CREATE TABLE " + table + " (id int, v nvarchar(9))");
    execute("CREATE TABLE " + other + " (id int)");
    execute(
        "CREATE TRIGGER g"
            + table
            + (server.isEmbedded()
                ? " AFTER INSERT ON "
                    + table
                    + " FOR EACH ROW AS $$org.h2.api.Trigger make() { return (c, o, n) ->"
                    + " c.createStatement().execute(\"INSERT INTO "
                    + other
                    + " VALUES (\" + n[0] + \")\"); }$$"
                : " ON "
                    + table
                    + " AFTER INSERT AS INSERT INTO "
                    + other
                    + " SELECT id FROM inserted"));
    load("(1, 'a'), (2, 'b')", "").ok();
    assertThat(content(other), is("1 / 2"));
  }

  @Test
  void tablesChangeInTheOrderOfTheirForeignKeys() {
    assumeTrue(server.isFull());
    execute("CREATE TABLE " + table + " (id int PRIMARY KEY)");
    execute("CREATE TABLE " + other + " (id int REFERENCES " + table + " (id))");
    for (int id = 1; id <= 2; id++) {
      server
          .run(
              folder,
              rows("SELECT " + id + " AS id"),
              server.write(other, "mode: overwrite"),
              server.write(table, "mode: overwrite"))
          .ok();
    }
    assertThat(content(table) + content(other), is("22"));
    execute("CREATE TABLE c" + other + " (id int REFERENCES " + table + " (id) ON DELETE CASCADE)");
    assertThat(
        server
            .run(folder, rows("SELECT 3 AS id"), server.write(table, "mode: overwrite"))
            .failure(1),
        containsString("whose foreign key cascades"));
  }

  @Test
  void twoRunsOnOneTablePublishInTurn() {
    List<CompletableFuture<Cli.Outcome>> runs =
        IntStream.rangeClosed(1, 3)
            .mapToObj(
                n ->
                    CompletableFuture.supplyAsync(
                        () ->
                            server.run(
                                folder,
                                rows("SELECT " + n + " AS id FROM range(300)"),
                                server.write(table, "mode: overwrite"),
                                server.write(other, "mode: overwrite")),
                        work -> new Thread(work).start()))
            .toList();
    runs.forEach(run -> run.join().ok());
    String winner = server.cli().query("SELECT id, COUNT(*) FROM " + table + " GROUP BY id");
    assertThat(winner, matchesPattern("[123],300"));
    assertThat(
        server.cli().query("SELECT id, COUNT(*) FROM " + other + " GROUP BY id"), is(winner));
  }

  @Test
  void twoRunsRacingForOneFileLoadItOnce() {
    Cli.write(folder.resolve("in/a.csv"), "id\n1\n");
    String job =
        Cli.job(
            folder,
            "{type: ReadFromCsv, config: {path: in, only_new_files: true}}",
            server.write(table, ""));
    AtomicBoolean raced = new AtomicBoolean();
    try (Wire.Tapping tapping =
        Wire.listen(
            (call, sql, done) -> {
              if (!done
                  && sql.matches("(?s)(SELECT penstock_attempt|COPY INTO).*")
                  && !raced.getAndSet(true)) {
                server.cli().quick("run", job).ok();
              }
            })) {
      assertThat(server.cli().quick("run", job).ok().out(), containsString("no new files"));
    }
    assertThat(content(table), is("1"));
  }

  @Test
  void batchSizeAndMaxConnectionsAreKept() {
    assumeFalse(server.writeKeys().contains("temp_dir"));
    AtomicInteger batches = new AtomicInteger();
    AtomicInteger sending = new AtomicInteger();
    AtomicInteger mostAtOnce = new AtomicInteger();
    try (Wire.Tapping tapping =
        Wire.listen(
            (call, sql, done) -> {
              if (call.equals("executeBatch") && sql.contains("penstock_closing")) {
                mostAtOnce.accumulateAndGet(sending.addAndGet(done ? -1 : 1), Math::max);
                batches.addAndGet(done ? 1 : 0);
                Retries.pause(10);
              }
            })) {
      Cli.Outcome run =
          server
              .run(
                  folder,
                  rows(
                      String.join(
                          " UNION ALL ", Collections.nCopies(4, "SELECT id FROM range(250)"))),
                  server.write(table, "batch_size: 50, max_connections: 1"))
              .ok();
      assertThat(run.err(), not(containsString("bulk copy")));
    }
    assertThat(batches.get(), allOf(greaterThanOrEqualTo(20), lessThanOrEqualTo(40)));
    assertThat(mostAtOnce.get(), is(1));
    assertThat(server.cli().query("SELECT COUNT(*), SUM(id) FROM " + table), is("1000,124500"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"id", "born"})
  void aPartitionedReadLosesNoRowWithANullThere(String column) {
    server
        .run(
            folder,
            rows(
                "SELECT nullif(id % 40, 7) AS id, date_add(DATE'2024-01-01', CAST(nullif(id % 9, 0)"
                    + " AS INT)) AS born, id AS n FROM range(500)"),
            server.write(table, ""))
        .ok();
    String job =
        Cli.job(
            folder,
            "{type: ReadFromSqlServer, config: {query: 'SELECT * FROM "
                + table
                + " WHERE n >= :least', partition_column: "
                + column
                + "}}",
            rows("SELECT count(*), count(DISTINCT n) FROM input")
                + "\ntemplate: {parameters: [{name: least, type: integer, default: 100}]}");
    assertThat(
        server.cli().quick("preview", job, "--format", "csv", "--shardBytes=3000").ok().out(),
        endsWith("\n400,400\n"));
  }

  @Test
  void rejectsAndCountsArePublishedWithTheRows() {
    String file = Cli.write(folder.resolve("in.csv"), "id,v\n1,a\nx'y,b\n3,c\n");
    String out =
        server
            .run(
                folder,
                "{type: ReadFromCsv, config: {path: in.csv, schema: 'id INT, v STRING',"
                    + " max_rejects: 1}}",
                server.write(table, ""))
            .ok()
            .out();
    String run = out.replaceFirst("(?s).*Published run (\\S+).*", "$1");
    assertThat(
        server
            .cli()
            .query(
                "SELECT line_number, column_name, raw_text FROM penstock_rejects WHERE run_id = '"
                    + run
                    + "'"),
        is("3,id,\"x'y,b\""));
    assertThat(
        server.cli().run("history", run).ok().out().replace(" ", ""),
        allOf(
            containsString("|published|"),
            containsString("|1|3|1|"),
            containsString(file + "|19|2|1|")));
  }

  @Test
  void aLaterFormatIsRefused() {
    load("(1, 'a')", "").ok();
    execute("UPDATE penstock_format SET version = 2");
    try {
      assertThat(
          load("(2, 'b')", "").failure(1),
          containsString("have format 2, and this Penstock knows formats up to 1"));
    } finally {
      execute("UPDATE penstock_format SET version = 1");
    }
  }

  @Test
  void checkWritesNothingAndFindsEveryProblem() {
    load("(1, 'a')", "").ok();
    String runs = server.cli().query("SELECT COUNT(*) FROM penstock_runs");
    assertThat(
        server
            .cli()
            .run(
                "check",
                Cli.job(
                    folder,
                    rows("SELECT 1 AS id"),
                    server.write(table, ""),
                    server.write(other, "")))
            .ok()
            .out(),
        containsString(other + " (append, to be created): id int"));
    String job =
        Cli.job(
            folder,
            rows("SELECT X'00' AS id, 2 AS vv"),
            server.write(table, ""),
            "{type: Filter, config: {keep: idd > 0}}",
            "{type: ReadFromCsv, config: {path: nowhere}}");
    assertThat(
        server.cli().run("check", job).failure(2),
        stringContainsInOrder(
            "no field \"idd\"",
            "matches no file",
            "cannot take BINARY",
            "has no column \"vv\"",
            "4 problems"));
    assertFalse(server.has(other));
    assertThat(server.cli().query("SELECT COUNT(*) FROM penstock_runs"), is(runs));
  }
}
