package dev.penstock.io.dialect;

import static dev.penstock.io.dialect.TestDatabase.load;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.PenstockException;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.database.WriteToSqlServer.Mode;
import dev.penstock.io.files.ReadFiles.OnChangedFile;
import dev.penstock.io.load.Loader;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.load.Runner;
import dev.penstock.io.repair.Prune;
import dev.penstock.io.repair.Undo;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntSupplier;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Undoing a run, and pruning old ones. */
interface UndoContract extends Contract {
  private Undo.Result undo(RunRecord run) {
    return Undo.of(database().client(), run.id()).orElseThrow();
  }

  private String whyNot(RunRecord run) {
    String before = content(table());
    String why = assertThrows(PenstockException.class, () -> undo(run)).getMessage();
    assertThat(content(table()), is(before));
    return why;
  }

  private RunRecord delivered(String file, String records, WriteToSqlServer... writes) {
    csv(file, "id,v\n" + records);
    return load(feed().withOnChangedFile(OnChangedFile.REPORT), writes).ok();
  }

  private String ids(String table) {
    return database().query("SELECT id FROM " + table + " ORDER BY id");
  }

  private String statusOf(String run) {
    return database().query("SELECT status FROM penstock_runs WHERE run_id = '" + run + "'");
  }

  @Test
  default void anUndoDeletesTheRunsRowsAndMakesItsFilesNew() {
    assumeFalse(database().isPool());
    // A stand-in's catalog knows no dot in a name.
    String second = other() + (database().isReal() ? ".\"a.b\"" : ".b");
    WriteToSqlServer[] writes = {
      database().table(table()).withLineage(true), database().table(second).withLineage(true)
    };
    delivered("a.csv", "1,a\n", writes);
    RunRecord wrong = delivered("b.csv", "2,b\nx,bad\n3,b\n", writes);
    delivered("c.csv", "4,c\n", writes);
    Undo.Result result = undo(wrong);
    assertThat(result.files() + " " + result.rows().values(), is("1 [2, 2]"));
    assertThat(ids(table()) + ", " + ids(second) + ", " + rejects(wrong), is("1 / 4, 1 / 4, "));
    assertThat(statusOf(wrong.id()), is("undone"));
    assertThat(
        database().history(result.run()),
        stringContainsInOrder("undo " + wrong.id(), "published", ",undo,"));
    assertThat(whyNot(wrong), containsString("undone already"));
    delivered("b.csv", "5,b\n", writes);
    assertThat(ids(table()), is("1 / 4 / 5"));
  }

  @Test
  default void anUndoThatCouldNotBeExactIsRefused() {
    assumeFalse(database().isPool());
    WriteToSqlServer traced = database().table(table()).withLineage(true);
    assertThat(
        whyNot(delivered("a.csv", "1,a\n", database().table(table()))),
        containsString("no lineage"));
    RunRecord edited = delivered("b.csv", "2,b\n3,b\n", traced);
    database().execute("DELETE FROM " + table() + " WHERE id = 2");
    assertThat(whyNot(edited), containsString("added 2 rows"));
    assertThat(
        whyNot(
            delivered(
                "c.csv",
                "4,c\n",
                traced.withPreActions("DELETE FROM " + table() + " WHERE id = 1"))),
        containsString("pre_actions"));
    csv("c.csv", "id,v\n44,c\n");
    assertThat(
        whyNot(load(feed().withOnChangedFile(OnChangedFile.RELOAD), traced).ok()),
        containsString("replaced earlier rows"));
    RunRecord confirmed = delivered("d.csv", "5,d\n", traced);
    assertThat(
        whyNot(delivered("e.csv", "5,d\n", traced.withMode(Mode.MERGE).withKeys("id"))),
        containsString("mode merge"));
    assertThat(whyNot(confirmed), containsString("has since merged"));
    database().execute("DELETE FROM penstock_tables WHERE run_id = '" + confirmed.id() + "'");
    assertThat(whyNot(confirmed), containsString("pruned"));
  }

  @Test
  default void anUndoDeletesChildrenFirstAndFollowsNoCascade() {
    assumeTrue(database().hasConstraints());
    create("id int PRIMARY KEY, v nvarchar(9)");
    database()
        .execute(
            "CREATE TABLE " + other() + " (id int REFERENCES " + table() + " (id), v nvarchar(9))");
    WriteToSqlServer[] writes = {
      database().table(table()).withLineage(true), database().table(other()).withLineage(true)
    };
    undo(delivered("a.csv", "1,a\n", writes));
    assertThat(ids(table()) + ids(other()), is(""));
    database()
        .execute(
            "CREATE TABLE "
                + other()
                + "c (id int REFERENCES "
                + table()
                + " (id) ON DELETE CASCADE)");
    assertThat(whyNot(load(feed(), writes).ok()), containsString("cascades"));
    assertThat(ids(other()), is("1"));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  @Tag("slow")
  default void aFaultDuringAnUndoLeavesAllOrNothing(boolean lasting) {
    assumeFalse(database().isPool());
    WriteToSqlServer write = database().table(table()).withLineage(true);
    AtomicReference<RunRecord> run = new AtomicReference<>(delivered("a.csv", "1,a\n", write));
    IntSupplier undo =
        () -> {
          try {
            undo(run.get());
            return 0;
          } catch (PenstockException e) {
            return e.getMessage().contains("undone already") && lasting
                ? 0
                : new TestDatabase.Outcome(null, e).status();
          }
        };
    FaultSweep sweep =
        new FaultSweep(
            () -> {
              if (ids(table()).isEmpty()) {
                run.set(load(feed(), write).ok());
              }
            },
            undo,
            () ->
                ids(table())
                    + " "
                    + statusOf(run.get().id())
                    + " "
                    + database()
                        .query(
                            "SELECT superseded FROM penstock_files WHERE run_id = '"
                                + run.get().id()
                                + "'"),
            "1 published 0",
            " undone 1");
    assertThat(
        sweep.violations(
            "SET superseded",
            lasting,
            FaultSweep.THOROUGH || database().isReal() ? 1 : 3,
            status -> sweep.judge(status, lasting)),
        is(empty()));
  }

  @Test
  default void aPruneRemovesOldRunsAndMakesNoFileNew() {
    WriteToSqlServer write = database().table(table());
    RunRecord old = delivered("a.csv", "1,a\nx,bad\n", write);
    Instant between = Instant.now();
    RunRecord recent = delivered("b.csv", "2,b\ny,bad\n", write);
    String dead = "penstock_stage_20200101_000000_" + table().substring(2) + "_1";
    database().execute("CREATE TABLE " + dead + " (id int)");
    Prune.before(database().client(), between).orElseThrow();
    assertThat(
        statusOf(old.id()) + rejects(old) + ", " + statusOf(recent.id()) + " " + rejects(recent),
        is(", published b.csv,3,y,bad"));
    assertThat(database().tables(dead), is(empty()));
    assertFalse(load(feed(), write).ok().published());
    assertThat(ids(table()), is("1 / 2"));
  }

  @Test
  default void aPruneLeavesARunThatIsUnderWayAlone() {
    assumeFalse(database().isEmbedded(), "another process would wait for the file");
    csv("a.csv", "id,v\n1,a\n");
    overtaken(
        () -> load(feed(), database().table(table())),
        () -> Prune.before(database().client(), Instant.now()).orElseThrow());
    assertThat(ids(table()), is("1"));
  }

  @Test
  default void checkWarnsOfAnActionThatCannotRunAndRunsNone() {
    assumeTrue(database().isReal());
    create("id int");
    database().execute("INSERT INTO " + table() + " VALUES (1)");
    WriteToSqlServer write =
        database()
            .table(other())
            .withParameters(Map.of("n", 1))
            .withPostActions(
                "DELETE FROM " + table() + " WHERE id = :n",
                "DELETE FROM " + other(),
                "DELETE FORM " + table(),
                "DELETE FROM " + table() + "x",
                "DELETE FROM " + table() + " WHERE id = = 1");
    assertThat(
        new Loader(
                "test",
                TestDatabase.options(),
                pipeline -> pipeline.apply(TestDatabase.rows("SELECT 1 AS id")).apply(write),
                Runner.PLAIN)
            .dryRun()
            .check(null)
            .warnings(),
        contains(
            containsString("Did you mean \"FROM\"?"),
            containsString("which the database lacks"),
            containsString("cannot be parsed")));
    assertThat(ids(table()), is("1"));
  }
}
