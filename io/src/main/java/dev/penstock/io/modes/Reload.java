package dev.penstock.io.modes;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.jdbc.Session;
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

/** Makes room in a table for files that it has had, and that are loaded again. */
record Reload(StagedRows rows) {
  boolean isDue() {
    return !rows.output().reloaded.isEmpty();
  }

  /**
   * Deletes the files' rows. A merge keeps those whose key is staged, to update them. Gives how
   * many, or -1.
   */
  long deleteOld(Session session) throws SQLException {
    String table = rows.table();
    String unmatched =
        rows.output().write.merges()
            ? " AND NOT EXISTS (SELECT 1" + rows.from() + " AND " + rows.match(table, "s") + ")"
            : "";
    return session.update(
        "DELETE FROM " + table + " WHERE " + rows.lineage().isReloaded(table) + unmatched);
  }

  /**
   * Under merge, takes out of staging the files' rows whose key another file has given the table,
   * or gives it in this run. So an old file that is corrected does not undo a later one.
   *
   * @return the key of one of them, if there were any
   */
  Optional<String> dropOutdated(Session session) throws SQLException {
    Optional<String> example = Optional.empty();
    LineageColumns lineage = rows.lineage();
    Dialect dialect = rows.output().dialect;
    String inTable = "SELECT 1 FROM " + rows.table() + " AS t WHERE " + rows.match("t", "s");
    List<String> names = rows.output().keys.stream().map(WriteMapping::stagedName).toList();
    String sameKey =
        names.stream().map(name -> "o." + name + " = s." + name).collect(joining(" AND "));
    String keys = names.stream().map(name -> "s." + name).collect(joining(", "));
    String others = "SELECT 1" + rows.from("o") + " AND " + sameKey;
    String otherFile = dialect.exactly(lineage.of("o", "file_url"));
    for (String outdated :
        List.of(
            inTable + " AND CASE WHEN " + lineage.isReloaded("t") + " THEN 1 ELSE 0 END = 0",
            others + " AND COALESCE(" + lineage.of("o", "reloaded") + ", 0) = 0",
            others
                + " AND "
                + otherFile
                + " <> "
                + dialect.exactly(lineage.of("s", "file_url"))
                + " AND EXISTS ("
                + inTable
                + " AND "
                + lineage.fileOf("t")
                + " = "
                + otherFile
                + ")")) {
      String condition = lineage.of("s", "reloaded") + " = 1 AND EXISTS (" + outdated + ")";
      Optional<String> found =
          session.first("SELECT TOP 1 " + keys + rows.from() + " AND " + condition, this::shownKey);
      if (found.isPresent()) {
        session.execute(
            dialect.deleteStaged(
                rows.output().staging, rows.staged().condition("s") + " AND " + condition));
        example = example.or(() -> found);
      }
    }
    return example;
  }

  /**
   * A file of nothing but bad records is a fault of the feed, and must not take the good rows that
   * it had.
   *
   * @param refused the rows that the table's keys and constraints have taken out of staging
   */
  void requireAnyGood(Session session, RunEntry run, List<Reject> refused) throws SQLException {
    Map<String, List<Reject>> byFile =
        Stream.concat(rows.rejectsOnTheWay(run).stream(), refused.stream())
            .collect(groupingBy(Reject::url));
    String ofFile = rows.output().dialect.exactly(rows.lineage().of("s", "file_url")) + " = ?";
    for (FileResult file : run.filesOf(rows.output().write.reloadingReaders())) {
      List<Reject> later = byFile.getOrDefault(file.url(), List.of());
      Optional<Reject> first = Stream.concat(file.rejects().stream(), later.stream()).findFirst();
      // One record may have given several rows, so the count alone does not settle it.
      if (rows.output().reloaded.containsKey(file.url())
          && first.isPresent()
          && later.size() >= file.accepted()
          && session.number("SELECT TOP 1 1" + rows.from() + " AND " + ofFile, file.url()) == 0) {
        throw new PenstockException(
            String.format(
                "%s was not reloaded, since all of its records were rejected. Correct the file, or"
                    + " the reader's keys or the rules.\n"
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
