package dev.penstock.services;

import static dev.penstock.services.TSql.TABLE;
import static dev.penstock.services.TSql.normal;
import static dev.penstock.services.TSql.owner;
import static dev.penstock.services.TSql.refuseIf;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import java.lang.reflect.Method;
import java.net.URL;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.UUID;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A connection to a stand-in for SQL Server, a Synapse dedicated pool, a Fabric warehouse or a Big
 * Data Cluster, written from their documentation. H2 keeps the rows. It knows few statements, and
 * refuses what the service refuses. It has no views, synonyms or triggers.
 */
public final class StandIn {
  private static final Pattern URL =
      Pattern.compile(
          "jdbc:sqlserver://(sqlserver|synapse|fabric|bigdata|serverless|fabricsql)(?:\\.datawarehouse\\.fabric)?\\.invalid;databaseName=([\\w-]+).*");

  private static final Pattern CREATE =
      Pattern.compile(
          "(?s)CREATE (EXTERNAL )?TABLE " + TABLE + " \\((.*?)\\)(?: WITH \\((.*)\\))?");

  private static final Pattern ALTER = Pattern.compile("(?s)ALTER TABLE " + TABLE + " (.*)");

  private static final Object CATALOG = new Object();

  private static final String NOTHING = "SELECT 0 WHERE FALSE";

  private final String kind;
  private final String database;
  private final boolean unicode;
  private final Connection h2;
  private final Locks locks;
  // Null for SQL Server and its data pools.
  private final Rules rules;
  // H2 commits at every definition, so those of a transaction are made apart, and undone by hand.
  private final Deque<String> undo = new ArrayDeque<>();
  private boolean abortsOnError;
  private boolean transactionOpen;
  private boolean doomed;

  private StandIn(String kind, String database, boolean unicode) throws SQLException {
    this.unicode = unicode;
    this.kind = kind;
    this.database = database;
    locks = new Locks(database);
    rules =
        isSynapse()
            ? new SynapseRules(locks)
            : isFabric() ? new FabricRules(database, locks) : null;
    abortsOnError = rules != null;
    h2 = open();
    try (Statement statement = h2.createStatement()) {
      statement.execute(
          "CREATE SCHEMA IF NOT EXISTS sys; CREATE TABLE IF NOT EXISTS sys.sources (name VARCHAR);"
              + " CREATE TABLE IF NOT EXISTS sys.columns (owner VARCHAR, position INT, name"
              + " VARCHAR, type VARCHAR, bytes INT, size INT, scale INT, nullable BOOLEAN,"
              + " has_default INT, is_identity BOOLEAN, computed BOOLEAN, options VARCHAR,"
              + " encrypted BOOLEAN)");
    }
    h2.setTransactionIsolation(
        isSynapse()
            ? Connection.TRANSACTION_READ_UNCOMMITTED
            : Connection.TRANSACTION_READ_COMMITTED);
  }

  private Connection open() throws SQLException {
    return new org.h2.Driver()
        .connect(
            "jdbc:h2:mem:"
                + database
                + ";DB_CLOSE_DELAY=-1;MODE=MSSQLServer;DATABASE_TO_UPPER=FALSE;CASE_INSENSITIVE_IDENTIFIERS=TRUE;NON_KEYWORDS=YEAR;TIME"
                + " ZONE=UTC;LOCK_TIMEOUT=60000;INIT=CREATE SCHEMA IF NOT EXISTS dbo\\;SET SCHEMA"
                + " dbo",
            new Properties());
  }

  private void runApart(String sql) throws SQLException {
    try (Connection other = open();
        Statement statement = other.createStatement()) {
      statement.execute(sql);
    }
  }

  /**
   * The URL of a new, empty database: sqlserver, synapse, fabric, bigdata, serverless or fabricsql.
   * Its host does not exist.
   */
  public static String url(String kind) {
    Wire.install();
    return "jdbc:sqlserver://"
        + kind
        + (kind.equals("fabric") ? ".datawarehouse.fabric" : "")
        + ".invalid;databaseName=d"
        + UUID.randomUUID();
  }

  static boolean serves(String url) {
    return URL.matcher(url).matches();
  }

  static synchronized Connection connect(String url, Properties properties) throws SQLException {
    MatchResult parts = URL.matcher(url).results().findFirst().orElseThrow();
    // As in the driver, a property wins over the URL.
    boolean unicode =
        Boolean.parseBoolean(
            properties.getProperty(
                "sendStringParametersAsUnicode",
                String.valueOf(!url.matches("(?i).*;sendStringParametersAsUnicode=false.*"))));
    return Wire.proxy(
        Connection.class, new StandIn(parts.group(1), parts.group(2), unicode)::onConnection);
  }

  private boolean isSynapse() {
    return kind.equals("synapse");
  }

  private boolean isFabric() {
    return kind.equals("fabric");
  }

  private Object onConnection(Object self, Method method, Object[] arguments) throws Throwable {
    String name = method.getName();
    if (name.endsWith("Statement")) {
      return statement(method.getReturnType(), arguments == null ? null : (String) arguments[0]);
    } else if (name.matches("commit|rollback|close") && !h2.isClosed()) {
      try {
        endTransaction(name.equals("commit") && !doomed);
      } finally {
        locks.release(name.equals("close"));
      }
    }
    return Wire.invoke(method, h2, arguments);
  }

  private void endTransaction(boolean commit) throws SQLException {
    try {
      if (rules != null) {
        rules.end(commit);
      }
    } catch (SQLException conflict) {
      endTransaction(false);
      throw conflict;
    }
    if (commit) {
      h2.commit();
    } else {
      h2.rollback();
      while (!undo.isEmpty()) {
        runApart(undo.pop());
      }
    }
    undo.clear();
    doomed = false;
    transactionOpen = false;
  }

  private Object statement(Class<?> type, String prepared) throws SQLException {
    Statement real =
        prepared == null ? h2.createStatement() : h2.prepareStatement(translate(normal(prepared)));
    return Wire.proxy(
        type,
        (self, method, arguments) -> {
          if (!unicode
              && method.getName().matches("setString|setObject")
              && arguments[1] instanceof String text) {
            arguments[1] = new String(text.getBytes(ISO_8859_1), ISO_8859_1);
          }
          if (!method.getName().startsWith("execute")) {
            return Wire.invoke(method, real, arguments);
          }
          try {
            String sql = normal(prepared == null ? (String) arguments[0] : prepared);
            admit(sql);
            // A table and its entry in the catalog are made one after the other, and must be seen
            // together.
            synchronized (
                sql.matches("(?s)CREATE (TABLE|SCHEMA).*|.*FROM sys.columns AS c.*")
                    ? CATALOG
                    : new Object()) {
              return Wire.invoke(
                  method, real, prepared == null ? new Object[] {translate(sql)} : arguments);
            }
          } catch (SQLException e) {
            doomed = abortsOnError && !h2.isClosed() && !h2.getAutoCommit();
            throw TSql.renumbered(e);
          }
        });
  }

  /** The service's rules, and its locks. */
  private void admit(String sql) throws SQLException, InterruptedException {
    boolean inTransaction = !h2.getAutoCommit();
    Matcher write = Rules.WRITE.matcher(sql);
    // The driver sets IMPLICIT_TRANSACTIONS, so one opens only when a table is touched.
    transactionOpen |= inTransaction && (write.matches() || sql.matches("(?s)SELECT .* FROM .*"));
    refuseIf(
        sql.chars().filter(c -> c == '?').count() > 2098, "The request has too many parameters.");
    if (rules != null) {
      rules.admit(sql, inTransaction);
    } else if (write.matches() && options(write.group(2)).contains("DATA_SOURCE")) {
      refuseIf(inTransaction, "A data pool table cannot take part in a transaction.");
      refuseIf(
          write.group(1).matches("UPDATE|DELETE FROM") || write.group(3).contains(" VALUES "),
          "A data pool table takes only INSERT ... SELECT and TRUNCATE.");
    }
  }

  private String options(String table) throws SQLException {
    try (PreparedStatement query =
        h2.prepareStatement("SELECT options FROM sys.columns WHERE owner = ?")) {
      query.setString(1, owner(table));
      ResultSet row = query.executeQuery();
      return row.next() ? row.getString(1) : "";
    }
  }

  /** H2's query for a question to the server or its catalog, or null. */
  private String question(String sql) {
    if (sql.contains("SERVERPROPERTY('EngineEdition')")) {
      return "SELECT "
          + Map.of(
                  "sqlserver",
                  3,
                  "synapse",
                  6,
                  "bigdata",
                  3,
                  "serverless",
                  11,
                  "fabric",
                  11,
                  "fabricsql",
                  12)
              .get(kind);
    } else if (sql.startsWith("SELECT SCHEMA_NAME()")) {
      return "SELECT 'dbo', " + (isFabric() ? 65001 : 1252);
    } else if (sql.contains("SCHEMA_ID(?)")) {
      return "SELECT COUNT(*) FROM INFORMATION_SCHEMA.SCHEMATA WHERE SCHEMA_NAME = ?";
    } else if (sql.contains("FROM sys.databases") && rules == null) {
      return "SELECT " + (database.startsWith("snapshots") ? 0 : 1);
    } else if (sql.contains("FROM sys.tables AS t WHERE t.object_id") && rules == null) {
      return TSql.truncatable(sql);
    } else if (sql.contains("FROM sys.columns AS c")) {
      return "SELECT name, REPLACE(type, 'vector', 'varbinary'), bytes, size, scale, nullable,"
          + " has_default, is_identity, computed, 0, NULL, "
          + (isFabric() ? 65001 : 1252)
          + ", type, CASEWHEN(encrypted, 1, NULL) FROM sys.columns WHERE "
          + TSql.IS_OWNER
          + " ORDER BY position";
    } else if (TSql.constraints(sql).isPresent() && !isSynapse()) {
      return TSql.constraints(sql).get();
    } else if (sql.startsWith("SELECT COUNT(*) FROM sys.indexes")) {
      return TSql.CLUSTERED_INDEXES;
    } else if (sql.equals("SELECT OBJECT_ID(?)")) {
      return "SELECT MIN(_ROWID_) FROM sys.columns WHERE " + TSql.IS_OWNER;
    } else if (sql.contains("FROM sys.foreign_keys")) {
      return TSql.FOREIGN_KEYS;
    } else if (sql.matches("(?s).*(FROM sys.synonyms|OBJECT_DEFINITION).*") && rules == null) {
      return "SELECT CAST(? AS VARCHAR) WHERE FALSE";
    }
    return null;
  }

  private String translate(String sql) throws SQLException {
    Matcher parts;
    String question = question(sql);
    if (question != null) {
      return question;
    } else if (isFabric()
        && (parts = Pattern.compile("UPDATE (\\S+penstock_lock_\\S+) SET .*").matcher(sql))
            .matches()) {
      return "SELECT * FROM " + parts.group(1); // H2 would have a second writer wait.
    } else if ((parts = ALTER.matcher(sql)).matches()) {
      refuseIf(
          options(parts.group(1)).contains("DATA_SOURCE"), "An external table cannot be altered.");
      List<String> both = Alteration.of(h2, parts.group(1), parts.group(2));
      return define(both.get(0), both.get(1));
    } else if (sql.matches(
        "(?s)SET (XACT_ABORT ON|NOCOUNT OFF)|.*(HAS_PERMS_BY_NAME|BabelfishVersion).*")) {
      refuseIf(
          sql.contains("HAS_PERMS_BY_NAME(DB_NAME()"),
          "The name of a securable is parsed, so it must be quoted.");
      abortsOnError |= sql.contains("XACT_ABORT");
      return NOTHING;
    } else if ((parts =
            Pattern.compile(
                    "DECLARE.*sp_getapplock @Resource = '(.*?)'.*'(Session|Transaction)',"
                        + " @LockTimeout = (\\d+).*")
                .matcher(sql))
        .matches()) {
      boolean forTransaction = parts.group(2).equals("Transaction");
      try {
        return "SELECT "
            + (forTransaction && !transactionOpen
                ? -999
                : locks.take(parts.group(1), Long.parseLong(parts.group(3)), forTransaction)
                    ? 0
                    : -1);
      } catch (InterruptedException e) {
        throw new SQLException(e);
      }
    } else if ((parts =
                Pattern.compile(
                        "IF NOT EXISTS .* CREATE EXTERNAL DATA SOURCE (.+) WITH \\(LOCATION ="
                            + " 'sqldatapool://controller-svc/default'\\)")
                    .matcher(sql))
            .matches()
        && !isSynapse()) {
      return "INSERT INTO sys.sources VALUES ('" + parts.group(1) + "')";
    } else if ((parts = CREATE.matcher(sql)).matches()) {
      String options = requireNonNullElse(parts.group(4), "");
      admitTable(parts.group(1) != null, parts.group(3), options);
      return define(
          TSql.create(parts.group(2), parts.group(3), options)
              + (rules == null ? RowLimit.of(parts.group(2), parts.group(3)) : ""),
          TSql.drop(parts.group(2)));
    } else if (sql.matches("(CREATE|DROP) (CLUSTERED )?INDEX .*")) {
      List<String> both = Alteration.ofIndex(h2, sql);
      return define(both.get(0), both.get(1));
    } else if (sql.startsWith("CREATE SCHEMA ")) {
      return define(sql, sql.replaceFirst("CREATE", "DROP"));
    } else if ((parts =
            Pattern.compile(
                    "(?:IF OBJECT_ID\\('.*'\\) IS NOT NULL )?DROP (EXTERNAL )?TABLE (?:IF EXISTS )?"
                        + TABLE)
                .matcher(sql))
        .matches()) {
      refuseIf(
          options(parts.group(2)).contains("DATA_SOURCE") != (parts.group(1) != null),
          "Use DROP EXTERNAL TABLE for an external table, and for no other.");
      refuseIf(!h2.getAutoCommit(), "The stand-in cannot undo a DROP.");
      return TSql.drop(parts.group(2));
    } else if (sql.startsWith("COPY INTO ") && rules != null) {
      CopyInto.run(h2, sql, isFabric());
      return NOTHING;
    }
    refuseIf(
        !sql.matches(
            "(?s)(SELECT|INSERT INTO|UPDATE|DELETE(?: penstock_table)? FROM|TRUNCATE TABLE)"
                + " .*"),
        "The stand-in does not know this statement: " + sql);
    // H2 would commit at a TRUNCATE.
    return TSql.plain(
        h2.getAutoCommit() ? sql : sql.replaceFirst("^TRUNCATE TABLE", "DELETE FROM"));
  }

  private String define(String sql, String undoing) throws SQLException {
    if (h2.getAutoCommit()) {
      return sql;
    }
    runApart(sql);
    undo.push(undoing);
    return NOTHING;
  }

  private void admitTable(boolean external, String body, String options) throws SQLException {
    if (rules != null) {
      refuseIf(external, "The stand-in has no external tables here.");
      rules.admitTable(body, options);
    } else if (external) {
      Matcher pool =
          Pattern.compile("DATA_SOURCE = (.+), DISTRIBUTION = (ROUND_ROBIN|REPLICATED)")
              .matcher(options);
      refuseIf(
          !pool.matches()
              || body.contains("PRIMARY KEY")
              || !h2.createStatement()
                  .executeQuery("SELECT 1 FROM sys.sources WHERE name = '" + pool.group(1) + "'")
                  .next(),
          "The external data source or the options are wrong: " + options);
    } else {
      refuseIf(
          !options.matches("(DATA_COMPRESSION = (NONE|ROW|PAGE))?"),
          "Incorrect syntax near " + options);
    }
  }
}
