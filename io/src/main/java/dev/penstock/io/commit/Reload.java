package dev.penstock.io.commit;

import static java.util.stream.Collectors.joining;

import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.jdbc.Session;
import java.sql.SQLException;
import java.util.List;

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
   */
  void dropOutdated(Session session) throws SQLException {
    LineageColumns lineage = rows.lineage();
    Dialect dialect = rows.output().dialect;
    String inTable = "SELECT 1 FROM " + rows.table() + " AS t WHERE " + rows.match("t", "s");
    String sameKey =
        rows.output().keys.stream()
            .map(key -> "o.c" + (key + 1) + " = s.c" + (key + 1))
            .collect(joining(" AND "));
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
      session.execute(
          dialect.deleteStaged(
              rows.output().staging,
              rows.staged().condition("s")
                  + " AND "
                  + lineage.of("s", "reloaded")
                  + " = 1 AND EXISTS ("
                  + outdated
                  + ")"));
    }
  }
}
