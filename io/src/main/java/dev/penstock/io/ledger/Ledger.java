package dev.penstock.io.ledger;

import dev.penstock.PenstockException;
import dev.penstock.Secrets;
import dev.penstock.Wording;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.jdbc.SqlErrors;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.TableName;
import java.sql.SQLException;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** Penstock's own tables: the runs, and each one's tables, files and rejects. */
public record Ledger(Catalog catalog) {
  /** The format of these tables. A change to them needs the next number, and a migration here. */
  static final int FORMAT = 1;

  public static final String PUBLISHED = "published";
  public static final String PUBLISHING = "publishing";
  public static final String FAILED = "failed";

  private record Shape(String name, List<Column> columns, List<String> key, String index) {
    Shape(String name, String columns, String key, String index) {
      this(
          name,
          Column.list(columns).stream()
              .map(column -> column.withNullable(!column.name().equals(key)))
              .toList(),
          key.isEmpty() ? List.of() : List.of(key),
          index);
    }
  }

  private static final Shape RUNS =
      new Shape(
          "runs",
          "run_id nvarchar(40), job nvarchar(400), status nvarchar(20), started_at datetime2(3),"
              + " finished_at datetime2(3), files_read bigint, rows_read bigint, rows_rejected"
              + " bigint, message nvarchar(4000)",
          "run_id",
          "");
  private static final Shape TABLES =
      new Shape(
          "tables",
          "run_id nvarchar(40), table_name nvarchar(300), table_key nvarchar(40), write_mode"
              + " nvarchar(20), rows_written bigint, rows_before bigint",
          "",
          "run_id");
  private static final Shape FILES =
      new Shape(
          "files",
          "run_id nvarchar(40), table_name nvarchar(300), table_key nvarchar(40), file_url"
              + " nvarchar(4000), file_bytes bigint, file_version nvarchar(200), rows_accepted"
              + " bigint, rows_rejected bigint, superseded int",
          "",
          "table_key");
  private static final Shape REJECTS =
      new Shape(
          "rejects",
          "run_id nvarchar(40), file_url nvarchar(4000), line_number bigint, column_name"
              + " nvarchar(4000), reason nvarchar(4000), raw_text nvarchar(max)",
          "",
          "run_id");
  private static final List<Shape> ALL =
      List.of(
          new Shape("format", "version int", "", ""),
          new Shape("locks", "lock_name nvarchar(100)", "lock_name", ""),
          RUNS,
          TABLES,
          FILES,
          REJECTS);

  public boolean exists() {
    return ALL.stream().allMatch(shape -> catalog.ownTables().contains("penstock_" + shape.name()));
  }

  /** Refuses tables that a later Penstock wrote. Gives their format, or 0. */
  public long checkFormat(Session session) throws SQLException {
    long format =
        catalog.ownTables().contains("penstock_format")
            ? session.number("SELECT MAX(version) FROM " + catalog.quoted("format"))
            : 0;
    if (format > FORMAT) {
      throw new PenstockException(
          String.format(
              "the penstock_* tables in %s have format %s, and this Penstock knows formats up to"
                  + " %s. Upgrade Penstock.",
              catalog.database().url(), format, FORMAT));
    }
    return format;
  }

  public void create(Session session) throws SQLException {
    long format = checkFormat(session);
    Dialect dialect = catalog.dialect();
    for (Shape shape : ALL) {
      TableName table = catalog.own(shape.name());
      if (!catalog.ownTables().contains(table.name())) {
        try {
          session.execute(dialect.createOwn(table, shape.columns(), shape.key()));
          if (!shape.index().isEmpty()) {
            session.execute(dialect.createIndex(table, shape.index()));
          }
        } catch (SQLException e) { // Another run may have been quicker.
          if (SqlErrors.isTransient(e) || dialect.describe(session, table).isEmpty()) {
            throw e;
          }
        }
      }
    }
    if (format == 0) {
      session.execute(
          "INSERT INTO " + catalog.quoted("format") + " (version) VALUES (" + FORMAT + ")");
    }
  }

  public String status(Session session, String run) throws SQLException {
    String query = "SELECT status FROM " + catalog.quoted("runs") + " WHERE run_id = ?";
    return session.first(query, row -> row.getString(1), run).orElse("");
  }

  public void recordRun(Session session, RunEntry run, String status, String message)
      throws SQLException {
    long rejected = run.files().stream().mapToLong(file -> file.rejects().size()).sum();
    long read = rejected + run.files().stream().mapToLong(FileResult::accepted).sum();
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
    insert(session, RUNS, List.of(row));
  }

  public void finishRun(Session session, String run) throws SQLException {
    session.execute(
        "UPDATE " + catalog.quoted("runs") + " SET status = ?, finished_at = ? WHERE run_id = ?",
        PUBLISHED,
        time(Instant.now()),
        run);
  }

  /**
   * The rows before are counted only where they may be needed to sort out a publish that was cut
   * off.
   */
  public void recordTable(
      Session session, RunEntry run, OutputTable output, long rows, long rowsBefore)
      throws SQLException {
    String name = output.table.toString();
    String key = output.table.key();
    String mode = output.spec().mode.toString();
    insert(session, TABLES, List.of(List.of(run.id(), name, key, mode, rows, rowsBefore)));
    List<List<?>> files = new ArrayList<>();
    for (FileResult it : run.filesOf(output.write.lineage().readers())) {
      long bad = it.rejects().size();
      files.add(
          List.of(run.id(), name, key, it.url(), it.bytes(), it.version(), it.accepted(), bad, 0));
    }
    insert(session, FILES, files);
  }

  /** A table that is emptied, or made anew, no longer has the files of earlier runs. */
  public void supersede(Session session, TableName table, String run) throws SQLException {
    session.execute(
        "UPDATE "
            + catalog.quoted("files")
            + " SET superseded = 1 WHERE table_key = ? AND superseded = 0 AND run_id <> ?",
        table.key(),
        run);
  }

  public void recordRejects(Session session, RunEntry run) throws SQLException {
    List<List<?>> rows = new ArrayList<>();
    for (FileResult file : run.files()) {
      for (Reject reject : file.rejects()) {
        String column = reject.column() == null ? null : text(reject.column(), 4000);
        String raw = text(reject.raw(), Integer.MAX_VALUE);
        rows.add(
            Arrays.asList(
                run.id(), file.url(), reject.line(), column, text(reject.reason(), 4000), raw));
      }
    }
    insert(session, REJECTS, rows);
  }

  private void insert(Session session, Shape table, List<List<?>> rows) throws SQLException {
    session.insert(catalog.quoted(table.name()), table.columns(), rows);
  }

  private String filesOfPublishedRuns() {
    return String.format(
        " FROM %s AS f JOIN %s AS r ON r.run_id = f.run_id WHERE f.table_key = ? AND r.status ="
            + " '%s'",
        catalog.quoted("files"), catalog.quoted("runs"), PUBLISHED);
  }

  /**
   * The files that a table has had, with their versions.
   *
   * @param stamp changes whenever they do, and is much cheaper to read
   */
  public record LoadedFiles(String stamp, Map<String, String> versions) {
    public static final LoadedFiles NOTHING = new LoadedFiles("", Map.of());
  }

  public LoadedFiles loaded(Session session, TableName table, LoadedFiles known)
      throws SQLException {
    String summary = "SELECT COUNT(*), SUM(f.superseded), MAX(f.run_id)" + filesOfPublishedRuns();
    Session.Reader<String> joined =
        row -> row.getLong(1) + " " + row.getLong(2) + " " + row.getString(3);
    String stamp = session.first(summary, joined, table.key()).orElse("");
    if (stamp.equals(known.stamp())) {
      return known;
    }
    Map<String, String> versions = new HashMap<>();
    String files = "SELECT f.file_url, f.file_version" + filesOfPublishedRuns();
    session
        .query(
            files + " AND f.superseded = 0 ORDER BY f.run_id",
            row -> Map.entry(row.getString(1), row.getString(2)),
            table.key())
        .forEach(file -> versions.put(file.getKey(), file.getValue()));
    return new LoadedFiles(stamp, versions);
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

  private static String time(Instant instant) {
    return DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH:mm:ss.SSS", Locale.ROOT)
        .format(instant.atOffset(ZoneOffset.UTC));
  }

  private static String text(String text, int most) {
    return org.apache.commons.lang3.StringUtils.abbreviate(
        Secrets.mask(text).replace("\0", "\\x00"), most);
  }
}
