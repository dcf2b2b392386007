package dev.penstock.io.modes;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.penstock.Wording;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.FileLedger;
import dev.penstock.io.ledger.KeyLedger;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.WriteMapping;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Makes room in a table for files that it has had, and that are loaded again.
 *
 * @param remembered a merge's
 */
record Reload(StagedRows rows, @Nullable RememberedKeys remembered) {
  boolean isDue() {
    return !rows.output().reloaded.isEmpty();
  }

  /**
   * The file with the last word on a stored row. If that word changed nothing, the row does not
   * show it.
   */
  private String ownerOf(String stored) {
    String shown = rows.lineage().fileOf(stored);
    return remembered == null
        ? shown
        : "COALESCE((SELECT "
            + rows.output().dialect.exactly("m." + KeyLedger.FILE)
            + remembered.of(stored)
            + "), "
            + shown
            + ")";
  }

  /** Whether a stored row is one that the reload takes back. */
  String owns(String stored) {
    return Comparison.holds(rows.lineage().isReloaded(ownerOf(stored)));
  }

  /** Forgets what the files had said: their deletions, or all of it. */
  void forget(Session session, boolean onlyDeletions) throws SQLException {
    if (remembered != null && isDue()) {
      session.execute(
          "DELETE FROM "
              + remembered.table()
              + " WHERE "
              + (onlyDeletions ? WriteMapping.DELETED + " = 1 AND " : "")
              + rows.lineage().isReloaded(rows.output().dialect.exactly(KeyLedger.FILE)));
    }
  }

  /**
   * The condition for the stored rows to delete. A merge keeps those whose key is staged, to update
   * them.
   */
  String oldRows() {
    String table = rows.target();
    String unmatched =
        rows.output().write.merges()
            ? " AND NOT EXISTS (SELECT 1" + rows.from() + " AND " + rows.match(table, "s") + ")"
            : "";
    return rows.lineage().isReloaded(ownerOf(table)) + unmatched;
  }

  /**
   * Under a merge with no sequence, excludes the files' rows whose key another file has given the
   * table or deleted, or gives it in this run. So an old file that is corrected does not undo a
   * later one.
   *
   * @return the key of one of them, if there were any
   */
  Optional<String> excludeOutdated(Session session) throws SQLException {
    Optional<String> example = Optional.empty();
    LineageColumns lineage = rows.lineage();
    Dialect dialect = rows.output().dialect;

    List<String> names = rows.output().keys.stream().map(WriteMapping::stagedName).toList();
    String sameKey =
        names.stream().map(name -> "o." + name + " = s." + name).collect(joining(" AND "));
    String keys = names.stream().map(name -> "s." + name).collect(joining(", "));
    String others = "EXISTS (SELECT 1" + rows.from("o") + " AND " + sameKey;
    String otherFile = dialect.exactly(lineage.of("o", "file_url"));
    for (String outdated :
        List.of(
            rows.inTable("NOT " + owns("t")),
            requireNonNull(remembered).hasDeletion("1 = 1"),
            others + " AND COALESCE(" + lineage.of("o", "reloaded") + ", 0) = 0)",
            others
                + " AND "
                + otherFile
                + " <> "
                + dialect.exactly(lineage.of("s", "file_url"))
                + " AND "
                + rows.inTable(ownerOf("t") + " = " + otherFile)
                + ")")) {
      String condition = lineage.of("s", "reloaded") + " = 1 AND " + outdated;
      Optional<String> found =
          session.first("SELECT TOP 1 " + keys + rows.from() + " AND " + condition, this::shownKey);
      if (found.isPresent()) {
        new ExcludedRows(rows, session)
            .add(ExcludedRows.Reason.OUTDATED, rows.from() + " AND " + condition);
        example = example.or(() -> found);
      }
    }
    return example;
  }

  /**
   * A file of nothing but bad records is a fault of the feed, and must not take the good rows that
   * it had.
   *
   * @param refused the rows that the table's keys and constraints have refused
   */
  void requireAnyGood(Session session, RunEntry run, List<Reject> refused) throws SQLException {
    List<Reject> all = Stream.concat(rows.rejectsOnTheWay(run).stream(), refused.stream()).toList();
    String ofFile =
        FileLedger.isOrLiesIn(rows.output().dialect, rows.lineage().of("s", "file_url"));
    for (FileResult file : run.filesOf(rows.output().write.reloadingReaders())) {
      if (!rows.output().reloaded.containsKey(file.url())) {
        continue;
      }
      List<Reject> later = all.stream().filter(reject -> file.holds(reject.url())).toList();
      Optional<Reject> first = Stream.concat(file.rejects().stream(), later.stream()).findFirst();
      // One record may have given several rows, so the count alone does not settle it.
      if (first.isPresent()
          && later.size() >= file.accepted()
          && session.number(
                  "SELECT TOP 1 1" + rows.from() + " AND " + ofFile,
                  FileLedger.asFileOrArchive(file.url()))
              == 0) {
        throw rows.output()
            .write
            .refusal(
                String.format(
                    "%s was not reloaded, since all of its records were rejected. Correct the file,"
                        + " or the reader's keys or the rules.\n"
                        + "%s",
                    file.name(), first.get().describe()));
      }
    }
  }

  private String shownKey(ResultSet row) throws SQLException {
    Map<String, @Nullable String> values = new LinkedHashMap<>();
    for (int key : rows.output().keys) {
      values.put(rows.column(key).name(), row.getString(values.size() + 1));
    }
    return Wording.values(values);
  }
}
