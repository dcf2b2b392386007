package dev.penstock.io.repair;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.dialect.BaseTables;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.FileLedger;
import dev.penstock.io.ledger.FileLedger.LoadedFile;
import dev.penstock.io.ledger.Ledger;
import dev.penstock.io.ledger.LedgerTables;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteMode;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * The rows that a run wrote to one table.
 *
 * @param inserted how many the table took
 * @param bases the tables behind it, if it is a view
 */
record AppendedRows(Catalog catalog, String run, TableName table, BaseTables bases, long inserted) {
  private record Entry(
      String name, String key, String mode, long inserted, boolean deleted, boolean hasActions) {}

  /**
   * Those of each of the run's tables, children first. It refuses a run that did more than append.
   */
  static List<AppendedRows> of(Catalog catalog, Session session, String run) throws SQLException {
    List<AppendedRows> all = new ArrayList<>();
    for (Entry entry :
        session.query(
            "SELECT table_name, table_key, write_mode, COALESCE(rows_inserted, rows_written),"
                + " COALESCE(rows_deleted, -1), has_actions FROM "
                + catalog.quoted("tables")
                + " WHERE run_id = ? ORDER BY table_name",
            row ->
                new Entry(
                    row.getString(1),
                    row.getString(2),
                    row.getString(3),
                    row.getLong(4),
                    row.getLong(5) > 0,
                    row.getInt(6) == 1),
            run)) {
      if (entry.mode().equals(Ledger.UNDO)) {
        throw refusal(run, "it is itself an undo. Run the job to load the files again.");
      } else if (!entry.mode().equals(WriteMode.APPEND.toString())) {
        throw refusal(
            run,
            "it wrote table %s with mode %s, and the rows that were there before are not kept. Correct the files, and run the job with --reload or --full-refresh."
                .formatted(entry.name(), entry.mode()));
      } else if (entry.deleted()) {
        throw refusal(
            run,
            "it replaced earlier rows of table %s, which are not kept. Put the files right, and run the job with --reload or --full-refresh."
                .formatted(entry.name()));
      } else if (entry.hasActions()) {
        throw refusal(
            run,
            "table %s had pre_actions or post_actions, and what they did is not known. Correct the files, and run the job with --reload or --full-refresh."
                .formatted(entry.name()));
      }
      TableName table = nameOf(entry);
      all.add(
          new AppendedRows(
              catalog,
              run,
              table,
              BaseTables.of(session, catalog.dialect(), table),
              entry.inserted()));
    }
    if (all.isEmpty()) {
      throw refusal(run, "it is being pruned, and its tables are no longer known.");
    }
    List<Dialect.Reference> references = catalog.dialect().references(session);
    List<AppendedRows> ordered = new ArrayList<>();
    while (!all.isEmpty()) {
      AppendedRows next =
          all.stream()
              .filter(
                  parent ->
                      all.stream()
                          .noneMatch(
                              child ->
                                  !child.equals(parent)
                                      && references.stream()
                                          .anyMatch(
                                              it ->
                                                  child.bases.includes(it.child())
                                                      && parent.bases.includes(it.parent()))))
              .findFirst()
              .orElse(all.get(0));
      all.remove(next);
      ordered.add(next);
    }
    return ordered;
  }

  /** A stored name has no brackets, so only its key shows which dot, if any, ends the schema. */
  private static TableName nameOf(Entry entry) {
    String name = entry.name();
    return IntStream.range(0, name.length())
        .filter(i -> name.charAt(i) == '.')
        .mapToObj(i -> new TableName(name.substring(0, i), name.substring(i + 1)))
        .filter(table -> table.key().equals(entry.key()))
        .findFirst()
        .orElse(new TableName("dbo", name));
  }

  static PenstockException refusal(String run, String why) {
    return new PenstockException(
        "run " + run + " cannot be undone: " + why + "\nNothing was changed.");
  }

  /** Deletes exactly these rows, or throws. */
  void delete(Session session) throws SQLException {
    Dialect dialect = catalog.dialect();
    requireNothingBuiltOnThem(session);
    if (inserted == 0) {
      return;
    }
    List<Column> columns = dialect.describe(session, table);
    if (columns.isEmpty()) {
      throw refusal(
          run,
          "table "
              + table
              + " has been dropped. The job's next run makes it again from all files.");
    } else if (Column.find(columns, "_run_id").isEmpty()) {
      throw refusal(
          run,
          "table "
              + table
              + " has no lineage, so the run's rows cannot be told from the others. Set lineage:"
              + " true on its write, and run the job with --full-refresh.");
    }
    String condition =
        dialect.target(table)
            + "."
            + dialect.quote("_run_id")
            + " = '"
            + run.replace("'", "''")
            + "'";
    String selection = " FROM " + dialect.asTarget(table) + " WHERE " + condition;
    long found = session.count(selection);
    if (found != inserted) {
      throw refusal(
          run,
          String.format(
              "it added %s to table %s, but %,d have its _run_id now. It ran without lineage, or"
                  + " its rows have been changed since. Run the job with --reload or"
                  + " --full-refresh.",
              Wording.count(inserted, "row"), table, found));
    }
    session.execute(dialect.delete(table, condition));
    if (session.count(selection) > 0) {
      throw refusal(
          run,
          "table "
              + table
              + " kept some of its rows when they were deleted. Look at its triggers.");
    }
  }

  private void requireNothingBuiltOnThem(Session session) throws SQLException {
    for (Dialect.Reference reference : catalog.dialect().references(session)) {
      if (inserted > 0
          && reference.cascades()
          && (bases.hidden() || bases.includes(reference.parent()))) {
        throw refusal(
            run,
            "deleting from table %s would change table %s, whose foreign key cascades. Send the corrections as a merge."
                .formatted(table, reference.child()));
      }
    }
    // A merge leaves a row that it agrees with as it is, so that row may be the merge's too.
    Optional<String> merge =
        session.first(
            String.format(
                "SELECT t.run_id FROM %1$s AS t JOIN %2$s AS r ON r.run_id = t.run_id JOIN %2$s AS"
                    + " u ON r.finished_at >= u.finished_at WHERE u.run_id = ? AND t.table_key = ?"
                    + " AND t.write_mode IN ('merge', 'history')",
                catalog.quoted("tables"), catalog.quoted("runs")),
            row -> row.getString(1),
            run,
            table.key());
    if (merge.isPresent()) {
      throw refusal(
          run,
          "run %s has since merged into table %s, and may rely on its rows. Run the job with --reload or --full-refresh."
              .formatted(merge.get(), table));
    }
    List<Map.Entry<String, LoadedFile>> loads =
        new FileLedger(catalog).loads(session, LedgerTables.FORMAT, table);
    Map<String, Instant> versions = new HashMap<>();
    loads.stream()
        .filter(
            load ->
                load.getValue().run().equals(run)
                    && !FileLedger.withoutVersion(load.getKey()).equals(load.getKey()))
        .forEach(
            load ->
                versions.put(FileLedger.withoutVersion(load.getKey()), load.getValue().loadedAt()));
    for (Map.Entry<String, LoadedFile> load : loads) {
      if (load.getKey().endsWith("+")
          && load.getValue()
              .loadedAt()
              .isAfter(
                  versions.getOrDefault(FileLedger.withoutVersion(load.getKey()), Instant.MAX))) {
        throw refusal(
            run,
            "run %s has since loaded later commits of the same Delta table. Undo that one first."
                .formatted(load.getValue().run()));
      }
    }
  }
}
