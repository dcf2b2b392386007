package dev.penstock.io.dialect;

import static dev.penstock.io.dialect.TestDatabase.load;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.PenstockException;
import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.database.WriteToSqlServer.Mode;
import dev.penstock.io.dialect.TestDatabase.Outcome;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.run.Reloading;
import dev.penstock.io.storage.Storage;
import dev.penstock.rows.RowBatch;
import dev.penstock.transforms.Combine;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.values.PCollection;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Files that an operator has loaded again: some with --reload, or all with --full-refresh. */
interface RefreshContract extends Contract {
  private Outcome again(List<String> globs, ReadCsv reader, WriteToSqlServer... writes) {
    return TestDatabase.run(
        Reloading.of(globs, globs.isEmpty(), Storage.fromEnvironment(Map.of())),
        pipeline -> {
          PCollection<RowBatch> rows = pipeline.apply(reader);
          Arrays.stream(writes).forEach(rows::apply);
        });
  }

  private Outcome refresh(WriteToSqlServer... writes) {
    return again(List.of(), feed(), writes);
  }

  private String sorted() {
    return database().query("SELECT id, v FROM " + table() + " ORDER BY id, v");
  }

  private void night(String file, String records, WriteToSqlServer write) {
    csv(file, "id,v\n" + records);
    load(feed(), write).ok();
  }

  @Test
  default void aReloadTakesTheFilesOfItsGlobAndNoOtherChangedOne() {
    assumeFalse(database().isPool());
    WriteToSqlServer write = database().table(table()).withLineage(true);
    csv("same.csv", "id,v\n3,c\n");
    csv("b.csv", "id,v\n2,b\n");
    night("a.csv", "1,a\n", write);
    csv("a.csv", "id,v\n1,new\n");
    csv("b.csv", "id,v\n2,new\n");
    assertThat(
        again(List.of("typo*"), feed(), write).failure(2), containsString("matches no file"));
    assertThat(
        again(List.of("a.csv"), feed().withOnlyNewFiles(false), write).failure(2),
        containsString("only_new_files"));
    assertThat(
        again(List.of("a.*", folder() + "/same.csv"), feed().withMinFiles(5), write)
            .ok()
            .tables()
            .get(0)
            .effect(),
        is("append, replaced 2 rows"));
    assertThat(sorted(), is("1,new / 2,b / 3,c"));
  }

  @Test
  default void aFullRefreshReplacesTheRowsTheRejectsAndTheLedger() {
    WriteToSqlServer write = database().table(table());
    csv("a.csv", "id,v\n1,a\nx,bad\n");
    RunRecord first = load(feed(), write).ok();
    load(feed().withOnlyNewFiles(false), write).ok();
    csv("a.csv", "id,v\n1,new\n");
    csv("b.csv", "id,v\n2,b\n");
    assertThat(again(List.of("a.csv"), feed(), write).failure(2), containsString("--full-refresh"));
    refresh(write, database().table(other())).ok();
    assertThat(
        sorted() + ", " + content(other()) + ", " + rejects(first),
        is("1,new / 2,b, 1,new / 2,b, "));
    assertFalse(load(feed(), write, database().table(other())).ok().published());
  }

  @Test
  default void aFullRefreshThatWouldLoseRowsOrFailsChangesNothing() throws IOException {
    assumeFalse(database().isPool());
    WriteToSqlServer write = database().table(table());
    night("a.csv", "1,a\n", write);
    night("b.csv", "2,b\n", write);
    refresh(write.withPostActions("DELETE FROM no_such_table")).failure(1);
    Outcome[] overtaken = new Outcome[1];
    assertThrows(
        PenstockException.class,
        () ->
            overtaken(
                () -> overtaken[0] = refresh(write),
                () -> load(csv("c.txt", "id,v\n3,c\n"), write).ok()));
    assertThat(overtaken[0].failure(1), stringContainsInOrder("would lose rows", "c.txt"));
    Files.delete(folder().resolve("a.csv"));
    assertThat(refresh(write).failure(1), stringContainsInOrder("would lose rows", "a.csv"));
    assertThat(sorted(), is("1,a / 2,b / 3,c"));
    database().execute("DELETE FROM " + table());
    refresh(write).ok();
    assertThat(sorted(), is("2,b"));
  }

  @Test
  default void aFileThatWasOverwrittenEachNightCannotBeRefreshed() {
    WriteToSqlServer write = database().table(table());
    load(csv("today.csv", "id,v\n1,a\n"), write).ok();
    ReadCsv today = csv("today.csv", "id,v\n22,b\n");
    load(today, write).ok();
    assertThat(again(List.of(), today, write).failure(1), containsString("several versions"));
  }

  @ParameterizedTest
  @EnumSource(names = {"MERGE", "REPLACE"})
  default void inAFullRefreshTheLaterRunStillWins(Mode mode) {
    assumeKeyedModes();
    WriteToSqlServer write = database().table(table()).withMode(mode).withKeys("id");
    night("z.csv", "1,early\n2,early\n", write);
    night("m.csv", "1,late\n3,late\n", write);
    csv("a.csv", "id,v\n3,new\n");
    for (int round = 0; round < 2; round++) {
      assertThat(counts(refresh(write)), is("3,0,3,0,2"));
      assertThat(sorted(), is("1,late / 2,early / 3,new"));
    }
  }

  @Test
  default void aFullRefreshDoesNotDoubleTotalsNorInventHistory() {
    assumeKeyedModes();
    Consumer<Pipeline> totals =
        pipeline ->
            pipeline
                .apply(feed())
                .apply(Combine.groupBy("v").with("id", "sum(id)"))
                .apply(
                    database()
                        .merging(table(), "v")
                        .withAccumulate("id", WriteToSqlServer.Accumulation.SUM));
    csv("a.csv", "id,v\n1,a\n");
    TestDatabase.run(totals).ok();
    csv("b.csv", "id,v\n2,a\n");
    TestDatabase.run(totals).ok();
    TestDatabase.run(new Reloading(Map.of(), true), totals).ok();
    assertThat(sorted(), is("3,a"));
    assertThat(
        refresh(database().table(other()).withMode(Mode.HISTORY).withKeys("id")).failure(2),
        containsString("its periods"));
  }

  @ParameterizedTest
  @EnumSource(names = {"MERGE", "REPLACE"})
  default void inAFullRefreshARowThatIsRefusedReplacesNone(Mode mode) {
    assumeTrue(database().hasConstraints());
    create("id int, v nvarchar(9) CHECK (v <> 'bad')");
    WriteToSqlServer write =
        database().table(table()).withMode(mode).withKeys("id").withMaxRejects(5);
    night("a.csv", "1,good\n2,early\n", write);
    night("b.csv", "1,bad\n2,late\n", write);
    assertThat(refresh(write).ok().rejects().size(), is(1));
    assertThat(sorted(), is("1,good / 2,late"));
  }

  @Test
  default void filesThatEachRunReadsTogetherShareTheirSlicesInAFullRefresh() {
    assumeKeyedModes();
    WriteToSqlServer write = database().table(table()).withMode(Mode.REPLACE).withKeys("id");
    csv("a.csv", "id,v\n1,a\n");
    load(feed().withOnlyNewFiles(false), write).ok();
    csv("b.csv", "id,v\n1,b\n");
    for (int round = 0; round < 2; round++) {
      again(List.of(), feed().withOnlyNewFiles(false), write).ok();
      assertThat(sorted(), is("1,a / 1,b"));
    }
  }

  @Test
  default void aSliceThatWasSentTwiceIsNeverDoubled() {
    assumeKeyedModes();
    WriteToSqlServer write =
        database().table(table()).withMode(Mode.REPLACE).withKeys("id").withLineage(true);
    night("z.csv", "1,early\n2,early\n", write);
    night("a.csv", "1,late\n1,too\n", write);
    String rows = "1,late / 1,too / 2,early";
    again(List.of("*.csv"), feed(), write).ok();
    assertThat(sorted(), is(rows));
    database().execute("DROP TABLE " + table());
    refresh(write).ok();
    assertThat(sorted(), is(rows));
  }
}
