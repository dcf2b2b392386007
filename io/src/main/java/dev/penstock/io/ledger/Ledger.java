package dev.penstock.io.ledger;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.Secrets;
import dev.penstock.Wording;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.RowCounts;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.TableResult;
import java.sql.SQLException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The record of runs, with each one's tables and rejects. */
public record Ledger(Catalog catalog) {

  public static final String PUBLISHED = "published";
  public static final String PUBLISHING = "publishing";
  public static final String FAILED = "failed";
  public static final String NOTHING_NEW = "nothing_new";
  public static final String UNDONE = "undone";

  /** The write_mode of an undo. */
  public static final String UNDO = "undo";

  /**
   * A run's id begins with its start, to the second. The name of its staging spells it with
   * underscores.
   */
  public static Instant startOf(String run) {
    return LocalDateTime.parse(
            run.substring(0, 15).replace('_', '-'),
            DateTimeFormatter.ofPattern("uuuuMMdd-HHmmss", Locale.ROOT))
        .toInstant(ZoneOffset.UTC);
  }

  public String status(Session session, String run) throws SQLException {
    String query = "SELECT status FROM " + catalog.quoted("runs") + " WHERE run_id = ?";
    return session.first(query, row -> row.getString(1), run).orElse("");
  }

  /** The refusals are the rows that its tables have rejected. */
  public void recordRun(Session session, RunEntry run, String status, long refusals, String message)
      throws SQLException {
    long read = run.rowsRead();
    long rejected = run.rejects().size() + refusals;
    List<?> row =
        List.of(
            run.id(),
            text(run.job(), 400),
            status,
            time(run.started()),
            time(Instant.now()),
            (long) run.files().size(),
            read,
            rejected,
            text(message, 4000));
    LedgerTables.RUNS.insert(session, catalog, List.of(row));
  }

  /** Removes what was recorded of a run and its tables, so that both can be recorded anew. */
  public void retract(Session session, String run) throws SQLException {
    for (String table : List.of("runs", "tables")) {
      session.execute("DELETE FROM " + catalog.quoted(table) + " WHERE run_id = ?", run);
    }
  }

  /**
   * The rows before are counted only where they may be needed to sort out a publish that was cut
   * off.
   */
  public void recordTable(
      Session session,
      String run,
      TableName table,
      TableResult result,
      long rowsBefore,
      boolean hasActions)
      throws SQLException {
    RowCounts counts = result.counts();
    List<@Nullable Object> row =
        Arrays.asList(
            run,
            table.toString(),
            table.key(),
            result.mode().toString(),
            result.rows(),
            rowsBefore,
            (long) result.rejects().size(),
            counts.inserted(),
            counts.updated(),
            counts.deleted() < 0 ? null : counts.deleted(),
            counts.unchanged(),
            counts.outdated(),
            hasActions ? 1 : 0);
    LedgerTables.TABLES.insert(session, catalog, List.of(row));
  }

  /** Records that a run has deleted the rows of another from a table. */
  public void recordUndo(Session session, String run, TableName table, long rows)
      throws SQLException {
    LedgerTables.TABLES.insert(
        session,
        catalog,
        List.of(
            List.of(
                run, table.toString(), table.key(), UNDO, 0L, -1L, 0L, 0L, 0L, rows, 0L, 0L, 0)));
  }

  /** The one run whose id is this text, or begins or ends with it. */
  public String find(Session session, String part) throws SQLException {
    List<String> ids =
        session.query("SELECT run_id FROM " + catalog.quoted("runs"), row -> row.getString(1));
    ids.removeIf(id -> part.isBlank() || (!id.startsWith(part) && !id.endsWith(part)));
    if (ids.size() != 1) {
      String found = ids.isEmpty() ? "no run" : "more than one run";
      throw new InvalidJobException(
          found + " has an id like " + Wording.quoted(part) + ". penstock history lists them.");
    }
    return ids.get(0);
  }

  public void recordRejects(Session session, String run, List<Reject> rejects) throws SQLException {
    List<List<?>> rows = new ArrayList<>();
    for (Reject it : rejects) {

      rows.add(
          Arrays.asList(
              run,
              it.hasFile() ? it.url() : null,
              it.hasFile() ? (Object) it.line() : null,
              it.column() == null ? null : text(it.column(), 4000),
              text(it.reason(), 4000),
              text(it.raw(), Integer.MAX_VALUE),
              it.table(),
              it.rule() == null ? null : text(it.rule(), 300),
              it.layout().format(),
              it.layout().encoding(),
              text(it.layout().header(), Integer.MAX_VALUE),
              it.layout().footer(),
              it.layout().guesses()));
    }
    LedgerTables.REJECTS.insert(session, catalog, rows);
  }

  /** Stops a run whose table an earlier one may have left half loaded. */
  public void requireNotCutOff(Session session, TableName table) throws SQLException {
    record CutOff(String run, String mode, long rows, long before) {}
    for (CutOff found :
        session.query(
            String.format(
                "SELECT t.run_id, t.write_mode, t.rows_written, t.rows_before FROM %s AS t JOIN %s"
                    + " AS r ON r.run_id = t.run_id WHERE t.table_key = ? AND r.status = '%s'",
                catalog.quoted("tables"), catalog.quoted("runs"), PUBLISHING),
            row -> new CutOff(row.getString(1), row.getString(2), row.getLong(3), row.getLong(4)),
            table.key())) {
      long now =
          catalog.dialect().describe(session, table).isEmpty()
              ? 0
              : session.number("SELECT COUNT_BIG(*) FROM " + catalog.dialect().quote(table));
      throw new PenstockException(
          String.format(
              "run %s was cut off while it published to a data pool, which has no transactions."
                  + " Table %s had %s, the run was to %s %s, and it has %s now.\n"
                  + "If all of the run's tables have their rows, run: UPDATE %s SET status ="
                  + " 'published' WHERE run_id = '%s'. Otherwise put the tables right, and set the"
                  + " status to 'failed'.",
              found.run(),
              table,
              Wording.count(found.before(), "row"),
              found.mode(),
              found.rows(),
              now,
              catalog.quoted("runs"),
              found.run()));
    }
  }

  static String time(Instant instant) {
    return DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH:mm:ss.SSS", Locale.ROOT)
        .format(instant.atOffset(ZoneOffset.UTC));
  }

  private static String text(String text, int most) {
    return org.apache.commons.lang3.StringUtils.abbreviate(
        Secrets.mask(text).replace("\0", "\\x00"), most);
  }
}
