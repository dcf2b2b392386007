package dev.penstock.database;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.anyOf;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.greaterThan;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.startsWith;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.cli.Cli;
import dev.penstock.cli.Main;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.services.Wire;
import java.io.IOException;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.io.jdbc.JdbcIO;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.values.PCollection;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Breaks a two-table run at every call that reaches the database. Whatever happens, the tables must
 * be wholly old or wholly new, and a second run must leave every row there exactly once.
 */
@ParameterizedClass
@MethodSource("dev.penstock.database.Server#all")
class FailureTest {
  private static final String OLD = "1,0 1,0";
  private static final String NEW = "7,21 6,21";
  private static final boolean THOROUGH = Boolean.getBoolean("penstock.thorough");

  @org.junit.jupiter.params.Parameter Server server;
  @TempDir Path folder;

  private final String appended = Server.fresh();
  private final String replaced = Server.fresh();
  private String job;

  /** Loads the file's six rows, and gives the exit status. */
  private interface Subject {
    int load();
  }

  @BeforeEach
  void makeTheTables() {
    Cli.write(folder.resolve("in.csv"), "id\n1\n2\n3\n4\n5\n6\n");
    job =
        Cli.job(
            folder,
            "{type: ReadFromCsv, config: {path: in.csv, only_new_files: true}}",
            server.write(appended, "batch_size: 4"),
            "{type: ReadFromCsv, config: {path: in.csv}}",
            server.write(replaced, "mode: overwrite"));
    server
        .run(
            folder,
            Server.rows("SELECT 0 AS id"),
            server.write(appended, ""),
            server.write(replaced, ""))
        .ok();
  }

  /** One that is left open would keep other processes out of the embedded database. */
  @AfterEach
  void noConnectionIsLeftOpen() throws SQLException {
    assertThat(Wire.closeLeaks(), is(empty()));
  }

  private void reset() {
    String[] statements = {
      "DELETE FROM penstock_files WHERE table_name = '" + appended + "'",
      "UPDATE penstock_runs SET status = 'failed' WHERE status = 'publishing'",
      "TRUNCATE TABLE " + appended,
      "TRUNCATE TABLE " + replaced,
      "INSERT INTO " + appended + " SELECT 0",
      "INSERT INTO " + replaced + " SELECT 0"
    };
    (server.isFull() ? Stream.of(String.join("; ", statements)) : Arrays.stream(statements))
        .forEach(sql -> server.cli().run("query", sql).ok());
  }

  private String state() {
    return server
        .cli()
        .query(
            "SELECT n, s FROM (SELECT 1 AS k, COUNT(*) AS n, SUM(id) AS s FROM "
                + appended
                + " UNION ALL SELECT 2, COUNT(*), SUM(id) FROM "
                + replaced
                + ") AS b ORDER BY k")
        .replace(" / ", " ");
  }

  private int penstock() {
    return server.cli().quick("run", job).status();
  }

  /** What went wrong with a fault at each point: once, or from there on. */
  private List<String> violations(Subject subject, boolean lasting, int every) {
    List<String> violations = new ArrayList<>();
    for (int point = 0; violations.isEmpty(); point += every) {
      reset();
      int at = point;
      AtomicInteger heard = new AtomicInteger();
      AtomicReference<String> place = new AtomicReference<>();
      int status;
      try (Wire.Tapping tapping =
          Wire.listen(
              (call, sql, done) -> {
                int number = heard.getAndIncrement();
                if (number == at || (lasting && number > at)) {
                  place.compareAndSet(null, (done ? "after " : "before ") + call + " " + sql);
                  throw Wire.dropped();
                }
              })) {
        status = subject.load();
      }
      if (place.get() == null) {
        assertThat("the run has calls to break", point, greaterThan(10));
        break;
      }
      judge(subject, status, lasting)
          .ifPresent(wrong -> violations.add(wrong + ", with a fault " + place.get()));
    }
    return violations;
  }

  private Optional<String> judge(Subject subject, int status, boolean lasting) {
    String state = state();
    if (server.isPool()
        && !server
            .cli()
            .query("SELECT run_id FROM penstock_runs WHERE status = 'publishing'")
            .isEmpty()) {
      // With no transactions, the promise is that the next run stops and says what is known.
      boolean stops =
          server.cli().quick("run", job).failure(1).contains("was cut off")
              && state().equals(state);
      return stops && status > 1
          ? Optional.empty()
          : Optional.of("a publish that was cut off gave status " + status);
    } else if (!(status == 0 ? List.of(NEW) : status == 1 ? List.of(OLD) : List.of(OLD, NEW))
            .contains(state)
        || (!lasting && status != 0)) {
      return Optional.of("status " + status + " with tables " + state);
    }
    return !lasting || (subject.load() == 0 && state().equals(NEW))
        ? Optional.empty()
        : Optional.of("a second run left " + state());
  }

  @Test
  void aDroppedConnectionAtAnyCallIsOutlived() {
    assertThat(
        violations(this::penstock, false, THOROUGH || server.isEmbedded() ? 1 : 7), is(empty()));
    assertFalse(server.has("penstock_stage%"));
  }

  @Test
  void anOutageFromAnyCallOnLeavesAllOrNothing() {
    assertThat(violations(this::penstock, true, THOROUGH ? 1 : 9), is(empty()));
    // Synapse cannot tell a dead run from a live one, so there its staging waits for a week.
    for (String left :
        server
            .cli()
            .query(
                "SELECT TABLE_NAME FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_NAME LIKE"
                    + " 'penstock_stage%'")
            .split(" / ")) {
      assertTrue(left.isEmpty() || server.name().equals("Synapse"), left);
      server.cli().run("query", left.isEmpty() ? "SELECT 1" : "DROP TABLE " + left).ok();
    }
  }

  @Test
  void aPlainJdbcIoWriteFailsTheSameSuite() throws SQLException {
    assumeTrue(server.isFull());
    String url =
        DatabaseUrl.parse(server.url()).jdbc() + (server.isEmbedded() ? ";SCHEMA=dbo" : "");
    Subject plain =
        () -> {
          Pipeline pipeline =
              Pipeline.create(
                  PipelineOptionsFactory.fromArgs("--runner=DirectRunner", "--targetParallelism=1")
                      .create());
          PCollection<Integer> ids = pipeline.apply(Create.of(1, 2, 3, 4, 5, 6));
          for (String table : List.of(appended, replaced)) {
            ids.apply(
                table,
                JdbcIO.<Integer>write()
                    .withDataSourceConfiguration(
                        JdbcIO.DataSourceConfiguration.create(Wire.class.getName(), url))
                    .withStatement(
                        table.equals(appended)
                            ? "INSERT INTO " + table + " VALUES (?)"
                            : "DELETE FROM "
                                + table
                                + " WHERE id = 0; INSERT INTO "
                                + table
                                + " VALUES (?)")
                    .withPreparedStatementSetter((id, statement) -> statement.setInt(1, id)));
          }
          try {
            return pipeline.run().waitUntilFinish() == PipelineResult.State.DONE ? 0 : 1;
          } catch (Pipeline.PipelineExecutionException e) {
            return 1;
          }
        };
    assertThat(
        violations(plain, true, 1),
        contains(anyOf(startsWith("status 1 with tables"), startsWith("a second run left"))));
    Wire.closeLeaks();
  }

  @Test
  void aLostAnswerToTheCommitIsStatus3OnlyIfTheRunsRowCannotBeRead() {
    assumeFalse(server.isPool());
    AtomicBoolean finishing = new AtomicBoolean();
    AtomicBoolean gone = new AtomicBoolean();
    try (Wire.Tapping tapping =
        Wire.listen(
            (call, sql, done) -> {
              finishing.compareAndSet(false, sql.contains("finished_at = ?"));
              if (gone.get()
                  || (finishing.get() && call.equals("commit") && done && !gone.getAndSet(true))) {
                throw Wire.dropped();
              }
            })) {
      assertThat(
          server.cli().quick("run", job).failure(3),
          allOf(
              containsString("penstock history shows which"),
              not(containsString("Nothing was published"))));
    }
    assertThat(state(), is(NEW));
    assertThat(penstock() + " " + state(), is("0 " + NEW));
    server
        .cli()
        .query(
            "SELECT TABLE_NAME FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_NAME LIKE"
                + " 'penstock_stage%'")
        .lines()
        .flatMap(line -> Arrays.stream(line.split(" / ")))
        .forEach(left -> server.cli().run("query", "DROP TABLE " + left).ok());
  }

  @Test
  void aBulkStreamThatTheServerLostItsPlaceInIsSentAgainInOtherPackets() {
    assumeFalse(server.writeKeys().contains("temp_dir"));
    AtomicBoolean resized = new AtomicBoolean(server.isEmbedded());
    AtomicInteger refusals = new AtomicInteger();
    try (Wire.Tapping tapping =
        Wire.listen(
            (call, sql, done) -> {
              resized.compareAndSet(false, sql.contains("packetSize"));
              if (sql.contains("penstock_closing) VALUES")
                  && done
                  && refusals.getAndIncrement() == 0) {
                throw new SQLException(
                    "The Bulk Load Request (BulkLoadBCP) protocol stream is incorrect.",
                    "S0001",
                    33557097);
              }
            })) {
      assertThat(penstock() + " " + resized + " " + state(), is("0 true " + NEW));
    }
  }

  @Test
  void aReadOfATableThatBreaksOffStartsAgain() {
    AtomicInteger reads = new AtomicInteger();
    try (Wire.Tapping tapping =
        Wire.listen(
            (call, sql, done) -> {
              if (sql.endsWith(" AS q")
                  && sql.startsWith("SELECT *")
                  && done
                  && reads.getAndIncrement() == 0) {
                throw Wire.dropped();
              }
            })) {
      server
          .run(
              folder,
              "{type: ReadFromSqlServer, config: {table: " + replaced + "}}",
              server.write(appended, ""))
          .ok();
    }
    assertThat(reads.get() + " " + state(), is("2 2,0 1,0"));
  }

  @Test
  void aPermanentFaultIsNotRetried() {
    AtomicInteger tries = new AtomicInteger();
    try (Wire.Tapping tapping =
        Wire.listen(
            (call, sql, done) -> {
              if (sql.matches("(?s)INSERT INTO \\S+penstock_stage.*c1.*|COPY INTO.*") && !done) {
                throw new SQLException(
                    "The INSERT permission was denied, try " + tries.incrementAndGet(),
                    "S0005",
                    229);
              }
            })) {
      assertThat(
          server.run(folder, Server.rows("SELECT 1 AS id"), server.write(appended, "")).failure(1),
          containsString("Grant the login"));
    }
    assertThat(tries.get() + " " + state(), is("1 " + OLD));
  }

  @Test
  void stagedRowsThatWentMissingStopThePublish() {
    AtomicReference<String> staging = new AtomicReference<>();
    try (Wire.Tapping tapping =
        Wire.listen(
            (call, sql, done) -> {
              Matcher count =
                  Pattern.compile(
                          "SELECT (?:penstock_attempt, |COUNT_BIG).* FROM"
                              + " \\S+(penstock_stage\\w+).*")
                      .matcher(sql);
              if (count.matches() && staging.compareAndSet(null, count.group(1))) {
                server.cli().run("query", "DELETE FROM " + staging.get() + " WHERE c1 = 3").ok();
              }
            })) {
      assertThat(
          server.cli().quick("run", job).failure(1),
          anyOf(containsString("missing from staging"), containsString("COPY INTO loaded 5 rows")));
    }
    assertThat(state(), is(OLD));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "executeBatch .*penstock_closing.*",
        "execute DELETE FROM \\S+t\\d{9,}.*",
        "execute .*finished_at = .*",
        "execute DROP TABLE.*"
      })
  void aKilledProcessLeavesAllOrNothingAndALaterRunClearsUp(String point)
      throws IOException, InterruptedException {
    assumeTrue(server.isFull());
    Path log = folder.resolve("log");
    Process process =
        server
            .cli()
            .start(
                log,
                List.of(),
                Killed.class,
                Stream.concat(Stream.of(point, "run", job), Cli.QUICK.stream()).toList());
    Cli.await(process, log).failure(137);
    assertThat(state(), is(point.contains("DROP") ? NEW : OLD));
    assertThat(penstock() + " " + state(), is("0 " + NEW));
    assertFalse(server.has("penstock_stage%"));
  }

  /** The command, in a process that dies at once after a given call. */
  static final class Killed {
    public static void main(String[] arguments) {
      Wire.listen(
          (call, sql, done) -> {
            if (done && (call + " " + sql).matches(arguments[0])) {
              Runtime.getRuntime().halt(137);
            }
          });
      Main.main(Arrays.copyOfRange(arguments, 1, arguments.length));
    }
  }
}
