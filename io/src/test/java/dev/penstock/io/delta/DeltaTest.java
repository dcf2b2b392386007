package dev.penstock.io.delta;

import static dev.penstock.io.dialect.TestDatabase.load;
import static dev.penstock.services.Samples.parquet;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.dialect.Contract;
import dev.penstock.io.dialect.TestDatabase;
import dev.penstock.io.repair.Undo;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.run.Reloading;
import dev.penstock.io.scan.FilePreview;
import dev.penstock.services.Samples;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class DeltaTest implements Contract {
  private static final String FIELD = "{'name':'%s','type':'%s','nullable':true,'metadata':{%s}}";
  private static final String ID = FIELD.formatted("id", "long", "");
  private static final String DAY = FIELD.formatted("day", "date", "");
  private static final String PROTOCOL = "{'protocol':{'minReaderVersion':2,'minWriterVersion':5}}";

  @TempDir Path folder;
  private int version;

  @Override
  public TestDatabase database() {
    return TestDatabase.embedded(folder);
  }

  @Override
  public String table() {
    return "t";
  }

  @Override
  public String other() {
    return "u";
  }

  @Override
  public Path folder() {
    return folder;
  }

  private ReadDelta delta() {
    return ReadDelta.from(folder + "/a table");
  }

  private Path commitFile(int number) {
    return folder.resolve("a table/_delta_log/%020d.json".formatted(number));
  }

  /** Version n is of noon on day n + 1 of 2024. */
  private void commit(String... actions) {
    Path file = Samples.write(commitFile(version), String.join("\n", actions).replace('\'', '"'));
    assertDoesNotThrow(
        () ->
            Files.setLastModifiedTime(
                file,
                FileTime.from(
                    Instant.parse("2024-01-01T12:00:00Z").plus(Duration.ofDays(version++)))));
  }

  private static String metadata(String id, String configuration, String... fields) {
    return "{'metaData':{'id':'%s','format':{'provider':'parquet','options':{}},'schemaString':'%s','partitionColumns':['day'],'configuration':{%s}}}"
        .formatted(
            id,
            ("{'type':'struct','fields':[" + String.join(",", fields) + "]}").replace("'", "\\'"),
            configuration);
  }

  private String add(String name, boolean changes, String query, String... options) {
    byte[] bytes = parquet("SELECT " + query, options);
    Samples.write(folder.resolve("a table/x %/" + name), bytes);
    return "{'add':{'path':'x%%20%%25/%s','partitionValues':{'day':'2024-01-31'},'size':%s,'modificationTime':%s,'dataChange':%s}}"
        .formatted(name, bytes.length, version, changes);
  }

  private static String remove(String name, boolean changes) {
    return "{'remove':{'path':'x%%20%%25/%s','dataChange':%s}}".formatted(name, changes);
  }

  private void create() {
    commit(PROTOCOL, metadata("first", "", DAY, ID), add("a", true, "1 id"));
  }

  private static String rows(ReadDelta reader) {
    List<String> rows = new ArrayList<>();
    reader
        .preview(Long.MAX_VALUE, ZoneOffset.UTC, Retries.DEFAULT)
        .rows()
        .accept(row -> rows.add(row.toString()));
    return String.join("", rows);
  }

  private static String failure(ReadDelta reader) {
    return assertThrows(PenstockException.class, () -> rows(reader)).getMessage();
  }

  private TestDatabase.Outcome follow() {
    return load(delta().withOnlyNewFiles(true), database().table("t"));
  }

  private String ids() {
    return database().query("SELECT id FROM t ORDER BY 1");
  }

  @Test
  void eachVersionHasItsOwnRowsAndColumns() {
    create();
    commit(
        metadata("first", "", DAY, ID, FIELD.formatted("v", "string", "")),
        add("b", true, "'x' v, 2 id"));
    commit(remove("a", true));
    assertThat(rows(delta()), is("[2024-01-31, 2, x]"));
    assertThat(rows(delta().withVersion(0)), is("[2024-01-31, 1]"));
    assertThat(
        rows(delta().withTimestamp("2024-01-03")), is("[2024-01-31, 1, null][2024-01-31, 2, x]"));
    assertThat(rows(delta().withTimestamp("2024-06-01")), is(rows(delta())));
    assertThat(
        failure(delta().withVersion(7)),
        containsString("a table has no version 7: its latest is 2."));
    assertThat(failure(delta().withTimestamp("2999-01-01")), containsString("lies in the future"));
    Samples.write(commitFile(3), "{\"add\":{\"pa");
    assertThat(failure(delta()), containsString("00003.json"));
    assertThrows(
        InvalidJobException.class, () -> delta().withVersion(1).withTimestamp("2024-01-03"));
    assertThrows(InvalidJobException.class, () -> delta().withSchema("id INT"));
  }

  @ParameterizedTest
  @CsvSource({"name, 1", "id, 2"})
  void aMappedColumnIsNotFoundByItsOwnName(String mode, int expected) {
    String mapped = "'delta.columnMapping.physicalName':'%s','delta.columnMapping.id':%s";
    commit(
        PROTOCOL,
        metadata(
            "first",
            "'delta.columnMapping.mode':'" + mode + "'",
            FIELD.formatted("day", "date", mapped.formatted("day", 1)),
            FIELD.formatted("id", "long", mapped.formatted("p", 5))),
        add("a", true, "0 id, 1 p, 2 q", "FIELD_IDS {id: 3, p: 4, q: 5}"));
    assertThat(rows(delta()), is("[2024-01-31, " + expected + "]"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"timeMachine", "catalogManaged"})
  void aFeatureThatCannotBeReadIsNamed(String feature) {
    assertThat(failure(delta()), containsString("is not a Delta table"));
    create();
    commit(
        "{'protocol':{'minReaderVersion':3,'minWriterVersion':7,'readerFeatures':['F'],'writerFeatures':['F']}}"
            .replace("'F'", "'" + feature + "'"));
    assertThat(failure(delta()), containsString("the reader feature " + feature));
  }

  @Test
  void appendsAreFollowedThroughCompactionsAndAVacuum() throws IOException {
    create();
    commit(add("b", true, "2 id"));
    assertThat(follow().ok().notes(), hasItem(endsWith("read version 1, in 2 data files.")));
    commit(add("c", true, "3 id"));
    commit(
        remove("a", false),
        remove("b", false),
        remove("c", false),
        add("abc", false, "unnest([1, 2, 3]) id"));
    commit(add("d", true, "4 id"));
    Files.delete(folder.resolve("a table/x %/a"));
    assertThat(
        follow().ok().notes(),
        hasItem(endsWith("read what versions 2 to 4 appended, in 2 data files.")));
    commit(remove("d", false), add("d2", false, "4 id"));
    assertFalse(follow().ok().published());
    assertThat(ids(), is("1 / 2 / 3 / 4"));
    assertThat(
        database()
            .query("SELECT file_url, rows_accepted FROM penstock_files ORDER BY 1")
            .replaceAll("file:[^,]*/", ""),
        is("a table@v1,2 / a table@v2+,1 / a table@v3+,0 / a table@v4+,1"));
  }

  @Test
  void anUpdateIsRefusedWithItsVersionAndAnOverwriteGoesOn() {
    create();
    follow().ok();
    commit(add("b", true, "2 id"));
    commit("{'commitInfo':{'operation':'UPDATE'}}", remove("a", true), add("c", true, "10 id"));
    assertThat(
        follow().failure(1), stringContainsInOrder("version 2 of", "(UPDATE)", "mode overwrite"));
    assertThat(ids(), is("1"));
    load(delta(), database().table("t").withMode(WriteToSqlServer.Mode.OVERWRITE)).ok();
    commit(add("d", true, "4 id"));
    follow().ok();
    assertThat(ids(), is("2 / 4 / 10"));
    commit(metadata("second", "", DAY, ID));
    assertThat(follow().failure(1), containsString("dropped and made again"));
  }

  @Test
  void twoFirstRunsAtDifferentVersionsLoadNoRowTwice() {
    create();
    overtaken(
        this::follow,
        () -> {
          commit(add("b", true, "2 id"));
          follow().ok();
        });
    assertThat(ids(), is("1 / 2"));
  }

  private static Path golden(String name) {
    Path table = Path.of(System.getProperty("penstock.data", ""), "delta", name);
    assumeTrue(Files.exists(table));
    return table;
  }

  @ParameterizedTest
  @CsvSource({
    "basic-with-inserts-deletes-checkpoint, 41",
    "basic-with-inserts-merge, 140",
    "dv-partitioned-with-checkpoint, 35",
    "data-reader-timestamp_ntz, 9",
    "basic-decimal-table, 4",
    "table-with-columnmapping-mode-name, 6"
  })
  void tablesThatSparkWrote(String name, long rows) {
    FilePreview preview =
        ReadDelta.from(golden(name).toString())
            .preview(Long.MAX_VALUE, ZoneOffset.UTC, Retries.DEFAULT);
    assertThat(preview.files().get(0).accepted(), is(rows));
  }

  @Test
  void aNewerProtocolIsRefused() {
    assertThat(
        failure(ReadDelta.from(golden("deltalog-invalid-protocol-version").toString())),
        containsString("needs reader version 99"));
  }

  @Test
  void aTableThatWasPutBackFromABackupIsRefused() throws IOException {
    create();
    commit(add("b", true, "2 id"));
    follow().ok();
    Files.delete(commitFile(--version));
    assertThat(follow().failure(1), containsString("no longer has version 1 as it was loaded"));
    commit(add("c", true, "3 id"));
    commit(add("d", true, "4 id"));
    assertThat(follow().failure(1), containsString("no longer has version 1 as it was loaded"));
  }

  private TestDatabase.Outcome refresh(ReadDelta reader, WriteToSqlServer write) {
    return TestDatabase.run(
        new Reloading(Map.of(), true), pipeline -> pipeline.apply(reader).apply(write));
  }

  @Test
  void aFollowedTableIsUndoneFromItsEndAndRefreshedWhole() {
    ReadDelta followed = delta().withOnlyNewFiles(true);
    WriteToSqlServer write = database().table("t").withLineage(true);
    create();
    String first = load(followed, write).ok().id();
    commit(add("b", true, "2 id"));
    String second = load(followed, write).ok().id();
    assertThat(
        assertThrows(PenstockException.class, () -> Undo.of(database().client(), first))
            .getMessage(),
        containsString("later commits"));
    Undo.of(database().client(), second).orElseThrow();
    assertThat(ids(), is("1"));
    load(followed, write).ok();
    commit(remove("a", true));
    refresh(followed, write).ok();
    commit(add("c", true, "3 id"));
    load(followed, write).ok();
    assertThat(ids(), is("2 / 3"));
  }

  @Test
  void aRefreshThatWouldDoubleSlicesOrLoseVersionsIsRefused() {
    create();
    load(delta(), database().table("t")).ok();
    commit(remove("a", true), add("b", true, "2 id"));
    load(delta(), database().table("t")).ok();
    assertThat(
        refresh(delta(), database().table("t")).failure(1), containsString("several versions"));
    assertThat(
        refresh(
                delta().withOnlyNewFiles(true),
                database().table("u").withMode(WriteToSqlServer.Mode.REPLACE).withKeys("day"))
            .failure(2),
        containsString("loaded twice"));
  }
}
