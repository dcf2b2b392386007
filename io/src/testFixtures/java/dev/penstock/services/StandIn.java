package dev.penstock.services;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import dev.penstock.io.dialect.h2.H2Dialect;
import dev.penstock.io.table.SqlType;
import java.lang.reflect.Method;
import java.net.URL;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Properties;
import java.util.UUID;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A connection to a stand-in for a Synapse dedicated pool or a Big Data Cluster, written from their
 * documentation. H2 keeps the rows. It knows few statements, and refuses what the service refuses.
 */
public final class StandIn {
  private static final Pattern URL =
      Pattern.compile(
          "jdbc:sqlserver://(synapse|bigdata|serverless)\\.invalid;databaseName=([\\w-]+).*");
  private static final String NAME = "(?:\"(?:[^\"]|\"\")+\"|\\w+)";
  private static final String TABLE = "(" + NAME + "(?:\\." + NAME + ")?)";
  private static final Pattern CREATE =
      Pattern.compile(
          "(?s)CREATE (EXTERNAL )?TABLE " + TABLE + " \\((.*?)\\)(?: WITH \\((.*)\\))?");
  private static final Pattern COLUMN =
      Pattern.compile("(" + NAME + ") (\\w+(?:\\([\\w,]+\\))?)(?: COLLATE \\w+)?( NOT)? NULL");
  private static final Pattern WRITE =
      Pattern.compile(
          "(?s)(INSERT INTO|UPDATE|DELETE FROM|TRUNCATE TABLE|COPY INTO) " + TABLE + "(.*)");
  private static final Map<String, StandIn> LOCKS = new HashMap<>();

  private final String kind;
  private final String database;
  private final boolean unicode;
  private final Connection h2;
  private final List<String> transactionLocks = new ArrayList<>();
  private boolean doomed;

  private StandIn(String kind, String database, boolean unicode) throws SQLException {
    this.unicode = unicode;
    this.kind = kind;
    this.database = database;
    h2 =
        new org.h2.Driver()
            .connect(
                "jdbc:h2:mem:"
                    + database
                    + ";DB_CLOSE_DELAY=-1;MODE=MSSQLServer;DATABASE_TO_UPPER=FALSE;CASE_INSENSITIVE_IDENTIFIERS=TRUE;NON_KEYWORDS=YEAR;TIME"
                    + " ZONE=UTC;LOCK_TIMEOUT=60000",
                new Properties());
    run(
        "CREATE SCHEMA IF NOT EXISTS dbo; CREATE SCHEMA IF NOT EXISTS sys; SET SCHEMA dbo; CREATE"
            + " TABLE IF NOT EXISTS sys.sources (name VARCHAR);CREATE TABLE IF NOT EXISTS"
            + " sys.columns (owner VARCHAR, position INT, name VARCHAR, type VARCHAR, bytes INT,"
            + " size INT, scale INT, nullable BOOLEAN, options VARCHAR)");
    h2.setTransactionIsolation(
        isSynapse()
            ? Connection.TRANSACTION_READ_UNCOMMITTED
            : Connection.TRANSACTION_READ_COMMITTED);
  }

  /** The URL of a new, empty database: synapse, bigdata or serverless. Its host does not exist. */
  public static String url(String kind) {
    Wire.install();
    return "jdbc:sqlserver://" + kind + ".invalid;databaseName=d" + UUID.randomUUID();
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

  private Object onConnection(Object self, Method method, Object[] arguments) throws Throwable {
    String name = method.getName();
    if (name.endsWith("Statement")) {
      return statement(method.getReturnType(), arguments == null ? null : (String) arguments[0]);
    } else if (name.equals("commit") && doomed) {
      h2.rollback();
    }
    Object result = Wire.invoke(method, h2, arguments);
    if (name.matches("commit|rollback|close")) {
      doomed = false;
      synchronized (LOCKS) {
        LOCKS
            .entrySet()
            .removeIf(
                lock ->
                    lock.getValue() == this
                        && (name.equals("close") || transactionLocks.contains(lock.getKey())));
        transactionLocks.clear();
        LOCKS.notifyAll();
      }
    }
    return result;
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
            return Wire.invoke(
                method, real, prepared == null ? new Object[] {translate(sql)} : arguments);
          } catch (SQLException e) {
            doomed = !h2.isClosed() && !h2.getAutoCommit();
            throw e;
          }
        });
  }

  /** With H2's quotes in place of brackets. */
  private static String normal(String sql) {
    return Pattern.compile("\\bN?('[^']*')|('[^']*'|\"[^\"]*\")|\\[((?:[^]]|]])+)]")
        .matcher(sql)
        .replaceAll(
            token ->
                Matcher.quoteReplacement(
                    token.group(3) != null
                        ? '"' + token.group(3).replace("]]", "]").replace("\"", "\"\"") + '"'
                        : requireNonNullElse(token.group(1), token.group(2))));
  }

  private static String owner(String table) {
    return (table.contains(".") ? table : "dbo." + table)
        .replace("\"", "")
        .toLowerCase(Locale.ROOT);
  }

  private static void refuseIf(boolean refused, String reason) throws SQLException {
    if (refused) {
      throw new SQLException(reason, "S0001", 103010);
    }
  }

  /** The service's rules, and its locks. */
  private void admit(String sql) throws SQLException, InterruptedException {
    boolean inTransaction = !h2.getAutoCommit();
    Matcher write = WRITE.matcher(sql);
    if (isSynapse()) {
      refuseIf(
          inTransaction && sql.matches("(?s)(CREATE|DROP|IF OBJECT_ID|ALTER|TRUNCATE|RENAME).*"),
          "Operation cannot be performed within a transaction.");
      refuseIf(
          sql.matches(
              "(?s).*(sp_getapplock|DROP TABLE IF EXISTS|PRIMARY"
                  + " KEY|REFERENCES|sys\\.foreign_keys).*|MERGE.*"),
          "This is not supported in a dedicated SQL pool: " + sql);
      refuseIf(
          sql.matches("(?s)INSERT.* VALUES \\(.*[(].*"),
          "Insert values statement can contain only constant literal values or variable"
              + " references.");
      if (write.matches()) {
        lock(owner(write.group(2)), Long.MAX_VALUE, true);
        if (!inTransaction) {
          synchronized (LOCKS) {
            transactionLocks.forEach(LOCKS::remove);
            transactionLocks.clear();
            LOCKS.notifyAll();
          }
        }
      }
    } else if (write.matches() && options(write.group(2)).contains("DATA_SOURCE")) {
      refuseIf(inTransaction, "A data pool table cannot take part in a transaction.");
      refuseIf(
          write.group(1).matches("UPDATE|DELETE FROM") || write.group(3).contains(" VALUES "),
          "A data pool table takes only INSERT ... SELECT and TRUNCATE.");
    }
  }

  private boolean lock(String name, long millis, boolean forTransaction)
      throws InterruptedException {
    String key = database + name;
    synchronized (LOCKS) {
      for (long waited = 0; LOCKS.getOrDefault(key, this) != this; waited += 20) {
        if (waited >= millis) {
          return false;
        }
        LOCKS.wait(20);
      }
      LOCKS.put(key, this);
      if (forTransaction) {
        transactionLocks.add(key);
      }
      return true;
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

  private String translate(String sql) throws SQLException {
    Matcher parts;
    if (sql.contains("SERVERPROPERTY('EngineEdition')")) {
      return "SELECT " + Map.of("synapse", 6, "bigdata", 3, "serverless", 11).get(kind);
    } else if (sql.startsWith("SELECT SCHEMA_NAME()")) {
      return "SELECT 'dbo', 1252";
    } else if (sql.contains("SCHEMA_ID(?)")) {
      return "SELECT COUNT(*) FROM INFORMATION_SCHEMA.SCHEMATA WHERE SCHEMA_NAME = ?";
    } else if (sql.contains("FROM sys.columns AS c")) {
      return "SELECT name, type, bytes, size, scale, nullable, 0, FALSE, FALSE, 0, NULL, 1252, type FROM sys.columns WHERE owner = LOWER(REGEXP_REPLACE(?, '(?<!])]\\.\\[|^\\[|]$|(])]|\"', '$1')) ORDER BY position"
          .replace("owner =", "REPLACE(owner, '.', '') =");
    } else if (sql.matches(
        "(?s).*FROM sys.foreign_keys.*|SET XACT_ABORT ON|.*HAS_PERMS_BY_NAME.*")) {
      return "SELECT 0 WHERE FALSE";
    } else if ((parts =
            Pattern.compile(
                    "DECLARE.*sp_getapplock @Resource = '(.*?)'.*'(Session|Transaction)',"
                        + " @LockTimeout = (\\d+).*")
                .matcher(sql))
        .matches()) {
      try {
        return "SELECT "
            + (lock(
                    parts.group(1),
                    Long.parseLong(parts.group(3)),
                    parts.group(2).equals("Transaction"))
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
      return create(
          parts.group(1) != null,
          parts.group(2),
          parts.group(3),
          requireNonNullElse(parts.group(4), ""));
    } else if ((parts =
            Pattern.compile(
                    "(?:IF OBJECT_ID\\('.*'\\) IS NOT NULL )?DROP (EXTERNAL )?TABLE (?:IF EXISTS )?"
                        + TABLE)
                .matcher(sql))
        .matches()) {
      refuseIf(
          options(parts.group(2)).contains("DATA_SOURCE") != (parts.group(1) != null),
          "Use DROP EXTERNAL TABLE for an external table, and for no other.");
      return "DROP TABLE IF EXISTS "
          + parts.group(2)
          + "; DELETE FROM sys.columns WHERE owner = '"
          + owner(parts.group(2)).replace("'", "''")
          + "'";
    } else if (sql.startsWith("COPY INTO ") && isSynapse()) {
      CopyInto.run(h2, sql);
      return "SELECT 0 WHERE FALSE";
    }
    refuseIf(
        !sql.matches(
            "(?s)(SELECT|INSERT INTO|UPDATE|DELETE FROM|TRUNCATE TABLE|CREATE INDEX|CREATE SCHEMA)"
                + " .*"),
        "The stand-in does not know this statement: " + sql);
    String cast =
        Pattern.compile("(CAST\\(s\\.c\\d+ AS )(\\w+(?:\\(\\w+\\))?)")
            .matcher(sql)
            .replaceAll(found -> "$1" + new H2Dialect().spell(SqlType.parse(found.group(2))));
    return cast.replace("COUNT_BIG(", "COUNT(")
        .replaceFirst(
            "(?s)^UPDATE " + TABLE + " SET (.*) FROM " + TABLE + " AS s WHERE (.*)",
            "MERGE INTO $1 USING $3 AS s ON $4 WHEN MATCHED THEN UPDATE SET $2");
  }

  private String create(boolean external, String table, String body, String options)
      throws SQLException {
    if (isSynapse()) {
      refuseIf(
          external
              || !options.matches(
                  "((HEAP|CLUSTERED COLUMNSTORE INDEX|CLUSTERED INDEX ?\\(.+?\\)|DISTRIBUTION ?="
                      + " ?(ROUND_ROBIN|REPLICATE|HASH ?\\(.+?\\)))(, ?|$))*"),
          "Parse error at " + options);
      refuseIf(
          body.contains("(max)") && !options.matches(".*(HEAP|CLUSTERED INDEX).*"),
          "A column has a data type that cannot participate in a columnstore index.");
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
    }
    List<String> columns = new ArrayList<>();
    List<String> entries = new ArrayList<>();
    for (MatchResult column : COLUMN.matcher(body).results().toList()) {
      SqlType type = SqlType.parse(column.group(2));
      columns.add(
          column.group(1)
              + " "
              + new H2Dialect().spell(type)
              + (column.group(3) == null ? "" : " NOT NULL"));
      entries.add(
          "('%s', %d, '%s', '%s', %d, %d, %d, %b, '%s')"
              .formatted(
                  owner(table).replace("'", "''"),
                  entries.size(),
                  column
                      .group(1)
                      .replaceAll("^\"|\"$", "")
                      .replace("\"\"", "\"")
                      .replace("'", "''"),
                  type.name(),
                  type.size() > 0 && type.name().startsWith("n") ? 2 * type.size() : type.size(),
                  type.size(),
                  type.scale(),
                  column.group(3) == null,
                  options));
    }
    return "CREATE TABLE "
        + table
        + " ("
        + String.join(", ", columns)
        + "); INSERT INTO sys.columns VALUES "
        + String.join(", ", entries);
  }

  private void run(String sql) throws SQLException {
    try (Statement statement = h2.createStatement()) {
      statement.execute(sql);
    }
  }
}
