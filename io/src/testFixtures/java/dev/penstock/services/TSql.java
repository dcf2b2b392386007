package dev.penstock.services;

import static java.util.Objects.requireNonNullElse;

import dev.penstock.io.dialect.h2.H2Dialect;
import dev.penstock.io.dialect.sqlserver.SqlServerDialect;
import dev.penstock.io.table.SqlType;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Turns the T-SQL that the stand-ins know into H2's SQL. */
final class TSql {
  static final String NAME = "(?:\"(?:[^\"]|\"\")+\"|\\w+)";
  static final String TABLE = "(" + NAME + "(?:\\." + NAME + ")?)";
  static final String FOREIGN_KEYS =
      "SELECT c.TABLE_SCHEMA, c.TABLE_NAME, p.TABLE_SCHEMA, p.TABLE_NAME, CASEWHEN(r.DELETE_RULE IN"
          + " ('RESTRICT', 'NO ACTION'), 0, 1) FROM INFORMATION_SCHEMA.REFERENTIAL_CONSTRAINTS r"
          + " JOIN INFORMATION_SCHEMA.TABLE_CONSTRAINTS c ON c.CONSTRAINT_NAME = r.CONSTRAINT_NAME"
          + " JOIN INFORMATION_SCHEMA.TABLE_CONSTRAINTS p ON p.CONSTRAINT_NAME ="
          + " r.UNIQUE_CONSTRAINT_NAME";
  static final String CLUSTERED_INDEXES =
      "SELECT COUNT(*) FROM INFORMATION_SCHEMA.INDEXES WHERE INDEX_NAME LIKE '%clustered' AND '['"
          + " || TABLE_SCHEMA || '].[' || TABLE_NAME || ']' = ?";
  static final String IS_OWNER =
      "REPLACE(owner, '.', '') = LOWER(REGEXP_REPLACE(?, '(?<!])]\\.\\[|^\\[|]$|(])]|\"', '$1'))";
  private static final Pattern PART =
      Pattern.compile("(?:\"[^\"]*\"|'[^']*'|\\((?:[^()\"]|\"[^\"]*\"|\\([^()]*\\))*\\)|[^,])+");
  private static final Pattern COLUMN =
      Pattern.compile(
          "("
              + NAME
              + ") (?:AS (\\(.*\\)) PERSISTED|(\\w+(?:\\([\\w,]+\\))?)(?: COLLATE \\w+)?(.*))");

  private TSql() {}

  /** With H2's quotes in place of brackets. */
  static String normal(String sql) {
    return Pattern.compile("\\bN?('[^']*')|('[^']*'|\"[^\"]*\")|\\[((?:[^]]|]])+)]")
        .matcher(sql)
        .replaceAll(
            token ->
                Matcher.quoteReplacement(
                    token.group(3) != null
                        ? '"' + token.group(3).replace("]]", "]").replace("\"", "\"\"") + '"'
                        : requireNonNullElse(token.group(1), token.group(2))));
  }

  /** Of the conditions for a TRUNCATE, those that can fail here count if the query names them. */
  static String truncatable(String sql) {
    return String.format(
        "SELECT COUNT(DISTINCT owner) FROM sys.columns AS t WHERE %s AND NOT EXISTS (SELECT 1 FROM"
            + " sys.columns AS c WHERE %s AND c.owner = t.owner AND c.is_identity) AND NOT EXISTS"
            + " (SELECT 1 FROM (%s) AS f (a, b, c, d, e) WHERE %s AND LOWER(c || '.' || d) ="
            + " t.owner)",
        IS_OWNER,
        sql.contains("is_identity = 1"),
        FOREIGN_KEYS.replace("p.TABLE_SCHEMA, p.TABLE_NAME", "p.TABLE_SCHEMA s, p.TABLE_NAME n"),
        sql.contains("'TableHasForeignRef') = 0"));
  }

  static String owner(String table) {
    return (table.contains(".") ? table : "dbo." + table)
        .replace("\"", "")
        .toLowerCase(Locale.ROOT);
  }

  static void refuseIf(boolean refused, String reason) throws SQLException {
    if (refused) {
      throw new SQLException(reason, "S0001", 103010);
    }
  }

  /**
   * Statements that create a table, and enter its columns in the catalog as SQL Server has them.
   */
  static String create(String table, String body, String options) throws SQLException {
    List<String> parts = new ArrayList<>();
    List<String> entries = new ArrayList<>();
    String key = body.replaceFirst("(?s).*?(, PRIMARY KEY \\(.*|$)", "$1");
    for (String part : PART.matcher(body).results().map(found -> found.group().strip()).toList()) {
      Matcher column = COLUMN.matcher(part);
      if (part.matches("(?s)(PRIMARY KEY|CONSTRAINT) .*")) {
        parts.add(part);
        continue;
      }
      refuseIf(!column.matches(), "Incorrect syntax near " + part);
      boolean computed = column.group(2) != null;
      SqlType type = typeOf(computed ? "int" : column.group(3));
      String rest = computed ? " AS " + column.group(2) : column.group(4);
      refuseIf(
          key.contains(column.group(1))
              && (type.size() == SqlType.MAX || !rest.contains("NOT NULL")),
          "Column "
              + column.group(1)
              + " cannot be a key column: it is too large, or allows NULL.");
      String parser =
          type.name().equals("xml")
              ? " CHECK (" + column.group(1) + " NOT LIKE '<?xml%encoding%')"
              : "";
      parts.add(
          column.group(1)
              + " "
              + new H2Dialect().spell(type)
              + rest.replaceFirst(" ENCRYPTED WITH \\(.*\\)", "")
              + parser);
      String name = column.group(1).replaceAll("^\"|\"$", "").replace("\"\"", "\"");
      int bytes = type.size() > 0 && type.name().startsWith("n") ? 2 * type.size() : type.size();
      entries.add(
          "(%s, %d, %s, '%s', %d, %d, %d, %b, %d, %b, %b, '%s', %b)"
              .formatted(
                  literal(owner(table)),
                  entries.size(),
                  literal(name),
                  type.name(),
                  bytes,
                  type.size(),
                  type.scale(),
                  !rest.matches(".*(NOT NULL|PRIMARY KEY).*"),
                  rest.contains("DEFAULT") ? 1 : 0,
                  rest.contains("IDENTITY"),
                  computed,
                  options,
                  rest.contains("ENCRYPTED")));
    }
    return "CREATE TABLE %s (%s); INSERT INTO sys.columns VALUES %s"
        .formatted(table, String.join(", ", parts), String.join(", ", entries));
  }

  private static SqlType typeOf(String text) {
    return text.matches("vector.*|sql_variant")
        ? SqlType.of(text.replaceFirst("\\(.*", ""), 0, 0)
        : SqlType.parse(text);
  }

  /** The type of each column of a definition. */
  static Map<String, SqlType> columns(String body) {
    Map<String, SqlType> types = new LinkedHashMap<>();
    PART.matcher(body)
        .results()
        .map(part -> COLUMN.matcher(part.group().strip()))
        .filter(column -> column.matches() && !column.group(1).equals("PRIMARY"))
        .forEach(column -> types.put(column.group(1), typeOf(column.group(3))));
    return types;
  }

  /** H2's catalog answers in the place of SQL Server's. */
  static Optional<String> constraints(String sql) {
    int position = new SqlServerDialect().constraintQueries().indexOf(sql);
    return position < 0
        ? Optional.empty()
        : Optional.of(new H2Dialect().constraintQueries().get(position));
  }

  static String drop(String table) {
    return "DROP TABLE IF EXISTS "
        + table
        + "; DELETE FROM sys.columns WHERE owner = "
        + literal(owner(table));
  }

  /** A query, or a statement that changes rows. */
  static String plain(String sql) {
    Matcher rows =
        Pattern.compile("(?s)(INSERT INTO .*?\\)) SELECT ((?:\\?|CAST\\(\\?).*)").matcher(sql);
    if (rows.matches()) { // H2 cannot tell the types of markers in a UNION.
      return plain(
          rows.group(1) + " VALUES (" + rows.group(2).replace(" UNION ALL SELECT ", "), (") + ")");
    }
    String cast =
        Pattern.compile("( AS )([a-z]\\w+(?:\\([\\w,]+\\))?)(?=\\))")
            .matcher(sql)
            .replaceAll(
                found ->
                    found.group(2).startsWith("penstock")
                        ? "$0"
                        : "$1" + new H2Dialect().spell(SqlType.parse(found.group(2))));
    String rest =
        cast.replace("COUNT_BIG(", "COUNT(")
            .replace(" WITH (TABLOCK) (", " (")
            .replace("DATALENGTH(", "OCTET_LENGTH(")
            .replaceAll(" COLLATE Latin1_General_(100_)?BIN2(_UTF8)?", "");
    rest =
        rest.replaceFirst("^DELETE penstock_table ", "DELETE ")
            .replaceFirst(
                "(?s)^UPDATE penstock_table( SET .* FROM )(\\S+ AS penstock_table), ",
                "UPDATE $2$1");
    Matcher update = Pattern.compile("(?s)UPDATE (.+?) SET (.*)").matcher(rest);
    int from = update.matches() ? outermost(update.group(2), " FROM ") : -1;
    if (from < 0) {
      return rest;
    }
    String source = update.group(2).substring(from + " FROM ".length());
    int where = outermost(source, " WHERE ");
    return "MERGE INTO %s USING %s ON %s WHEN MATCHED THEN UPDATE SET %s"
        .formatted(
            update.group(1),
            source.substring(0, where),
            source.substring(where + " WHERE ".length()),
            update.group(2).substring(0, from));
  }

  /** Where some words stand outside all brackets and quotes, or -1. */
  private static int outermost(String sql, String words) {
    int depth = 0;
    for (Matcher token = Pattern.compile("\"[^\"]*\"|'[^']*'|[()]|" + words).matcher(sql);
        token.find(); ) {
      depth += token.group().equals("(") ? 1 : token.group().equals(")") ? -1 : 0;
      if (depth == 0 && token.group().equals(words)) {
        return token.start();
      }
    }
    return -1;
  }

  static String literal(String text) {
    return "'" + text.replace("'", "''") + "'";
  }

  /**
   * H2's refusal of a table, a schema or a column that is there already, with SQL Server's number.
   */
  static SQLException renumbered(SQLException failure) {
    Integer number = Map.of(42101, 2714, 90078, 2714, 42121, 2705).get(failure.getErrorCode());
    return number == null ? failure : new SQLException(failure.getMessage(), "S0001", number);
  }
}
