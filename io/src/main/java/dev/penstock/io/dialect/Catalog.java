package dev.penstock.io.dialect;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.toSet;

import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteSpec;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;

/**
 * What a run learns of a database when it first connects.
 *
 * @param home the schema of Penstock's own tables
 * @param ownTables the names, in lower case, of those that were there
 * @param synonyms those among the names that the run writes to
 */
public record Catalog(
    Database database,
    Dialect dialect,
    String defaultSchema,
    int codePage,
    String home,
    Set<String> ownTables,
    Map<TableName, Dialect.Synonym> synonyms) {
  public static Catalog read(
      Database database, Session session, Dialect dialect, List<WriteSpec> writes)
      throws SQLException {
    Map.Entry<String, Integer> defaults =
        session
            .first(
                dialect.defaultsQuery(),
                row -> Map.entry(requireNonNullElse(row.getString(1), "dbo"), row.getInt(2)))
            .orElse(Map.entry("dbo", 1252));
    List<TableName> own = ownTables(session);
    // Never the login's default schema: two logins would keep two ledgers, and load a file twice.
    boolean inDbo = own.contains(new TableName("dbo", "penstock_format"));
    String home = !inDbo && hasSchema(session, dialect, "penstock") ? "penstock" : "dbo";
    Map<TableName, Dialect.Synonym> synonyms = new HashMap<>();
    for (WriteSpec write : writes) {
      dialect
          .synonym(session, write.table.in(defaults.getKey()))
          .ifPresent(found -> synonyms.put(write.table, found));
    }
    Set<String> names =
        own.stream()
            .filter(table -> table.schema().equals(home))
            .map(TableName::name)
            .collect(toSet());
    return new Catalog(
        database, dialect, defaults.getKey(), defaults.getValue(), home, names, synonyms);
  }

  public static List<TableName> ownTables(Session session) throws SQLException {
    return session.query(
        "SELECT TABLE_SCHEMA, TABLE_NAME FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_NAME LIKE"
            + " 'penstock%'",
        row ->
            new TableName(
                row.getString(1).toLowerCase(Locale.ROOT),
                row.getString(2).toLowerCase(Locale.ROOT)));
  }

  public static boolean hasSchema(Session session, Dialect dialect, String schema)
      throws SQLException {
    return session.number(dialect.schemaQuery(), schema) > 0;
  }

  public boolean lacksSchemaOf(Session session, TableName table) throws SQLException {
    return !table.schema().equalsIgnoreCase(defaultSchema)
        && !hasSchema(session, dialect, table.schema());
  }

  public TableName own(String name) {
    return new TableName(home, "penstock_" + name);
  }

  public String quoted(String name) {
    return dialect.quote(own(name));
  }

  /** A synonym's table takes its place everywhere, in the ledger too. */
  public TableName resolve(TableName name) {
    Dialect.Synonym synonym = synonyms.get(name);
    return synonym != null ? synonym.table() : name.in(defaultSchema);
  }
}
