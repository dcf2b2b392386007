package dev.penstock.io.dialect.sqlserver;

import static java.util.Objects.requireNonNullElse;

import dev.penstock.io.dialect.CommitProtocol;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.dialect.TransactionalDdl;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.jdbc.SqlErrors;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.staging.JdbcStaging;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableName;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.apache.beam.sdk.transforms.View;
import org.jspecify.annotations.Nullable;

/** T-SQL as SQL Server has it. The other members of the family state how they differ. */
public class SqlServerDialect implements Dialect {
  private static final String LOCK =
      "DECLARE @status int; EXEC @status = sp_getapplock @Resource = %s, @LockMode = 'Exclusive',"
          + " @LockOwner = '%s', @LockTimeout = %d; SELECT @status";

  /** Babelfish does not know "]]" in a name. Double quotes mean the same on every server. */
  @Override
  public String quote(String identifier) {
    return identifier.contains("]")
        ? '"' + identifier.replace("\"", "\"\"") + '"'
        : "[" + identifier + "]";
  }

  protected static String literal(String text) {
    return "N'" + text.replace("'", "''") + "'";
  }

  @Override
  public String spell(SqlType type) {
    return nearest(type).toString();
  }

  @Override
  public String define(Column column) {
    return quote(column.name())
        + " "
        + spell(column.type())
        + (column.collation().matches("\\w+") ? " COLLATE " + column.collation() : "")
        + (column.nullable() ? " NULL" : " NOT NULL");
  }

  @Override
  public String defaultsQuery() {
    return "SELECT SCHEMA_NAME(), CAST(COLLATIONPROPERTY(CAST(DATABASEPROPERTYEX(DB_NAME(),"
        + " 'Collation') AS nvarchar(128)), 'CodePage') AS int)";
  }

  @Override
  public List<Column> describe(Session session, TableName table) throws SQLException {
    return new SysColumns("c.generated_always_type", "c.encryption_type", SysColumns.CODE_PAGE)
        .of(session, table);
  }

  @Override
  public List<Reference> references(Session session) throws SQLException {
    return session.query(
        "SELECT OBJECT_SCHEMA_NAME(parent_object_id), OBJECT_NAME(parent_object_id),"
            + " OBJECT_SCHEMA_NAME(referenced_object_id), OBJECT_NAME(referenced_object_id),"
            + " delete_referential_action FROM sys.foreign_keys WHERE is_disabled = 0",
        row ->
            new Reference(
                new TableName(String.valueOf(row.getString(1)), String.valueOf(row.getString(2))),
                new TableName(String.valueOf(row.getString(3)), String.valueOf(row.getString(4))),
                row.getInt(5) != 0));
  }

  @Override
  public List<String> constraintQueries() {
    return List.of(
        "SELECT CASE WHEN i.is_primary_key = 1 THEN 'PRIMARY_KEY' WHEN i.is_unique = 1 AND"
            + " i.ignore_dup_key = 0 THEN 'UNIQUE' ELSE 'INDEX' END, i.name, COL_NAME(k.object_id,"
            + " k.column_id), i.filter_definition, NULL, NULL, NULL FROM sys.indexes AS i JOIN"
            + " sys.index_columns AS k ON k.object_id = i.object_id AND k.index_id = i.index_id"
            + " WHERE i.object_id = OBJECT_ID(?) AND i.is_disabled = 0 AND k.key_ordinal > 0 ORDER"
            + " BY i.index_id, k.key_ordinal",
        "SELECT 'CHECK', name, NULL, definition, NULL, NULL, NULL FROM sys.check_constraints WHERE"
            + " parent_object_id = OBJECT_ID(?) AND is_disabled = 0 ORDER BY object_id",
        "SELECT 'FOREIGN_KEY', f.name, COL_NAME(k.parent_object_id, k.parent_column_id), NULL,"
            + " OBJECT_SCHEMA_NAME(k.referenced_object_id), OBJECT_NAME(k.referenced_object_id),"
            + " COL_NAME(k.referenced_object_id, k.referenced_column_id) FROM"
            + " sys.foreign_key_columns AS k JOIN sys.foreign_keys AS f ON f.object_id ="
            + " k.constraint_object_id WHERE f.parent_object_id = OBJECT_ID(?) AND f.is_disabled ="
            + " 0 ORDER BY f.object_id, k.constraint_column_id");
  }

  @Override
  public String identity(Session session, TableName table) throws SQLException {
    return String.valueOf(session.number("SELECT OBJECT_ID(?)", table.bracketed()));
  }

  /**
   * It says no more than it must, since Babelfish refuses the words. SQL Server drops a NOT NULL
   * and a collation that are not said again; Babelfish keeps a NOT NULL.
   */
  @Override
  public List<String> alterColumn(Session session, TableName table, Column column)
      throws SQLException {
    boolean keepsNotNull =
        session.number("SELECT COUNT(CAST(SERVERPROPERTY('BabelfishVersion') AS nvarchar(40)))")
            > 0;
    boolean usual =
        column.collation().isEmpty()
            || session
                .first(
                    "SELECT CAST(DATABASEPROPERTYEX(DB_NAME(), 'Collation') AS nvarchar(128))",
                    row -> column.collation().equalsIgnoreCase(row.getString(1)))
                .orElse(false);
    String definition =
        define(usual ? Column.of(column.name(), column.type(), column.nullable(), 0) : column);
    return List.of(
        "ALTER TABLE "
            + quote(table)
            + " ALTER COLUMN "
            + (column.nullable() || keepsNotNull
                ? definition.replaceFirst("( NOT)? NULL$", "")
                : definition));
  }

  @Override
  public String binaryCollation() {
    return "Latin1_General_BIN2";
  }

  @Override
  public Optional<Synonym> synonym(Session session, TableName name) throws SQLException {
    return session.first(
        "SELECT PARSENAME(base_object_name, 2), PARSENAME(base_object_name, 1),"
            + " PARSENAME(base_object_name, 3), PARSENAME(base_object_name, 4), DB_NAME(),"
            + " SCHEMA_NAME() FROM sys.synonyms WHERE object_id = OBJECT_ID(?)",
        row ->
            new Synonym(
                new TableName(
                    requireNonNullElse(row.getString(1), row.getString(6)), row.getString(2)),
                row.getString(4) != null
                    || (row.getString(3) != null
                        && !row.getString(3).equalsIgnoreCase(row.getString(5)))),
        name.bracketed());
  }

  /**
   * An inline function serves as a view does. Babelfish's OBJECT_ID(name, 'V') finds tables too.
   */
  @Override
  public Optional<View> view(Session session, TableName name) throws SQLException {
    return session.first(
        "SELECT OBJECT_DEFINITION(id) FROM (SELECT OBJECT_ID(?) AS id) AS v WHERE"
            + " OBJECTPROPERTY(id, 'IsView') = 1 OR OBJECTPROPERTY(id, 'IsInlineFunction') = 1",
        row -> new View(requireNonNullElse(row.getString(1), ""), true),
        name.bracketed());
  }

  @Override
  public List<String> missingPermissions(
      Session session, String schema, @Nullable TableName table, List<String> wanted)
      throws SQLException {
    List<String> missing = new ArrayList<>();
    // Without VIEW DEFINITION, the catalog hides foreign keys and other logins' penstock_* tables.
    for (String permission : List.of("CREATE TABLE", "VIEW DEFINITION")) {
      // CONTROL implies both, though Babelfish does not say so.
      if (table == null
          && lacks(session, "QUOTENAME(DB_NAME())", "DATABASE", permission)
          && lacks(session, "QUOTENAME(DB_NAME())", "DATABASE", "CONTROL")) {
        missing.add(permission);
      }
    }
    for (String permission : wanted) {
      if (lacks(
          session,
          literal(table == null ? quote(schema) : quote(table)),
          table == null ? "SCHEMA" : "OBJECT",
          permission)) {
        missing.add(permission + " on " + (table == null ? "schema " + schema : table));
      }
    }
    return missing;
  }

  /** A server that cannot tell answers NULL. */
  private static boolean lacks(Session session, String securable, String kind, String permission)
      throws SQLException {
    return session.number(
            "SELECT 1 - HAS_PERMS_BY_NAME(" + securable + ", '" + kind + "', '" + permission + "')")
        == 1;
  }

  @Override
  public List<String> create(
      TableName table, List<Column> columns, List<String> key, String options) {
    return List.of(
        createTable(table, columns, key) + (options.isEmpty() ? "" : " WITH (" + options + ")"));
  }

  /**
   * A heap is scanned, and a scan waits for every row that another run has yet to commit. Format 1
   * had a heap and an index. Babelfish takes the word CLUSTERED, but its catalog does not show it.
   */
  @Override
  public void indexLedger(Session session, TableName table, String column) throws SQLException {
    String name = table.name() + "_clustered";
    String clustered =
        "SELECT COUNT(*) FROM sys.indexes WHERE object_id = OBJECT_ID(?) AND (type = 1 OR name LIKE"
            + " '"
            + name
            + "%')";
    if (session.number(clustered, table.bracketed()) == 0) {
      session.execute("DROP INDEX IF EXISTS " + table.name() + "_index ON " + quote(table));
      session.execute(
          "CREATE CLUSTERED INDEX " + name + " ON " + quote(table) + " (" + column + ")");
    }
  }

  @Override
  public int stagedTextLength() {
    return 4000;
  }

  @Override
  public int mostRowBytes() {
    return 8060;
  }

  /** It asks only a server that is seen to obey PARSEONLY. The session is of no use afterwards. */
  @Override
  public Optional<String> syntaxError(Session session, String sql) throws SQLException {
    if (session.isOffline() || sql.toUpperCase(Locale.ROOT).contains("PARSEONLY")) {
      return Optional.empty();
    }
    session.execute("SET PARSEONLY ON");
    try {
      if (session.number("SELECT 1") == 0) {
        session.execute(sql);
      }
      return Optional.empty();
    } catch (SQLException e) {
      return Optional.of(SqlErrors.said(e)).filter(any -> !SqlErrors.isTransient(e));
    }
  }

  @Override
  public CommitProtocol commitProtocol() {
    return new TransactionalDdl();
  }

  @Override
  public boolean tryLock(Session session, TableName lockTable, String name) throws SQLException {
    return session.number(LOCK.formatted(literal("penstock " + name), "Session", 0)) >= 0;
  }

  @Override
  public void lock(Session session, TableName lockTable, String name) throws SQLException {
    await(session, "penstock " + name, "Session");
  }

  @Override
  public void begin(Session session, TableName runTable, List<String> names) throws SQLException {
    // Otherwise a failed statement could leave the others to be committed.
    session.execute("SET XACT_ABORT ON");
    session.begin();
    // The driver's transaction opens with the first table that is touched.
    session.execute("DELETE FROM " + quote(runTable) + " WHERE 1 = 0");
    for (String name : names) {
      await(session, "penstock publish " + name, "Transaction");
    }
  }

  private static void await(Session session, String resource, String owner) throws SQLException {
    long status = -1;
    while (status == -1) { // Its turn has not come.
      status = session.number(LOCK.formatted(literal(resource), owner, 5000));
    }
    if (status < 0) {
      throw new SQLException(
          "sp_getapplock refused a lock with status " + status,
          status == -3 ? "40001" : "HY000",
          (int) status);
    }
  }

  @Override
  public void reportCounts(Session session) throws SQLException {
    session.execute("SET NOCOUNT OFF");
  }

  @Override
  public String schemaQuery() {
    return "SELECT COUNT(SCHEMA_ID(?))";
  }

  @Override
  public boolean truncates(Session session, TableName table) throws SQLException {
    return Truncation.isHarmless(session, table);
  }

  @Override
  public boolean locksForBulkLoads() {
    return true;
  }

  @Override
  public Staging staging(OutputTable output, LoadAttempt attempt) {
    return new JdbcStaging(output, attempt);
  }
}
