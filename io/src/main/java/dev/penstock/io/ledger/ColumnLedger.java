package dev.penstock.io.ledger;

import static java.util.stream.Collectors.toSet;

import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.table.ColumnChange;
import dev.penstock.io.table.InferredColumns;
import dev.penstock.io.table.TableName;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The table penstock_columns: the columns that runs have created, added or widened. */
public record ColumnLedger(Catalog catalog) {
  private static final String CREATED = "created";

  /** It may be called again, with the same changes and more. */
  public void record(
      Session session, String run, TableName table, boolean created, List<ColumnChange> changes)
      throws SQLException {
    String columns = catalog.quoted("columns");
    session.execute(
        "DELETE FROM " + columns + " WHERE table_key = ? AND run_id = ?", table.key(), run);
    if (created) {
      session.execute(
          "UPDATE " + columns + " SET table_id = NULL WHERE table_key = ?", table.key());
    }
    String id = catalog.dialect().identity(session, table);
    LedgerTables.COLUMNS.insert(
        session,
        catalog,
        changes.stream()
            .map(
                it ->
                    Arrays.<@Nullable Object>asList(
                        run,
                        table.toString(),
                        table.key(),
                        id,
                        it.column().name(),
                        created ? CREATED : it.kind(),
                        it.before() == null ? null : it.before().toString(),
                        it.column().type().toString(),
                        it.inferred() ? 1 : 0))
            .toList());
  }

  public InferredColumns inferred(Session session, TableName table) throws SQLException {
    record Entry(String tableId, boolean created, Map.Entry<String, String> definition) {}
    List<Entry> entries =
        session.query(
            "SELECT table_id, change_type, column_name, new_type FROM "
                + catalog.quoted("columns")
                + " WHERE table_key = ? AND inferred = 1 AND table_id IS NOT NULL",
            row ->
                new Entry(
                    row.getString(1),
                    row.getString(2).equals(CREATED),
                    Map.entry(row.getString(3), row.getString(4))),
            table.key());
    String id = entries.isEmpty() ? "" : catalog.dialect().identity(session, table);
    entries.removeIf(entry -> !entry.tableId().equals(id));
    return new InferredColumns(
        entries.stream().anyMatch(Entry::created),
        entries.stream().map(Entry::definition).collect(toSet()));
  }
}
