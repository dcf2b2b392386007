package dev.penstock.io.jdbc;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.penstock.io.table.Column;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One connection; or, when statements are only to be shown, none. Then every query finds nothing.
 */
public final class Session implements AutoCloseable {
  /** SQL Server takes 2,100, and the driver needs some. */
  public static final int MOST_PARAMETERS = 2000;

  private static final int BATCH = 1000;

  private final @Nullable Connection connection;
  private final Consumer<String> script;
  private final Database database;
  private final List<Database.Action> deferred = new ArrayList<>();
  private boolean inTransaction;

  /** Reads the row that a result stands on. */
  public interface Reader<T> {
    T read(ResultSet row) throws SQLException;
  }

  /** Takes the result of a statement. */
  public interface Receiver {
    void take(ResultSet rows) throws SQLException;
  }

  Session(Database database, @Nullable Connection connection, Consumer<String> script) {
    this.database = database;
    this.connection = connection;
    this.script = script;
  }

  public boolean isAlive() throws SQLException {
    return connection == null || connection.isValid(5);
  }

  public boolean inTransaction() {
    return inTransaction;
  }

  public boolean isOffline() {
    return connection == null;
  }

  /** The driver's own connection. */
  public <T> T unwrap(Class<T> type) throws SQLException {
    return requireNonNull(connection).unwrap(type);
  }

  /** Runs statements to their end, since a later one's error only shows once its turn is read. */
  public long run(String sql, List<?> values, Receiver receiver) throws SQLException {
    return send(sql, values, receiver).stream().mapToLong(Long::longValue).sum();
  }

  /**
   * The rows that one statement changed, or -1 if the server is silent. Its triggers report first.
   */
  public long update(String sql) throws SQLException {
    List<Long> counts = send(sql, List.of(), rows -> {});
    return counts.isEmpty() ? -1 : counts.get(counts.size() - 1);
  }

  private List<Long> send(String sql, List<?> values, Receiver receiver) throws SQLException {
    script.accept(sql);
    List<Long> counts = new ArrayList<>();
    if (connection == null) {
      return counts;
    }
    // Unprepared, a SET stays in force, and a question mark is no marker.
    try (Statement statement =
        values.isEmpty() ? connection.createStatement() : connection.prepareStatement(sql)) {
      database.sending(statement);
      boolean rows =
          values.isEmpty()
              ? statement.execute(sql)
              : bind((PreparedStatement) statement, values).execute();
      for (; ; rows = statement.getMoreResults()) {
        if (rows) {
          receiver.take(statement.getResultSet());
        } else if (statement.getLargeUpdateCount() >= 0) {
          counts.add(statement.getLargeUpdateCount());
        } else {
          return counts;
        }
      }
    }
  }

  public void execute(String sql, Object... values) throws SQLException {
    query(sql, row -> true, values);
  }

  public <T> List<T> query(String sql, Reader<T> reader, Object... values) throws SQLException {
    List<T> found = new ArrayList<>();
    run(
        sql,
        Arrays.asList(values),
        rows -> {
          while (rows.next()) {
            found.add(reader.read(rows));
          }
        });
    return found;
  }

  public <T> Optional<T> first(String sql, Reader<T> reader, Object... values) throws SQLException {
    return query(sql, reader, values).stream().findFirst();
  }

  /** The first value of the first row, or 0. */
  public long number(String sql, Object... values) throws SQLException {
    return first(sql, row -> row.getLong(1), values).orElse(0L);
  }

  /** How many rows a FROM and a WHERE give. */
  public long count(String from) throws SQLException {
    return number("SELECT SUM(CAST(1 AS bigint))" + from);
  }

  public void insert(String table, List<Column> columns, List<? extends List<?>> rows)
      throws SQLException {
    String sql = insertion(table, columns);
    script.accept(sql);
    if (connection != null && !rows.isEmpty()) {
      try (PreparedStatement statement = connection.prepareStatement(sql)) {
        database.sending(statement);
        for (int i = 1; i <= rows.size(); i++) {
          bind(statement, rows.get(i - 1)).addBatch();
          if (i % BATCH == 0 || i == rows.size()) {
            statement.executeBatch();
          }
        }
      }
    }
  }

  /** For Penstock's own tables, whose names need no quotes. */
  public static String insertion(String table, List<Column> columns) {
    String names = columns.stream().map(Column::name).collect(joining(", "));
    String markers = String.join(", ", Collections.nCopies(columns.size(), "?"));
    return "INSERT INTO " + table + " (" + names + ") VALUES (" + markers + ")";
  }

  public static PreparedStatement bind(PreparedStatement statement, List<?> values)
      throws SQLException {
    for (int i = 0; i < values.size(); i++) {
      Object value = values.get(i);
      if (value == null) {
        statement.setNull(i + 1, Types.NVARCHAR);
      } else {
        statement.setObject(
            i + 1, value instanceof Instant instant ? instant.atOffset(ZoneOffset.UTC) : value);
      }
    }
    return statement;
  }

  /** Shows a statement that others will send. */
  public void mention(String sql) {
    script.accept(sql);
  }

  public void begin() throws SQLException {
    script.accept("BEGIN TRANSACTION");
    inTransaction = true;
    if (connection != null) {
      connection.setAutoCommit(false);
    }
  }

  /**
   * Puts work off until the transaction's end, so that its locks are held only briefly. Outside
   * one, it is done now.
   */
  public void defer(Database.Action work) throws SQLException {
    deferred.add(work);
    if (!inTransaction) {
      runDeferred();
    }
  }

  public void runDeferred() throws SQLException {
    while (!deferred.isEmpty()) {
      deferred.remove(0).on(this);
    }
  }

  public void commit() throws SQLException {
    runDeferred();
    script.accept("COMMIT");
    if (connection != null) {
      connection.commit();
      connection.setAutoCommit(true);
    }
    inTransaction = false;
  }

  /** Rolls back what is open. A connection that fails to close has let go of everything anyway. */
  @Override
  public void close() {
    if (connection != null) {
      try (connection) {
        if (inTransaction) {
          connection.rollback();
        }
      } catch (SQLException expected) {
        // See above.
      }
    } else if (inTransaction) {
      script.accept("ROLLBACK");
    }
  }
}
