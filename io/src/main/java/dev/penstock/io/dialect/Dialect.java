package dev.penstock.io.dialect;

import static java.util.stream.Collectors.joining;

import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.TableName;
import java.io.Serializable;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What differs between databases. The algorithm that uses it is the same for all. */
public interface Dialect extends TypeMapping, Serializable {
  /** A foreign key. It cascades if deleting a parent's row changes the child. */
  record Reference(TableName child, TableName parent, boolean cascades) {}

  /** What a synonym stands for. It is remote if that is in another database. */
  record Synonym(TableName table, boolean remote) {}

  /** A view. Its definition is empty if it is encrypted, or hidden from the login. */
  record View(String definition, boolean writable) {}

  String quote(String identifier);

  default String quote(TableName table) {
    return quote(table.schema()) + "." + quote(table.name());
  }

  /** A column as CREATE TABLE has it. */
  String define(Column column);

  /** A column for the login's default schema and the database's code page. */
  String defaultsQuery();

  /** Counts the schemas of the name that is its parameter. */
  String schemaQuery();

  /** Empty if there is no such table. */
  List<Column> describe(Session session, TableName table) throws SQLException;

  List<Reference> references(Session session) throws SQLException;

  /**
   * They take a table's bracketed name, and give a row for each column of each {@link Constraint}:
   * its kind, its name, the column, the condition, and the parent's schema, name and column.
   */
  List<String> constraintQueries();

  /** Whether its tables have constraints that are enforced, and indexes by which rows are found. */
  default boolean hasKeys() {
    return !constraintQueries().isEmpty();
  }

  /** Text that a table does not share with one that someone makes by hand under its name. */
  String identity(Session session, TableName table) throws SQLException;

  /** Empty if the name is no synonym. */
  Optional<Synonym> synonym(Session session, TableName name) throws SQLException;

  /** Empty if the name is no view. */
  Optional<View> view(Session session, TableName name) throws SQLException;

  /**
   * What the login lacks of these permissions on a table, or of those to create one if it is null.
   */
  List<String> missingPermissions(
      Session session, String schema, @Nullable TableName table, List<String> wanted)
      throws SQLException;

  /** Creates one of Penstock's own tables, with a key if a column is named. */
  default String createOwn(TableName table, List<Column> columns, List<String> key) {
    return createTable(table, columns, key);
  }

  /** Creates one that lasts as long as its run. */
  default String createStaging(Staging.Table table, DatabaseUrl url) {
    return createOwn(table.name(), table.columns(), table.key());
  }

  /**
   * Gives back the room that a run has taken and no longer needs, where nobody else sees to that.
   */
  default void shrink(Session session, DatabaseUrl url) throws SQLException {}

  /** Statements that create a user's table. */
  List<String> create(TableName table, List<Column> columns, List<String> key, String options);

  default String createTable(TableName table, List<Column> columns, List<String> key) {
    String body = columns.stream().map(this::define).collect(joining(", "));
    String primary = key.stream().map(this::quote).collect(joining(", ", ", PRIMARY KEY (", ")"));
    return "CREATE TABLE " + quote(table) + " (" + body + (key.isEmpty() ? "" : primary) + ")";
  }

  default String addColumn(TableName table, Column column) {
    return "ALTER TABLE " + quote(table) + " ADD " + define(column);
  }

  /** Statements that give a column another type, and keep all else. */
  List<String> alterColumn(Session session, TableName table, Column column) throws SQLException;

  /** Whether a column's type can change while it is part of a primary key. */
  default boolean altersKeys() {
    return false;
  }

  /**
   * Statements that let the rows of one of Penstock's own tables be looked up by these columns,
   * where the database would be slow without.
   */
  default List<String> indexStaging(TableName staging, String columns) {
    return List.of();
  }

  /** The collation that goes by code points. Empty if the usual one does. */
  String binaryCollation();

  /** A text that compares letter for letter, whatever its collation. */
  default String exactly(String text) {
    return binaryCollation().isEmpty() ? text : text + " COLLATE " + binaryCollation();
  }

  /** The bytes of a text or a binary value, which a comparison may take to be padded. */
  default String byteLength(String value) {
    return "DATALENGTH(" + value + ")";
  }

  /**
   * Why rows cannot be deleted, nor columns altered, in the tables of this dialect. Empty if they
   * can.
   */
  default Optional<String> whyAppendOnly() {
    return Optional.empty();
  }

  /** Lets the rows of a table of the ledger be found by a column. It may be called again. */
  default void indexLedger(Session session, TableName table, String column) throws SQLException {
    for (String statement : indexStaging(table, column)) {
      session.execute(statement);
    }
  }

  /** The name of the index that a new table gets on keys that are not unique. */
  static String keyIndex(TableName table) {
    return "penstock_index_" + table.key().substring(0, 8);
  }

  default String indexKeys(TableName table, List<String> keys) {
    return "CREATE INDEX "
        + keyIndex(table)
        + " ON "
        + quote(table)
        + keys.stream().map(this::quote).collect(joining(", ", " (", ")"));
  }

  default String drop(TableName table) {
    return "DROP TABLE IF EXISTS " + quote(table);
  }

  /** Adds rows to one of Penstock's own tables. */
  default void insert(
      Session session, TableName table, List<Column> columns, List<? extends List<?>> rows)
      throws SQLException {
    session.insert(quote(table), columns, rows);
  }

  /** The keyword of an INSERT's query that does not read the table which it fills. */
  default String unbufferedSelect() {
    return "SELECT";
  }

  /** Whether the table may be emptied by TRUNCATE, which no user could then tell from DELETE. */
  default boolean truncates(Session session, TableName table) throws SQLException {
    return false;
  }

  /**
   * What a statement that changes a table calls it. A name of one letter would clash with an alias.
   */
  default String target(TableName table) {
    return table.isOneLetter() ? "penstock_table" : quote(table);
  }

  /** The table as a FROM has it, under that name. */
  default String asTarget(TableName table) {
    return table.isOneLetter() ? quote(table) + " AS " + target(table) : quote(table);
  }

  default String delete(TableName table, String condition) {
    return "DELETE "
        + (table.isOneLetter() ? target(table) + " " : "")
        + "FROM "
        + asTarget(table)
        + " WHERE "
        + condition;
  }

  /** Deletes the table's rows that match a row of a source, named s. None may match two. */
  default String delete(TableName table, String source, String match) {
    return delete(table, "EXISTS (SELECT 1 FROM " + source + " AS s WHERE " + match + ")");
  }

  /** Updates such rows. */
  default String update(TableName table, String assignments, String source, String match) {
    String own = table.isOneLetter() ? asTarget(table) + ", " : "";
    return String.format(
        "UPDATE %s SET %s FROM %s%s AS s WHERE %s", target(table), assignments, own, source, match);
  }

  /** The database's words, if it cannot parse some statements. None of them is run. */
  Optional<String> syntaxError(Session session, String sql) throws SQLException;

  CommitProtocol commitProtocol();

  /** Takes a named lock that lasts as long as the session, unless another session has it. */
  boolean tryLock(Session session, TableName lockTable, String name) throws SQLException;

  /** Takes such a lock, once no other session has it. */
  default void lock(Session session, TableName lockTable, String name) throws SQLException {
    while (!tryLock(session, lockTable, name)) {
      Retries.pause(20);
    }
  }

  /** The locks to take for some tables. */
  default List<String> locksFor(List<String> tables) {
    return tables;
  }

  /** False where a lock held for a whole run would hold up every other run. */
  default boolean canHoldLease() {
    return true;
  }

  /** Starts the publishing transaction, once any earlier one on these names has ended. */
  void begin(Session session, TableName runTable, List<String> names) throws SQLException;

  /** Has the server report how many rows each statement changes, whatever an action has set. */
  default void reportCounts(Session session) throws SQLException {}

  /** Makes a commit outlast the death of this process. */
  default void flush(Session session) throws SQLException {}

  /** Whether TABLOCK lets bulk loads be logged minimally, and still run side by side. */
  default boolean locksForBulkLoads() {
    return false;
  }

  /** How a table's rows get into its staging table. */
  Staging staging(OutputTable output, LoadAttempt attempt);
}
