package dev.penstock.io.dialect.h2;

import static java.util.Objects.requireNonNullElse;

import dev.penstock.InvalidJobException;
import dev.penstock.io.dialect.CommitProtocol;
import dev.penstock.io.dialect.DdlBeforeTransaction;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.embedded.Compaction;
import dev.penstock.io.embedded.JournaledFile;
import dev.penstock.io.embedded.SpoolTable;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.jdbc.SqlErrors;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.staging.JdbcStaging;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableName;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.apache.beam.sdk.transforms.View;
import org.h2.jdbc.JdbcConnection;
import org.jspecify.annotations.Nullable;

/** H2, made to stand in for SQL Server. A column's comment keeps the type that it was given. */
public final class H2Dialect implements Dialect {
  private static final String IS_TABLE =
      " WHERE UPPER('[' || REPLACE(t.TABLE_SCHEMA, ']', ']]') || '].[' || REPLACE(t.TABLE_NAME,"
          + " ']', ']]') || ']') = UPPER(?)";
  private static final int LOCK_TIMEOUT = 50200;
  private static final int CONCURRENT_UPDATE = 90131;

  @Override
  public String quote(String identifier) {
    return '"' + identifier.replace("\"", "\"\"") + '"';
  }

  @Override
  public String spell(SqlType type) {
    String length = type.size() == SqlType.MAX ? "" : "(" + type.size() + ")";
    return switch (type.kind()) {
      case BIT -> "BOOLEAN";
      case INTEGER -> type.name().replace("tiny", "small").toUpperCase(Locale.ROOT);
      case DECIMAL -> "NUMERIC(" + type.size() + "," + type.scale() + ")";
      case FLOAT -> type.name().equals("real") ? "REAL" : "DOUBLE PRECISION";
      case TEXT -> (type.name().contains("var") ? "VARCHAR" : "CHAR") + length;
      case BINARY -> "VARBINARY" + length;
      case GUID -> "UUID";
      case OTHER -> "VARCHAR";
      case TIME ->
          switch (type.name()) {
            case "date" -> "DATE";
            case "time" -> "TIME(" + type.scale() + ")";
            case "datetime" -> "TIMESTAMP(3)";
            default ->
                "TIMESTAMP("
                    + type.scale()
                    + ")"
                    + (type.name().equals("datetimeoffset") ? " WITH TIME ZONE" : "");
          };
    };
  }

  @Override
  public String define(Column column) {
    String type = spell(column.type()) + " COMMENT '" + column.type() + "'";
    return quote(column.name()) + " " + type + (column.nullable() ? "" : " NOT NULL");
  }

  @Override
  public String defaultsQuery() {
    return "SELECT 'dbo', 1252";
  }

  @Override
  public List<Column> describe(Session session, TableName table) throws SQLException {
    return session.query(
        "SELECT COLUMN_NAME, DATA_TYPE, CHARACTER_MAXIMUM_LENGTH, NUMERIC_PRECISION,"
            + " COALESCE(NUMERIC_SCALE, DATETIME_PRECISION), IS_NULLABLE, COLUMN_DEFAULT,"
            + " IS_IDENTITY, IS_GENERATED, REMARKS FROM INFORMATION_SCHEMA.COLUMNS WHERE"
            + " UPPER(TABLE_SCHEMA) = UPPER(?) AND UPPER(TABLE_NAME) = UPPER(?) ORDER BY"
            + " ORDINAL_POSITION",
        row ->
            new Column(
                row.getString(1),
                type(row),
                row.getString(6).equals("YES"),
                Column.Filling.of(
                    row.getString(9).equals("ALWAYS"),
                    row.getString(8).equals("YES"),
                    row.getString(7) != null),
                "",
                1252),
        table.schema(),
        table.name());
  }

  private SqlType type(ResultSet row) throws SQLException {
    int length = row.getLong(3) >= 1_000_000_000 ? SqlType.MAX : row.getInt(3);
    int scale = row.getInt(5);
    SqlType actual =
        switch (row.getString(2)) {
          case "BOOLEAN" -> SqlType.parse("bit");
          case "TINYINT", "SMALLINT", "INTEGER", "BIGINT", "REAL", "DATE" ->
              SqlType.parse(row.getString(2));
          case "DOUBLE PRECISION" -> SqlType.parse("float");
          case "NUMERIC" -> SqlType.of("decimal", Math.min(38, row.getInt(4)), scale);
          case "CHARACTER" -> SqlType.of("nchar", length, 0);
          case "CHARACTER VARYING", "VARCHAR_IGNORECASE", "CHARACTER LARGE OBJECT" ->
              SqlType.of("nvarchar", length, 0);
          case "BINARY" -> SqlType.of("binary", length, 0);
          case "BINARY VARYING", "BINARY LARGE OBJECT" -> SqlType.of("varbinary", length, 0);
          case "TIME" -> SqlType.of("time", 0, Math.min(7, scale));
          case "TIMESTAMP" -> SqlType.of("datetime2", 0, Math.min(7, scale));
          case "TIMESTAMP WITH TIME ZONE" -> SqlType.of("datetimeoffset", 0, Math.min(7, scale));
          case "UUID" -> SqlType.parse("uniqueidentifier");
          default -> SqlType.of(row.getString(2).toLowerCase(Locale.ROOT), 0, 0);
        };
    try {
      SqlType given = SqlType.parse(requireNonNullElse(row.getString(10), ""));
      return spell(given).equals(spell(actual)) ? given : actual; // Else it has been altered since.
    } catch (InvalidJobException e) {
      return actual;
    }
  }

  @Override
  public List<Reference> references(Session session) throws SQLException {
    return session.query(
        "SELECT c.TABLE_SCHEMA, c.TABLE_NAME, p.TABLE_SCHEMA, p.TABLE_NAME, r.DELETE_RULE FROM"
            + " INFORMATION_SCHEMA.REFERENTIAL_CONSTRAINTS r JOIN"
            + " INFORMATION_SCHEMA.TABLE_CONSTRAINTS c ON c.CONSTRAINT_SCHEMA = r.CONSTRAINT_SCHEMA"
            + " AND c.CONSTRAINT_NAME = r.CONSTRAINT_NAME JOIN INFORMATION_SCHEMA.TABLE_CONSTRAINTS"
            + " p ON p.CONSTRAINT_SCHEMA = r.UNIQUE_CONSTRAINT_SCHEMA AND p.CONSTRAINT_NAME ="
            + " r.UNIQUE_CONSTRAINT_NAME",
        row ->
            new Reference(
                new TableName(row.getString(1), row.getString(2)),
                new TableName(row.getString(3), row.getString(4)),
                !row.getString(5).matches("RESTRICT|NO ACTION")));
  }

  /** H2 finds a schema only as it was spelled at first, so any other spelling is a synonym too. */
  @Override
  public Optional<Synonym> synonym(Session session, TableName name) throws SQLException {
    Optional<TableName> meant =
        session.first(
            "SELECT SYNONYM_FOR_SCHEMA, SYNONYM_FOR FROM INFORMATION_SCHEMA.SYNONYMS WHERE"
                + " UPPER(SYNONYM_SCHEMA) = UPPER(?) AND UPPER(SYNONYM_NAME) = UPPER(?)",
            row -> new TableName(row.getString(1), row.getString(2)),
            name.schema(),
            name.name());
    List<TableName> spellings =
        session.query(
            "SELECT SCHEMA_NAME FROM INFORMATION_SCHEMA.SCHEMATA WHERE UPPER(SCHEMA_NAME) ="
                + " UPPER(?)",
            row -> new TableName(row.getString(1), name.name()),
            name.schema());
    return meant
        .or(() -> spellings.stream().filter(any -> !spellings.contains(name)).findFirst())
        .map(table -> new Synonym(table, false));
  }

  @Override
  public Optional<View> view(Session session, TableName name) throws SQLException {
    return session.first(
        "SELECT VIEW_DEFINITION, IS_TRIGGER_INSERTABLE_INTO FROM INFORMATION_SCHEMA.VIEWS WHERE"
            + " UPPER(TABLE_SCHEMA) = UPPER(?) AND UPPER(TABLE_NAME) = UPPER(?)",
        row -> new View(requireNonNullElse(row.getString(1), ""), row.getString(2).equals("YES")),
        name.schema(),
        name.name());
  }

  @Override
  public List<String> missingPermissions(
      Session session, String schema, @Nullable TableName table, List<String> wanted) {
    return List.of();
  }

  @Override
  public List<String> create(
      TableName table, List<Column> columns, List<String> key, String options) {
    String start = "CREATE TABLE " + quote(table);
    return List.of(
        start
            + " COMMENT 'Made by Penstock'"
            + createTable(table, columns, key).substring(start.length()));
  }

  @Override
  public String createStaging(Staging.Table table, DatabaseUrl url) {
    String plain = createOwn(table.name(), table.columns(), table.key());
    return table.onlyScanned() && url.isEmbedded() ? SpoolTable.creation(plain) : plain;
  }

  @Override
  public void shrink(Session session, DatabaseUrl url) throws SQLException {
    if (url.isEmbedded() && !session.isOffline()) {
      Compaction.run(session.unwrap(JdbcConnection.class));
    }
  }

  /** H2 gives a dropped table's id to the next, so the comment of its creation stands in. */
  @Override
  public String identity(Session session, TableName table) throws SQLException {
    return session
        .first(
            "SELECT COALESCE(REMARKS, '') FROM INFORMATION_SCHEMA.TABLES t" + IS_TABLE,
            row -> row.getString(1),
            table.bracketed())
        .orElse("");
  }

  @Override
  public List<String> constraintQueries() {
    return List.of(
        "SELECT CASE WHEN t.INDEX_TYPE_NAME = 'PRIMARY KEY' THEN 'PRIMARY_KEY' WHEN k.IS_UNIQUE"
            + " THEN 'UNIQUE' ELSE 'INDEX' END, COALESCE((SELECT MIN(c.CONSTRAINT_NAME) FROM"
            + " INFORMATION_SCHEMA.TABLE_CONSTRAINTS c WHERE c.INDEX_SCHEMA = t.INDEX_SCHEMA AND"
            + " c.INDEX_NAME = t.INDEX_NAME AND c.CONSTRAINT_TYPE <> 'FOREIGN KEY'), t.INDEX_NAME),"
            + " k.COLUMN_NAME, NULL, NULL, NULL, NULL FROM INFORMATION_SCHEMA.INDEXES t JOIN"
            + " INFORMATION_SCHEMA.INDEX_COLUMNS k ON k.INDEX_SCHEMA = t.INDEX_SCHEMA AND"
            + " k.INDEX_NAME = t.INDEX_NAME AND (k.IS_UNIQUE OR t.INDEX_TYPE_NAME = 'INDEX')"
            + IS_TABLE
            + " ORDER BY 1, 2, k.ORDINAL_POSITION",
        "SELECT 'CHECK', t.CONSTRAINT_NAME, NULL, c.CHECK_CLAUSE, NULL, NULL, NULL FROM"
            + " INFORMATION_SCHEMA.TABLE_CONSTRAINTS t JOIN INFORMATION_SCHEMA.CHECK_CONSTRAINTS c"
            + " ON c.CONSTRAINT_SCHEMA = t.CONSTRAINT_SCHEMA AND c.CONSTRAINT_NAME ="
            + " t.CONSTRAINT_NAME"
            + IS_TABLE
            + " ORDER BY 2",
        "SELECT 'FOREIGN_KEY', t.CONSTRAINT_NAME, t.COLUMN_NAME, NULL, p.TABLE_SCHEMA,"
            + " p.TABLE_NAME, p.COLUMN_NAME FROM INFORMATION_SCHEMA.KEY_COLUMN_USAGE t JOIN"
            + " INFORMATION_SCHEMA.REFERENTIAL_CONSTRAINTS r ON r.CONSTRAINT_SCHEMA ="
            + " t.CONSTRAINT_SCHEMA AND r.CONSTRAINT_NAME = t.CONSTRAINT_NAME JOIN"
            + " INFORMATION_SCHEMA.KEY_COLUMN_USAGE p ON p.CONSTRAINT_SCHEMA ="
            + " r.UNIQUE_CONSTRAINT_SCHEMA AND p.CONSTRAINT_NAME = r.UNIQUE_CONSTRAINT_NAME AND"
            + " p.ORDINAL_POSITION = t.POSITION_IN_UNIQUE_CONSTRAINT"
            + IS_TABLE
            + " ORDER BY 2, t.ORDINAL_POSITION");
  }

  @Override
  public List<String> alterColumn(Session session, TableName table, Column column) {
    String name = quote(column.name());
    return List.of(
        "ALTER TABLE "
            + quote(table)
            + " ALTER COLUMN "
            + name
            + " SET DATA TYPE "
            + spell(column.type()),
        "COMMENT ON COLUMN " + quote(table) + "." + name + " IS '" + column.type() + "'");
  }

  @Override
  public boolean altersKeys() {
    return true;
  }

  /** H2 joins only by loops. */
  @Override
  public List<String> indexStaging(TableName staging, String columns) {
    String name = quote(staging.name() + "_index");
    return List.of(
        "CREATE INDEX IF NOT EXISTS " + name + " ON " + quote(staging) + " (" + columns + ")");
  }

  @Override
  public String binaryCollation() {
    return "";
  }

  @Override
  public String byteLength(String value) {
    return "OCTET_LENGTH(" + value + ")";
  }

  @Override
  public String delete(TableName table, String condition) {
    return "DELETE FROM " + asTarget(table) + " WHERE " + condition;
  }

  /** Otherwise all of the rows go through a temporary file first. */
  @Override
  public String unbufferedSelect() {
    return "DIRECT SELECT";
  }

  /** A DELETE would read the whole table. */
  @Override
  public String delete(TableName table, String source, String match) {
    return merge(table, source, match, "DELETE");
  }

  @Override
  public String update(TableName table, String assignments, String source, String match) {
    return merge(table, source, match, "UPDATE SET " + assignments);
  }

  private String merge(TableName table, String source, String match, String action) {
    return String.format(
        "MERGE INTO %s USING %s AS s ON %s WHEN MATCHED THEN %s",
        asTarget(table), source, match, action);
  }

  @Override
  public CommitProtocol commitProtocol() {
    return new DdlBeforeTransaction();
  }

  /** The lock is a row that is inserted and never committed. */
  @Override
  public boolean tryLock(Session session, TableName lockTable, String name) throws SQLException {
    session.execute("SET LOCK_TIMEOUT 1");
    session.begin();
    try {
      session.execute("INSERT INTO " + quote(lockTable) + " (lock_name) VALUES (?)", name);
      return true;
    } catch (SQLException e) {
      if (e.getErrorCode() == LOCK_TIMEOUT || e.getErrorCode() == CONCURRENT_UPDATE) {
        return false;
      }
      throw e;
    }
  }

  @Override
  public void begin(Session session, TableName runTable, List<String> names) throws SQLException {
    session.begin();
  }

  /**
   * Preparing a statement runs nothing. A database that is yet to be made parses as an empty one
   * does.
   */
  @Override
  public Optional<String> syntaxError(Session session, String sql) throws SQLException {
    try (Connection empty = session.isOffline() ? DatabaseUrl.emptyH2() : null) {
      (empty != null ? empty : session.unwrap(Connection.class)).prepareStatement(sql).close();
      return Optional.empty();
    } catch (SQLException e) {
      return Optional.of(SqlErrors.said(e))
          .filter(any -> e.getErrorCode() == 42000 || e.getErrorCode() == 42001);
    }
  }

  @Override
  public void flush(Session session) throws SQLException {
    JournaledFile.checkpoint(() -> session.execute("CHECKPOINT SYNC"));
  }

  @Override
  public String schemaQuery() {
    return "SELECT COUNT(*) FROM INFORMATION_SCHEMA.SCHEMATA WHERE UPPER(SCHEMA_NAME) = UPPER(?)";
  }

  @Override
  public Staging staging(OutputTable output, LoadAttempt attempt) {
    return new JdbcStaging(output, attempt);
  }
}
