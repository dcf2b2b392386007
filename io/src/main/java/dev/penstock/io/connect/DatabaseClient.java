package dev.penstock.io.connect;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.h2.H2Dialect;
import dev.penstock.io.dialect.sqlserver.SqlServerDialect;
import dev.penstock.io.jdbc.Cancellation;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.jdbc.ResultRows;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.LedgerTables;
import dev.penstock.io.retry.Retries;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.function.Consumer;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** What the commands ask a database outside any run. */
public final class DatabaseClient {
  private final Database database;
  // Enough for types and for a flush, with no question to the server.
  private final Dialect dialect;

  /** Takes one result: first its columns, then each row. */
  public interface Results {
    Consumer<List<@Nullable Object>> open(StructType schema);
  }

  public DatabaseClient(String url, Retries retries, Cancellation cancellation) {
    database = new Database(DatabaseUrl.parse(url), retries, cancellation, null);
    dialect = database.url().isH2() ? new H2Dialect() : new SqlServerDialect();
  }

  /** Sends a user's statements once, since they may change something. Gives the rows changed. */
  public long ask(String sql, Results results) {
    try (Session session = database.attempt(() -> "connecting", database::open)) {
      long changed = session.run(sql, List.of(), rows -> read(rows, results));
      if (database.url().isEmbedded()) {
        dialect.flush(session);
      }
      return changed;
    } catch (SQLException e) {
      throw database.explain("running the query", e);
    }
  }

  private void read(ResultSet rows, Results results) throws SQLException {
    StructType schema = dialect.schemaOf(rows.getMetaData());
    Consumer<List<@Nullable Object>> receiver = results.open(schema);
    while (rows.next()) {
      receiver.accept(ResultRows.values(rows, schema.fields()));
    }
  }

  /**
   * Gives the latest runs; or one run, and then its tables, files and rejects, and any columns that
   * it changed.
   *
   * @param run an id, or enough of its start or end to tell it from the others
   * @return false if there has been no run
   */
  public boolean history(@Nullable String run, Results results) {
    if (database.url().isYetToBeMade()) {
      return false;
    }
    try (database) {
      return database.call("reading the history", session -> history(session, run, results));
    }
  }

  private boolean history(Session session, @Nullable String run, Results results)
      throws SQLException {
    Catalog catalog = Dialects.readCatalog(database, session, List.of());
    LedgerTables tables = new LedgerTables(catalog);
    long format = tables.checkFormat(session);
    if (format == 0 || !tables.exist()) {
      return false;
    }
    String runs = catalog.quoted("runs");
    String columns =
        "run_id, job, status, started_at, finished_at, files_read, rows_read, rows_rejected";
    if (run == null) {
      String latest = "SELECT TOP 50 " + columns + " FROM " + runs + " ORDER BY started_at DESC";
      session.run(latest, List.of(), rows -> read(rows, results));
      return true;
    }
    List<String> ids = session.query("SELECT run_id FROM " + runs, row -> row.getString(1));
    ids.removeIf(id -> !id.startsWith(run) && !id.endsWith(run));
    if (ids.size() != 1) {
      String found = ids.isEmpty() ? "no run" : "more than one run";
      throw new InvalidJobException(
          found + " has an id like " + Wording.quoted(run) + ". penstock history lists them.");
    }
    record Part(String table, String columns, String order) {}
    for (Part part :
        List.of(
            new Part("runs", columns + ", message", "run_id"),
            new Part(
                "tables",
                "table_name, write_mode, rows_written"
                    + (format < 2
                        ? ""
                        : ", rows_rejected, rows_inserted, rows_updated, rows_deleted,"
                            + " rows_unchanged, rows_outdated"),
                "table_name"),
            new Part(
                "files", "DISTINCT file_url, file_bytes, rows_accepted, rows_rejected", "file_url"),
            new Part(
                "rejects",
                "file_url, line_number, column_name, reason, raw_text"
                    + (format < 2 ? "" : ", table_name, rule_name"),
                "file_url, line_number"))) {
      String from =
          " FROM " + catalog.quoted(part.table()) + " WHERE run_id = ? ORDER BY " + part.order();
      session.run("SELECT " + part.columns() + from, ids, rows -> read(rows, results));
    }
    String changes =
        " FROM " + catalog.quoted("columns") + " WHERE run_id = ? AND change_type <> 'created'";
    if (format >= 2 && session.number("SELECT COUNT(*)" + changes, ids.get(0)) > 0) {
      session.run(
          "SELECT table_name, column_name, change_type, old_type, new_type"
              + changes
              + " ORDER BY table_name, column_name",
          ids,
          rows -> read(rows, results));
    }
    return true;
  }
}
