package dev.penstock.io.dialect;

import static dev.penstock.io.dialect.FaultSweep.THOROUGH;
import static dev.penstock.io.dialect.TestDatabase.load;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.startsWith;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.database.ReadFromSqlServer;
import dev.penstock.io.dialect.TestDatabase.Kind;
import dev.penstock.io.dialect.TestDatabase.Outcome;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.retry.Retries;
import dev.penstock.services.Processes;
import dev.penstock.services.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntSupplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.io.jdbc.JdbcIO;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.values.PCollection;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Breaks a two-table run at every call that reaches the database. Whatever happens, the tables must
 * be wholly old or wholly new, and a second run must leave every row there exactly once.
 */
interface FailureContract extends Contract {
  String OLD = "1,0 1,0";
  String NEW = "7,21 6,21";

  private String appended() {
    return table();
  }

  private String replaced() {
    return other();
  }

  private void makeTheTables() {
    csv("in.csv", "id\n1\n2\n3\n4\n5\n6\n");
    load("SELECT 0 AS id", database().table(appended()), database().table(replaced())).ok();
  }

  private static Outcome job(TestDatabase into, String file, String first, String second) {
    return TestDatabase.run(
        pipeline -> {
          pipeline
              .apply(ReadCsv.from(file).withOnlyNewFiles(true))
              .apply(into.table(first).withBatchSize(4));
          pipeline.apply(ReadCsv.from(file)).apply(into.overwriting(second));
        });
  }

  private Outcome job() {
    return job(database(), folder() + "/in.csv", appended(), replaced());
  }

  private int penstock() {
    return job().status();
  }

  private void reset() {
    database()
        .execute(
            "DELETE FROM penstock_files WHERE table_name = '" + appended() + "'",
            "UPDATE penstock_runs SET status = 'failed' WHERE status = 'publishing'",
            "TRUNCATE TABLE " + appended(),
            "TRUNCATE TABLE " + replaced(),
            "INSERT INTO " + appended() + " SELECT 0",
            "INSERT INTO " + replaced() + " SELECT 0");
  }

  private String state() {
    return database()
        .query(
            "SELECT n, s FROM (SELECT 1 AS k, COUNT(*) AS n, SUM(id) AS s FROM "
                + appended()
                + " UNION ALL SELECT 2, COUNT(*), SUM(id) FROM "
                + replaced()
                + ") AS b ORDER BY k")
        .replace(" / ", " ");
  }

  private List<String> staging() {
    return database().tables("penstock_stage%");
  }

  /** The subject loads the file's six rows, and gives the exit status. */
  private List<String> violations(IntSupplier subject, boolean lasting, int every) {
    FaultSweep sweep = new FaultSweep(this::reset, subject, this::state, OLD, NEW);
    return sweep.violations("", lasting, every, status -> judge(sweep, status, lasting));
  }

  private Optional<String> judge(FaultSweep sweep, int status, boolean lasting) {
    String state = state();
    if (database().isPool()
        && !database()
            .query("SELECT run_id FROM penstock_runs WHERE status = 'publishing'")
            .isEmpty()) {
      // With no transactions, the promise is that the next run stops and says what is known.
      boolean stops = job().failure(1).contains("was cut off") && state().equals(state);
      return stops && status > 1
          ? Optional.empty()
          : Optional.of("a publish that was cut off gave status " + status);
    }
    return sweep.judge(status, lasting);
  }

  @Test
  @Tag("slow")
  default void aDroppedConnectionAtAnyCallIsOutlived() {
    makeTheTables();
    boolean everyCall = THOROUGH || (database().isStandIn() && database().hasConstraints());
    int every = everyCall ? 1 : database().isEmbedded() ? 3 : 7;

    assertThat(violations(this::penstock, false, every), is(empty()));
    assertThat(staging(), is(empty()));
  }

  @Test
  @Tag("slow")
  default void anOutageFromAnyCallOnLeavesAllOrNothing() {
    makeTheTables();
    assertThat(violations(this::penstock, true, THOROUGH ? 1 : 9), is(empty()));

    // A warehouse cannot tell a dead run from a live one, so there its staging waits for a week.
    assertTrue(database().copiesFiles() || staging().isEmpty(), staging().toString());
    staging().forEach(left -> database().execute("DROP TABLE " + left));
  }

  /**
   * The suite must be able to fail. With no fault the plain write is right, so a fault is the
   * cause.
   */
  @Test
  default void aPlainJdbcIoWriteFailsTheSameSuite() throws SQLException {
    makeTheTables();
    assumeTrue(database().isReal());
    Wire.install();
    String url =
        DatabaseUrl.parse(database().url()).jdbc() + (database().isEmbedded() ? ";SCHEMA=dbo" : "");
    IntSupplier plain =
        () -> {
          Pipeline pipeline =
              Pipeline.create(PipelineOptionsFactory.fromArgs("--targetParallelism=1").create());
          PCollection<Integer> ids = pipeline.apply(Create.of(1, 2, 3, 4, 5, 6));
          for (String name : List.of(appended(), replaced())) {
            String emptying =
                name.equals(appended()) ? "" : "DELETE FROM " + name + " WHERE id = 0; ";
            ids.apply(
                name,
                JdbcIO.<Integer>write()
                    .withDataSourceConfiguration(
                        JdbcIO.DataSourceConfiguration.create(Wire.class.getName(), url))
                    .withStatement(emptying + "INSERT INTO " + name + " VALUES (?)")
                    .withPreparedStatementSetter((id, statement) -> statement.setInt(1, id)));
          }
          try {
            return pipeline.run().waitUntilFinish() == PipelineResult.State.DONE ? 0 : 1;
          } catch (Pipeline.PipelineExecutionException e) {
            return 1;
          }
        };

    assertThat(plain.getAsInt() + " " + state(), is("0 " + NEW));
    assertThat(violations(plain, true, 1), contains(startsWith("status 1 with tables")));
    Wire.closeLeaks();
  }

  @Test
  default void aLostAnswerToTheCommitIsStatus3OnlyIfTheRunsRowCannotBeRead() {
    makeTheTables();
    assumeFalse(database().isPool());
    AtomicBoolean finishing = new AtomicBoolean();
    AtomicBoolean gone = new AtomicBoolean();
    Wire.Listener vanishing =
        (call, sql, done) -> {
          finishing.compareAndSet(false, Wire.endsAPublish(sql));
          if (gone.get()
              || (finishing.get() && call.equals("commit") && done && !gone.getAndSet(true))) {
            throw Wire.dropped();
          }
        };

    try (Wire.Tapping tapping = Wire.listen(vanishing)) {
      assertThat(job().failure(3), containsString("penstock history shows which"));
    }

    assertThat(state(), is(NEW));
    assertThat(penstock() + " " + state(), is("0 " + NEW));
    staging().forEach(left -> database().execute("DROP TABLE " + left));
  }

  @Test
  default void aCommitIsSettledOnceTheFailoverIsOver() {
    makeTheTables();
    assumeFalse(database().isPool());
    AtomicBoolean finishing = new AtomicBoolean();
    AtomicInteger refusals = new AtomicInteger(-1);
    Wire.Listener failingOver =
        (call, sql, done) -> {
          finishing.compareAndSet(false, Wire.endsAPublish(sql));
          if ((finishing.get()
                  && call.equals("commit")
                  && done
                  && refusals.compareAndSet(-1, Retries.MOST + 2))
              || (call.equals("connect")
                  && !done
                  && refusals.getAndUpdate(n -> n > 0 ? n - 1 : n) > 0)) {
            throw Wire.dropped();
          }
        };

    try (Wire.Tapping tapping = Wire.listen(failingOver)) {
      assertThat(penstock() + " " + state() + " " + refusals, is("0 " + NEW + " 0"));
    }
  }

  @Test
  default void aBulkStreamThatTheServerLostItsPlaceInIsSentAgainInOtherPackets() {
    makeTheTables();
    assumeFalse(database().copiesFiles() || database().isEmbedded());
    List<Integer> refusalsBeforeResizing = new CopyOnWriteArrayList<>();
    AtomicInteger batches = new AtomicInteger();
    Wire.Listener refusing =
        (call, sql, done) -> {
          if (sql.contains("packetSize")) {
            refusalsBeforeResizing.add(Math.min(1, batches.get()));
          } else if (sql.contains("penstock_closing)") && done && batches.getAndIncrement() == 0) {
            throw new SQLException(
                "The Bulk Load Request (BulkLoadBCP) protocol stream is incorrect.",
                "S0001",
                33557097);
          }
        };

    try (Wire.Tapping tapping = Wire.listen(refusing)) {
      assertThat(penstock() + " " + state(), is("0 " + NEW));
    }
    assertThat(refusalsBeforeResizing, hasItem(1));
  }

  @Test
  default void aReadOfATableThatBreaksOffStartsAgain() {
    makeTheTables();
    AtomicInteger reads = new AtomicInteger();
    Wire.Listener breaking =
        (call, sql, done) -> {
          if (sql.endsWith(" AS q")
              && sql.startsWith("SELECT *")
              && done
              && reads.getAndIncrement() == 0) {
            throw Wire.dropped();
          }
        };

    try (Wire.Tapping tapping = Wire.listen(breaking)) {
      load(
              ReadFromSqlServer.table(replaced()).withUrl(database().url()),
              database().table(appended()))
          .ok();
    }
    assertThat(reads.get() + " " + state(), is("2 2,0 1,0"));
  }

  @Test
  default void aPermanentFaultIsNotRetried() {
    makeTheTables();
    AtomicInteger tries = new AtomicInteger();
    Wire.Listener refusing =
        (call, sql, done) -> {
          if (sql.matches("(?s)INSERT (INTO \\S+penstock_stage.*c1|BULK).*|COPY INTO.*") && !done) {
            throw new SQLException(
                "The INSERT permission was denied, try " + tries.incrementAndGet(), "S0005", 229);
          }
        };

    try (Wire.Tapping tapping = Wire.listen(refusing)) {
      assertThat(
          load("SELECT 1 AS id", database().table(appended())).failure(1),
          containsString("Grant the login"));
    }
    assertThat(tries.get() + " " + state(), is("1 " + OLD));
  }

  @Test
  default void stagedRowsThatWentMissingStopThePublish() {
    makeTheTables();
    AtomicBoolean tampered = new AtomicBoolean();
    Pattern count =
        Pattern.compile(
            "SELECT (?:penstock_attempt, |COUNT_BIG).* FROM \\S+(penstock_stage\\w+).*");
    Wire.Listener meddler =
        (call, sql, done) -> {
          Matcher found = count.matcher(sql);
          if (found.matches() && !tampered.getAndSet(true)) {
            database().execute("DELETE FROM " + found.group(1) + " WHERE c1 = 3");
          }
        };

    try (Wire.Tapping tapping = Wire.listen(meddler)) {
      assertThat(
          job().failure(1),
          containsString(
              database().copiesFiles() ? "COPY INTO loaded 5 rows" : "missing from staging"));
    }
    assertThat(state(), is(OLD));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "executeBatch .*penstock_closing.*",
        "execute (DELETE FROM|TRUNCATE TABLE) \\S+t\\d{9,}.*",
        "executeBatch INSERT INTO \\S+penstock_runs.*",
        "execute DROP TABLE.*"
      })
  @Tag("slow")
  default void aKilledProcessLeavesAllOrNothingAndALaterRunClearsUp(String point)
      throws IOException, InterruptedException {
    makeTheTables();
    assumeTrue(database().isReal());
    Path log = folder().resolve("log");
    List<String> arguments =
        List.of(point, database().url(), folder() + "/in.csv", appended(), replaced());

    int status =
        Processes.await(
            new Processes(Map.of()).start(log, List.of(), Killed.class, arguments), log);

    assertEquals(137, status, Files.readString(log));
    assertThat(state(), is(point.contains("DROP") ? NEW : OLD));
    assertThat(penstock() + " " + state(), is("0 " + NEW));
    assertThat(staging(), is(empty()));
  }

  /** The job, in a process that dies at once after a given call. */
  final class Killed {
    public static void main(String[] arguments) {
      Wire.listen(
          (call, sql, done) -> {
            if (done && (call + " " + sql).matches(arguments[0])) {
              Runtime.getRuntime().halt(137);
            }
          });
      job(
              new TestDatabase(Kind.SQL_SERVER, arguments[1], write -> write),
              arguments[2],
              arguments[3],
              arguments[4])
          .ok();
    }
  }
}
