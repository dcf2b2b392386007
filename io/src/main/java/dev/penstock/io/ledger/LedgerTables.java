package dev.penstock.io.ledger;

import dev.penstock.PenstockException;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.DdlBeforeTransaction;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.jdbc.SqlErrors;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.TableName;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The format of Penstock's own tables: their creation, and their migration from an earlier one. */
public record LedgerTables(Catalog catalog) {
  /**
   * A change to the tables needs the next number. {@link #create} migrates by adding tables,
   * columns and indexes.
   */
  public static final int FORMAT = 2;

  record Shape(String name, List<Column> columns, List<String> key, String index) {
    Shape(String name, String columns, String key, String index) {
      this(
          name,
          Column.list(columns).stream()
              .map(column -> column.withNullable(!column.name().equals(key)))
              .toList(),
          key.isEmpty() ? List.of() : List.of(key),
          index);
    }

    void insert(Session session, Catalog catalog, List<? extends List<?>> rows)
        throws SQLException {
      catalog.dialect().insert(session, catalog.own(name), columns, rows);
    }
  }

  private static final String OF_TABLE =
      "run_id nvarchar(40), table_name nvarchar(300), table_key nvarchar(40), ";

  static final Shape RUNS =
      new Shape(
          "runs",
          "run_id nvarchar(40), job nvarchar(400), status nvarchar(20), started_at datetime2(3),"
              + " finished_at datetime2(3), files_read bigint, rows_read bigint, rows_rejected"
              + " bigint, message nvarchar(4000)",
          "run_id",
          "");
  static final Shape TABLES =
      new Shape(
          "tables",
          OF_TABLE
              + "write_mode nvarchar(20), rows_written bigint, rows_before bigint, rows_rejected"
              + " bigint, rows_inserted bigint, rows_updated bigint, rows_deleted bigint,"
              + " rows_unchanged bigint, rows_outdated bigint, has_actions int",
          "",
          "run_id");
  static final Shape FILES =
      new Shape(
          "files",
          OF_TABLE
              + "file_url nvarchar(4000), file_bytes bigint, file_version nvarchar(200),"
              + " rows_accepted bigint, rows_rejected bigint, superseded int, file_checksum"
              + " nvarchar(40), has_lineage int, loaded_at datetime2(3)",
          "",
          "table_key");
  static final Shape REJECTS =
      new Shape(
          "rejects",
          "run_id nvarchar(40), file_url nvarchar(4000), line_number bigint, column_name"
              + " nvarchar(4000), reason nvarchar(4000), raw_text nvarchar(max), table_name"
              + " nvarchar(300), rule_name nvarchar(300), raw_format nvarchar(10), raw_encoding"
              + " nvarchar(60), raw_header nvarchar(max), raw_footer nvarchar(max), raw_guesses"
              + " nvarchar(200)",
          "",
          "run_id");
  static final Shape COLUMNS =
      new Shape(
          "columns",
          OF_TABLE
              + "table_id nvarchar(40), column_name nvarchar(128), change_type nvarchar(20),"
              + " old_type nvarchar(60), new_type nvarchar(60), inferred int",
          "",
          "table_key");
  private static final List<Shape> SINCE_FIRST =
      List.of(
          new Shape("format", "version int", "", ""),
          new Shape("locks", "lock_name nvarchar(100)", "lock_name", ""),
          RUNS,
          TABLES,
          FILES,
          REJECTS);

  /** Whether a run has set them up, in any format. */
  public boolean exist() {
    return SINCE_FIRST.stream().allMatch(this::wasThere);
  }

  private boolean wasThere(Shape shape) {
    return catalog.ownTables().contains("penstock_" + shape.name());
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

  /**
   * Brings the tables to the current format. Each step keeps every row, and is skipped if it has
   * been done. The version comes last, so the next run finishes what a killed one began.
   */
  public void create(Session session) throws SQLException {
    long format = checkFormat(session);
    List<Shape> older = new ArrayList<>();
    for (Shape shape : Stream.concat(SINCE_FIRST.stream(), Stream.of(COLUMNS)).toList()) {
      boolean isOurs = !wasThere(shape) && create(session, shape);
      if (!isOurs && format < FORMAT && List.of(TABLES, FILES, REJECTS).contains(shape)) {
        older.add(shape);
      }
    }
    if (!older.isEmpty()) {
      try (Session turn = DdlBeforeTransaction.awaitTurn(catalog, List.of("format"))) {
        turn.mention("-- Migrating the penstock_* tables:");
        for (Shape shape : older) {
          addColumns(session, shape);
          index(session, shape);
        }
        // In format 1, deleting a run made its files new. Now they stay loaded unless marked.
        if (format == 1) {
          session.execute(
              String.format(
                  "UPDATE %s SET superseded = 1 WHERE superseded = 0 AND run_id NOT IN (SELECT"
                      + " run_id FROM %s)",
                  catalog.quoted("files"), catalog.quoted("runs")));
        }
      }
    }
    String table = catalog.quoted("format");
    if (format == 0) {
      session.execute("INSERT INTO " + table + " (version) VALUES (" + FORMAT + ")");
    } else if (format < FORMAT) {
      session.execute(
          "UPDATE " + table + " SET version = " + FORMAT + " WHERE version < " + FORMAT);
    }
  }

  /** False if another run was quicker, which may be one of an earlier Penstock. */
  private boolean create(Session session, Shape shape) throws SQLException {
    Dialect dialect = catalog.dialect();
    TableName table = catalog.own(shape.name());
    try {
      session.execute(dialect.createOwn(table, shape.columns(), shape.key()));
      index(session, shape);
      return true;
    } catch (SQLException e) {
      if (SqlErrors.isTransient(e) || dialect.describe(session, table).isEmpty()) {
        throw e;
      }
      return false;
    }
  }

  private void index(Session session, Shape shape) throws SQLException {
    TableName table = catalog.own(shape.name());
    try {
      if (!shape.index().isEmpty()) {
        catalog.dialect().indexLedger(session, table, shape.index());
      }
    } catch (SQLException e) {
      if (SqlErrors.isTransient(e)) {
        throw e;
      }
      // Another run may have been quicker, and then there is nothing left to do.
      catalog.dialect().indexLedger(session, table, shape.index());
    }
  }

  private void addColumns(Session session, Shape shape) throws SQLException {
    TableName table = catalog.own(shape.name());
    List<Column> present = catalog.dialect().describe(session, table);
    for (Column column : shape.columns()) {
      if (Column.find(present, column.name()).isEmpty()) {
        session.execute(catalog.dialect().addColumn(table, column));
      }
    }
  }
}
