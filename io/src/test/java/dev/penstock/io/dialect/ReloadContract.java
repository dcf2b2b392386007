package dev.penstock.io.dialect;

import static dev.penstock.io.dialect.TestDatabase.load;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.dialect.TestDatabase.Outcome;
import dev.penstock.io.files.ReadFiles.OnChangedFile;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.scan.FileResult;
import dev.penstock.services.Samples;
import dev.penstock.transforms.Expect;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** Lineage, files that come again, and the ledger that an earlier release left. */
interface ReloadContract extends Contract {
  private ReadCsv feed(OnChangedFile action) {
    return feed().withOnChangedFile(action);
  }

  private String traced() {
    return database()
        .query("SELECT id, v, _file, _line FROM " + table() + " ORDER BY id")
        .replaceAll("file:[^,]*/", "");
  }

  @Test
  default void aReloadReplacesTheRowsAndRejectsOfItsFileAlone() {
    WriteToSqlServer write = database().table(table()).withLineage(true);
    csv("a.csv", "id,v\n1,a\nx,bad\n2,a\n");
    csv("A.csv", "id,v\ny,bad\n3,A\n");
    RunRecord first = load(feed(OnChangedFile.REPORT), write).ok();
    assertThat(traced(), is("1,a,a.csv,2 / 2,a,a.csv,4 / 3,A,A.csv,3"));
    csv("a.csv", "id,v\n4,new\n1,new\n");

    Outcome second = load(feed(OnChangedFile.RELOAD), write);

    if (database().isPool()) {
      assertThat(second.failure(2), containsString("cannot have a file reloaded"));
      return;
    }
    assertThat(second.ok().tables().get(0).effect(), is("append, replaced 2 rows"));
    assertThat(traced(), is("1,new,a.csv,3 / 3,A,A.csv,3 / 4,new,a.csv,2"));
    assertThat(
        database().query("SELECT id FROM " + table() + " WHERE _run_id = '" + first.id() + "'"),
        is("3"));
    assertThat(rejects(first), is("A.csv,2,y,bad"));
    assertFalse(load(feed(OnChangedFile.RELOAD), write).ok().published());
  }

  @Test
  default void anArchiveIsReloadedWholeWithTheEntriesThatItNoLongerHas() throws IOException {
    assumeFalse(database().isPool());
    WriteToSqlServer write = database().table(table()).withLineage(true);
    ReadCsv zips =
        ReadCsv.from(folder() + "/*.zip")
            .withSchema("id INT, v STRING")
            .withMaxRejects(5)
            .withOnlyNewFiles(true)
            .withOnChangedFile(OnChangedFile.RELOAD);
    Samples.write(
        folder().resolve("a.zip"), Samples.zip("x.csv", "1,a\n", "gone.csv", "2,a\nx,bad\n"));
    Path other = Samples.write(folder().resolve("A.zip"), Samples.zip("x.csv", "y,bad\n3,A\n"));
    RunRecord first = load(zips, write).ok();
    Files.setLastModifiedTime(other, FileTime.fromMillis(1000));
    Samples.write(folder().resolve("a.zip"), Samples.zip("x.csv", "z,bad\n"));
    assertThat(load(zips, write).failure(1), containsString("a.zip was not reloaded"));
    Samples.write(folder().resolve("a.zip"), Samples.zip("x.csv", "4,new\n", "y.csv", "5,new\n"));
    assertThat(
        load(zips, write).ok().files().stream().map(FileResult::url).toList(),
        contains(endsWith("/a.zip")));
    assertThat(traced(), is("3,A,x.csv,2 / 4,new,x.csv,1 / 5,new,y.csv,1"));
    assertThat(rejects(first), is("x.csv,1,y,bad"));
  }

  @Test
  default void aReloadUnderMergeLeavesTheRowsOfOtherFilesAlone() {
    assumeFalse(database().isPool());
    WriteToSqlServer write = database().merging(table(), "id").withLineage(true);
    csv("a.csv", "id,v\n1,a\n2,a\n3,a\n5,a\n6,a\n");
    load(feed(OnChangedFile.RELOAD), write).ok();
    csv("b.csv", "id,v\n2,b\n6,b\n");
    load(feed(OnChangedFile.RELOAD), write).ok();
    csv("a.csv", "id,v\n1,a2\n2,a2\n4,a2\n5,a2\n");
    csv("c.csv", "id,v\n5,c\n");

    assertThat(
        load(feed(OnChangedFile.RELOAD), write).ok().notes(),
        hasItem(stringContainsInOrder("Warning:", "2 rows", "id = \"2\"")));
    assertThat(
        traced(), is("1,a2,a.csv,2 / 2,b,b.csv,2 / 4,a2,a.csv,4 / 5,c,c.csv,2 / 6,b,b.csv,3"));

    csv("a.csv", "id,v\n2,a3\n");
    csv("b.csv", "id,v\n2,b3\n");
    load(feed(OnChangedFile.RELOAD), write).ok();
    assertThat(traced(), is("2,b3,b.csv,2 / 5,c,c.csv,2"));
  }

  @Test
  default void aReloadThatFailsOrIsOvertakenChangesNothing() {
    assumeFalse(database().isPool());
    WriteToSqlServer write = database().table(table()).withLineage(true);
    csv("a.csv", "id,v\n1,a\nx,bad\n");
    RunRecord first = load(feed(OnChangedFile.RELOAD), write).ok();
    csv("a.csv", "id,v\n2,b\n");

    load(feed(OnChangedFile.RELOAD), write.withPostActions("DELETE FROM no_such_table")).failure(1);
    assertThat(traced() + " " + rejects(first), is("1,a,a.csv,2 a.csv,3,x,bad"));

    assertFalse(overtaken(() -> load(feed(OnChangedFile.RELOAD), write)).published());
    assertThat(traced(), is("2,b,a.csv,2"));
  }

  @Test
  default void aMergeWithoutLineageTakesItsRowsOutOfAReloadsReach() {
    assumeFalse(database().isPool());
    WriteToSqlServer plain = database().merging(table(), "id");
    csv("a.csv", "id,v\n1,a\n2,a\n3,a\n");
    load(feed(OnChangedFile.RELOAD), plain.withLineage(true)).ok();

    assertThat(
        load(csv("fix.txt", "id,v\n1,fix\n2,fix\n"), plain).ok().notes(),
        hasItem(containsString("lineage: true")));
    csv("a.csv", "id,v\n1,a\n3,a2\n");
    load(feed(OnChangedFile.RELOAD), plain.withLineage(true)).ok();

    assertThat(traced(), is("1,fix,NULL,NULL / 2,fix,NULL,NULL / 3,a2,a.csv,3"));
  }

  @Test
  default void aReloadFailsIfAllOfAFilesRecordsAreRejectedAnywhere() {
    assumeTrue(database().hasConstraints());
    create("id int CHECK (id < 100), v nvarchar(3)");
    Supplier<Outcome> reload =
        () ->
            TestDatabase.run(
                pipeline ->
                    pipeline
                        .apply(feed(OnChangedFile.RELOAD))
                        .apply(Expect.that("positive", "id > 0").withMaxRejects(5))
                        .apply(database().table(table()).withLineage(true).withMaxRejects(5)));
    csv("a.csv", "id,v\n1,a\n");
    reload.get().ok();
    csv("b.csv", "id,v\n2,b\n");
    String bad = "id,v\nx,a\n-1,a\n3,long\n100,a\n";

    csv("a.csv", bad);
    assertThat(reload.get().failure(1), containsString("a.csv was not reloaded"));
    assertThat(traced(), is("1,a,a.csv,2"));

    csv("a.csv", bad + "4,a\n");
    reload.get().ok();
    assertThat(traced(), is("2,b,b.csv,2 / 4,a,a.csv,6"));
  }
}
