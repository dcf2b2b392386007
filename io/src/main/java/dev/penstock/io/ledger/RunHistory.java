package dev.penstock.io.ledger;

import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.table.SqlText;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The queries that show past runs, from tables of any format. */
public record RunHistory(Catalog catalog, long format) {
  private static final String RUN =
      "run_id, job, status, started_at, finished_at, files_read, rows_read, rows_rejected, message";
  private static final String REJECT = "file_url, line_number, column_name, reason, raw_text";

  public List<SqlText> latest() {
    return List.of(
        new SqlText(
            "SELECT TOP 50 "
                + RUN
                + " FROM "
                + catalog.quoted("runs")
                + " ORDER BY started_at DESC",
            List.of()));
  }

  /** The run, its tables, its files, its rejects, and its schema changes if it has any. */
  public List<SqlText> of(Session session, String run) throws SQLException {
    String id = new Ledger(catalog).find(session, run);
    List<SqlText> queries =
        new ArrayList<>(
            List.of(
                select(RUN, "runs", id, " ORDER BY run_id"),
                select(
                    "table_name, write_mode, rows_written"
                        + since2(
                            "rows_rejected, rows_inserted, rows_updated, rows_deleted,"
                                + " rows_unchanged, rows_outdated"),
                    "tables",
                    id,
                    " ORDER BY table_name"),
                select(
                    "DISTINCT file_url, file_bytes, rows_accepted, rows_rejected",
                    "files",
                    id,
                    " ORDER BY file_url"),
                select(
                    REJECT + since2("table_name, rule_name"),
                    "rejects",
                    id,
                    " ORDER BY file_url, line_number")));
    String changed = " AND change_type <> 'created'";
    if (format >= 2 && session.number(select("COUNT(*)", "columns", id, changed).sql(), id) > 0) {
      queries.add(
          select(
              "table_name, column_name, change_type, old_type, new_type",
              "columns",
              id,
              changed + " ORDER BY table_name, column_name"));
    }
    return queries;
  }

  /** Those of one run, or of all. With their layouts, they can be written as files again. */
  public SqlText rejects(Session session, @Nullable String run, boolean withLayouts)
      throws SQLException {
    String columns =
        "run_id, "
            + REJECT
            + since2(
                "table_name, rule_name"
                    + (withLayouts
                        ? ", raw_format, raw_encoding, raw_header, raw_footer, raw_guesses"
                        : ""));
    String order = " ORDER BY run_id, file_url, line_number";
    return run == null
        ? new SqlText("SELECT " + columns + " FROM " + catalog.quoted("rejects") + order, List.of())
        : select(columns, "rejects", new Ledger(catalog).find(session, run), order);
  }

  private String since2(String columns) {
    return format < 2 ? "" : ", " + columns;
  }

  private SqlText select(String columns, String table, String run, String rest) {
    return new SqlText(
        "SELECT " + columns + " FROM " + catalog.quoted(table) + " WHERE run_id = ?" + rest,
        List.of(run));
  }
}
