package dev.penstock.io.dialect;

import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import dev.penstock.io.LoadResult;
import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.load.RunRecord;
import dev.penstock.services.Wire;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * A part of {@link DialectSuite}. Each test has a database of its own, unless a server is given.
 */
public interface Contract {
  TestDatabase database();

  /** Two names that no table has yet. */
  String table();

  String other();

  Path folder();

  default String content(String name) {
    return database().query("SELECT * FROM " + name + " ORDER BY 1");
  }

  /** Makes the table of the first name, from what stands between the brackets. */
  default void create(String columns) {
    database().execute("CREATE TABLE " + table() + " (" + columns + ")");
  }

  /** Each reject of a run as the ledger has it: the file's name, the line, and the text. */
  default String rejects(RunRecord run) {
    return database()
        .query(
            "SELECT file_url, line_number, raw_text FROM penstock_rejects WHERE run_id = '"
                + run.id()
                + "' ORDER BY file_url, line_number")
        .replaceAll("file:[^,]*/", "");
  }

  default ReadCsv csv(String name, String text) {
    return ReadCsv.from(
        assertDoesNotThrow(() -> Files.writeString(folder().resolve(name), text)).toString());
  }

  /** The folder's new files, which have the columns id and v. */
  default ReadCsv feed() {
    return ReadCsv.from(folder() + "/*.csv")
        .withSchema("id INT, v STRING")
        .withMaxRejects(5)
        .withOnlyNewFiles(true);
  }

  /** Runs a load, which the same load overtakes once its rows are staged. */
  default RunRecord overtaken(Supplier<TestDatabase.Outcome> load) {
    return overtaken(load, () -> load.get().ok());
  }

  /** Runs a load, and once its rows are staged, something else. */
  default RunRecord overtaken(Supplier<TestDatabase.Outcome> load, Runnable meanwhile) {
    AtomicBoolean raced = new AtomicBoolean();
    Wire.Listener overtaking =
        (call, sql, done) -> {
          if (!done
              && sql.matches("(?s)(SELECT penstock_attempt|COPY INTO).*")
              && !raced.getAndSet(true)) {
            meanwhile.run();
          }
        };
    try (Wire.Tapping tapping = Wire.listen(overtaking)) {
      return load.get().ok();
    }
  }

  /** Runs a load for each of the things, all at once, and expects every one to succeed. */
  default <T> void atOnce(List<T> things, Function<T, TestDatabase.Outcome> load) {
    things.stream()
        .map(
            thing ->
                CompletableFuture.supplyAsync(
                    () -> load.apply(thing), work -> new Thread(work).start()))
        .toList()
        .stream()
        .map(CompletableFuture::join)
        .toList()
        .forEach(TestDatabase.Outcome::ok);
  }

  /** Loads a CSV file's text, whose lines part by " / ". */
  default TestDatabase.Outcome loadCsv(String lines, WriteToSqlServer write) {
    return TestDatabase.load(
        csv("changes.txt", lines.replace(" / ", "\n") + "\n").withHeader(true), write);
  }

  /**
   * The rows inserted, updated, deleted, unchanged and outdated in a run's first table. The ledger
   * must agree.
   */
  default String counts(TestDatabase.Outcome outcome) {
    LoadResult result = new LoadResult(outcome.ok());
    String name = outcome.ok().tables().get(0).table();
    String counts =
        Stream.of(
                result.rowsInsertedByTable(),
                result.rowsUpdatedByTable(),
                result.rowsDeletedByTable(),
                result.rowsUnchangedByTable(),
                result.rowsOutdatedByTable())
            .map(each -> each.get(name).toString())
            .collect(joining(","));
    assertThat(
        database()
            .query(
                "SELECT rows_inserted, rows_updated, rows_deleted, rows_unchanged, rows_outdated"
                    + " FROM penstock_tables WHERE run_id = '"
                    + result.runId()
                    + "' AND table_name = '"
                    + name
                    + "'"),
        is(counts));
    return counts;
  }

  default void assumeKeyedModes() {
    assumeFalse(database().isPool());
  }
}
