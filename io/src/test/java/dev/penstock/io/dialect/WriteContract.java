package dev.penstock.io.dialect;

import static dev.penstock.io.dialect.TestDatabase.load;
import static dev.penstock.io.dialect.TestDatabase.read;
import static dev.penstock.io.dialect.TestDatabase.rows;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.containsStringIgnoringCase;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.database.ReadFromSqlServer;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.database.WriteToSqlServer.Mode;
import dev.penstock.io.dialect.TestDatabase.Outcome;
import dev.penstock.io.load.DryRun;
import dev.penstock.io.load.Loader;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.load.Runner;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.table.TableResult;
import dev.penstock.rows.RowBatch;
import dev.penstock.services.Wire;
import dev.penstock.transforms.Sql;
import java.util.Collections;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.values.PCollection;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a write promises, as far as a database's guarantee goes. */
interface WriteContract extends Contract {
  private static Outcome write(String values, WriteToSqlServer write) {
    return load("SELECT * FROM VALUES " + values + " AS t(id, v)", write);
  }

  @Test
  default void appendAddsAndOverwriteReplaces() {
    write("(1, 'a')", database().table(table())).ok();
    write("(2, 'b')", database().table(table()).withMode(Mode.APPEND)).ok();
    assertThat(content(table()), is("1,a / 2,b"));

    write("(3, 'c')", database().overwriting(table())).ok();
    assertThat(content(table()), is("3,c"));

    load("SELECT 1 AS id WHERE false", database().overwriting(table())).ok();
    assertThat(content(table()), is(""));
  }

  @Test
  default void mergeUpdatesAndInsertsAndRefusesKeysThatMatchTwiceOrNever() {
    Outcome first = write("(1, 'a'), (2, 'b')", database().merging(table(), "ID"));
    if (database().isPool()) {
      assertThat(first.failure(2), containsString("cannot be updated"));
      return;
    }
    first.ok();
    WriteToSqlServer merge = database().merging(table(), "id");
    write("(2, 'B'), (3, 'c')", merge).ok();

    assertThat(
        write("(4, 'x'), (4, 'y')", merge).failure(1),
        containsString("more than one row has the key id = \"4\""));
    assertThat(
        write("(5, 'x'), (NULL, 'y')", merge).failure(1), containsString("has the key id = NULL"));
    assertThat(content(table()), is("1,a / 2,B / 3,c"));
  }

  @Test
  default void mergeKeysCompareAsTheDatabaseDoes() {
    assumeFalse(database().isPool());
    boolean ignoresCase =
        database().query("SELECT CASE WHEN N'a' = N'A' THEN 1 ELSE 0 END").equals("1");

    Outcome run = write("('a', 1), ('A', 2)", database().merging(table(), "id"));

    if (ignoresCase) {
      assertThat(run.failure(1), containsString("more than one row has the key"));
    } else {
      assertThat(run.ok().tables().get(0).rows(), is(2L));
    }
  }

  @Test
  default void aVarcharKeyMatchesAsItsColumnDoes() {
    assumeFalse(database().isPool());
    WriteToSqlServer merge = database().merging(table(), "id").withColumnType("id", "varchar(12)");
    write("('é', 1), ('x', 2)", merge).ok();
    write("('é', 3)", merge).ok();

    assertThat(database().query("SELECT id, v FROM " + table() + " ORDER BY v"), is("x,2 / é,3"));
  }

  @Test
  default void aFailureAtTheLastStatementLeavesEveryTableAsItWas() {
    assumeFalse(database().isPool());
    write("(1, 'old')", database().table(table())).ok();

    Outcome run =
        load(
            "SELECT 2 AS id, 'new' AS v",
            database()
                .overwriting(table())
                .withPreActions("UPDATE " + table() + " SET v = 'touched'"),
            database().table(other()).withPostActions("DELETE FROM no_such_table"));

    assertThat(run.failure(1), containsString("post_actions"));
    assertThat(content(table()), is("1,old"));
    assertThat(database().tables(other()), is(empty()));
    assertThat(database().tables("penstock_stage%"), is(empty()));
  }

  @Test
  default void actionsRunAroundTheLoadWithParametersAsValues() {
    assumeFalse(database().isPool());
    WriteToSqlServer append = database().table(table());
    write("(1, 'x\\'; --'), (2, 'kept')", append).ok();

    write(
            "(3, 'new')",
            append
                .withPreActions("DELETE FROM " + table() + " WHERE v = :gone")
                .withPostActions("UPDATE " + table() + " SET id = id * 10")
                .withParameters(Map.of("gone", "x'; --")))
        .ok();

    assertThat(content(table()), is("20,kept / 30,new"));
    assertThat(
        write("(4, 'd')", append.withPreActions("DELETE FROM " + table() + "; COMMIT")).failure(2),
        containsString("COMMIT would break"));
    assertThat(
        write("(4, 'd')", append.withPreActions("SET ROWCOUNT 1")).failure(2),
        containsString("SET ROWCOUNT would break"));
  }

  @Test
  default void anExistingTableBehavesAsUnderAPlainInsert() {
    assumeTrue(database().hasConstraints());
    database()
        .execute(
            "CREATE TABLE "
                + table()
                + " (n int IDENTITY(1,1) PRIMARY KEY, ID int NOT NULL UNIQUE, v nvarchar(9) DEFAULT"
                + " 'unset' CHECK (v <> 'bad'), w nvarchar(9) DEFAULT 'default', twice "
                + (database().isEmbedded() ? "int AS (ID * 2))" : "AS (ID * 2) PERSISTED)"));
    write("(7, CAST(NULL AS STRING))", database().overwriting(table())).ok();
    assertThat(content(table()), is("1,7,NULL,default,14"));

    write("(8, 'bad')", database().overwriting(table())).failure(1);
    write("(9, 'a'), (9, 'b')", database().overwriting(table())).failure(1);
    assertThat(
        write("(CAST(NULL AS INT), 'a')", database().table(table())).failure(1),
        containsStringIgnoringCase("column id (int): NULL is not allowed"));
    assertThat(
        load("SELECT 1 AS n, 2 AS twice, 3 AS vv", database().table(table())).failure(1),
        allOf(
            containsString("is an identity column"),
            containsString("is filled by the database"),
            containsString("has no column \"vv\""),
            containsString("does not allow NULL and has no default")));
    assertThat(content(table()), is("1,7,NULL,default,14"));
  }

  @Test
  default void triggersFire() {
    assumeTrue(database().isReal());
    database()
        .execute(
            "CREATE TABLE " + table() + " (id int, v nvarchar(9))",
            "CREATE TABLE " + other() + " (id int)");
    String trigger =
        database().isEmbedded()
            ? "AFTER INSERT ON %s FOR EACH ROW AS $$org.h2.api.Trigger make() { return (c, o, n) ->"
                + " c.createStatement().execute(\"INSERT INTO %s VALUES (\" + n[0] + \")\"); }$$"
            : "ON %s AFTER INSERT AS INSERT INTO %s SELECT id FROM inserted";
    database().execute("CREATE TRIGGER g" + table() + " " + trigger.formatted(table(), other()));

    write("(1, 'a'), (2, 'b')", database().table(table())).ok();

    assertThat(content(other()), is("1 / 2"));
  }

  @Test
  default void tablesChangeInTheOrderOfTheirForeignKeys() {
    assumeTrue(database().hasConstraints());
    database()
        .execute(
            "CREATE TABLE " + table() + " (id int PRIMARY KEY)",
            "CREATE TABLE " + other() + " (id int REFERENCES " + table() + " (id))");
    for (int id = 1; id <= 2; id++) {
      load(
              "SELECT " + id + " AS id",
              database().overwriting(other()),
              database().overwriting(table()))
          .ok();
    }
    assertThat(content(table()) + content(other()), is("22"));

    database()
        .execute(
            "CREATE TABLE c"
                + other()
                + " (id int REFERENCES "
                + table()
                + " (id) ON DELETE CASCADE)");
    assertThat(
        load("SELECT 3 AS id", database().overwriting(table())).failure(1),
        containsString("whose foreign key cascades"));
  }

  /** Each batch dawdles, so that a second connection would overlap with it. */
  @Test
  default void batchSizeAndMaxConnectionsAreKept() {
    assumeFalse(database().copiesFiles());
    AtomicInteger batches = new AtomicInteger();
    AtomicInteger sending = new AtomicInteger();
    AtomicInteger mostAtOnce = new AtomicInteger();
    Wire.Listener counting =
        (call, sql, done) -> {
          if (call.equals("executeBatch") && sql.contains("penstock_closing")) {
            mostAtOnce.accumulateAndGet(sending.addAndGet(done ? -1 : 1), Math::max);
            batches.addAndGet(done ? 1 : 0);
            Retries.pause(done ? 0 : 30);
          }
        };
    String fourShards =
        String.join(" UNION ALL ", Collections.nCopies(4, "SELECT id FROM range(250)"));

    try (Wire.Tapping tapping = Wire.listen(counting)) {
      RunRecord run =
          load(fourShards, database().table(table()).withBatchSize(50).withMaxConnections(1)).ok();
      assertThat(run.notes(), is(empty()));
    }
    assertThat(batches.get(), is(20));
    assertThat(mostAtOnce.get(), is(1));
    assertThat(database().query("SELECT COUNT(*), SUM(id) FROM " + table()), is("1000,124500"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"id", "born"})
  default void aPartitionedReadLosesNoRowWithANullThere(String column) {
    load(
            "SELECT nullif(id % 40, 7) AS id, date_add(DATE'2024-01-01', CAST(nullif(id % 9, 0) AS"
                + " INT)) AS born, id AS n FROM range(500)",
            database().table(table()))
        .ok();
    ReadFromSqlServer reader =
        ReadFromSqlServer.query("SELECT * FROM " + table() + " WHERE n >= :least")
            .withUrl(database().url())
            .withParameters(Map.of("least", 100))
            .withPartitionColumn(column);

    assertThat(
        read(reader, Sql.query("SELECT count(*) AS a, count(DISTINCT n) AS b FROM input"), 3000),
        is("a,b / 400,400"));
  }

  @Test
  default void rejectsAndCountsArePublishedWithTheRows() {
    ReadCsv reader =
        csv("in.csv", "id,v\n1,a\nx'y,b\n3,c\n").withSchema("id INT, v STRING").withMaxRejects(1);

    String run = load(reader, database().table(table())).ok().id();

    assertThat(
        database().history(run),
        stringContainsInOrder(
            ",published,",
            ",1,3,1,",
            table() + ",append,2",
            "in.csv,19,2,1",
            "in.csv,3,id,",
            "x'y,b"));
  }

  @Test
  default void aLaterFormatIsRefused() {
    write("(1, 'a')", database().table(table())).ok();
    database().execute("UPDATE penstock_format SET version = 3");
    try {
      assertThat(
          write("(2, 'b')", database().table(table())).failure(1),
          containsString("have format 3, and this Penstock knows formats up to 2"));
    } finally {
      database().execute("UPDATE penstock_format SET version = 2");
    }
  }

  @Test
  default void aDryRunWritesNothingAndFindsEveryProblem() {
    write("(1, 'a')", database().table(table())).ok();
    String runs = database().query("SELECT COUNT(*) FROM penstock_runs");
    Consumer<Pipeline> steps =
        pipeline -> {
          PCollection<RowBatch> rows = pipeline.apply(rows("SELECT X'00' AS id, 2 AS vv"));
          rows.apply(database().table(table()));
          rows.apply(database().table(other()));
        };

    DryRun.Checked checked =
        new Loader("test", TestDatabase.options(), steps, Runner.PLAIN).dryRun().check(null);

    assertThat(
        checked.problems().stream().map(Exception::getMessage).toList(),
        contains(containsString("cannot take BINARY"), containsString("has no column \"vv\"")));
    assertThat(checked.tables().stream().map(TableResult::created).toList(), contains(false, true));
    assertThat(database().tables(other()), is(empty()));
    assertThat(database().query("SELECT COUNT(*) FROM penstock_runs"), is(runs));
  }
}
