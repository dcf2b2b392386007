package dev.penstock.io.staging;

import static java.util.Objects.requireNonNull;

import dev.penstock.Secrets;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.SqlErrors;
import dev.penstock.io.worker.WorkerState;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.SQLFeatureNotSupportedException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.apache.beam.sdk.transforms.SerializableFunction;
import org.jspecify.annotations.Nullable;

/**
 * The connection that JdbcIO is given. JdbcIO retries on the connection that has just failed, and
 * only what fails while a batch is sent. So this one holds the batch itself, connects only to send
 * it, and is a new connection after each rollback.
 */
public final class ReconnectingConnection {

  private final Provider provider;

  private final Semaphore permits;
  private @Nullable Connection connection;
  private StagingInsert.@Nullable Sender sender;
  private final List<@Nullable Object[]> batch = new ArrayList<>();
  private int connections;

  /** With a cap of 0, there is a connection for each running task. */
  record Provider(Database database, String name, int cap, StagingInsert insert)
      implements SerializableFunction<Void, DataSource> {
    @Override
    public DataSource apply(@Nullable Void unused) {
      return source(() -> proxy(Connection.class, new ReconnectingConnection(this)::onConnection));
    }
  }

  private ReconnectingConnection(Provider provider) {
    this.provider = provider;
    permits =
        WorkerState.of(
            provider.name(),
            Semaphore.class,
            () -> new Semaphore(provider.cap() == 0 ? Integer.MAX_VALUE : provider.cap(), true));
  }

  /** Adds rows to the batch. */
  void add(Supplier<List<@Nullable Object[]>> rows) {
    try {
      batch.addAll(rows.get());
    } catch (RuntimeException e) {
      disconnect();
      throw e;
    }
  }

  private StagingInsert.Sender sender() throws SQLException {
    if (connection == null) {
      permits.acquireUninterruptibly();
      try {
        connection = provider.database().connect(settings());
      } finally {
        permits.release(connection == null ? 1 : 0);
      }
      connection.setAutoCommit(false);
    }
    if (sender == null) {
      sender = provider.insert().on(connection);
    }
    return sender;
  }

  /**
   * Babelfish loses its place if a batch's last token falls between two packets, so a retry cuts
   * them elsewhere.
   */
  private Map<String, String> settings() {
    Map<String, String> settings = new HashMap<>(Map.of("cacheBulkCopyMetadata", "true"));
    if (connections++ > 0) {
      settings.put("packetSize", String.valueOf(8000 - 64 * (connections % 16)));
    }
    return settings;
  }

  private @Nullable Object onConnection(String method) throws SQLException {
    switch (method) {
      case "prepareStatement" -> {
        return proxy(PreparedStatement.class, this::onStatement);
      }
      case "commit" -> send(() -> requireNonNull(connection).commit());
      case "rollback", "close" -> disconnect();
      case "setAutoCommit" -> {}
      default -> unsupported(method);
    }
    return null;
  }

  private @Nullable Object onStatement(String method) throws SQLException {
    switch (method) {
      case "unwrap" -> {
        return this;
      }
      case "executeBatch" -> send(() -> sender().send(batch));
      case "addBatch", "clearParameters", "clearBatch", "close" -> {}
      default -> unsupported(method);
    }
    return null;
  }

  private interface Sending {
    void run() throws SQLException;
  }

  private void send(Sending work) throws SQLException {
    try {
      work.run();
      batch.clear();
    } catch (RuntimeException e) {
      disconnect();
      throw e;
    } catch (SQLException failure) {
      disconnect();
      // The cause words the fault for the user, should JdbcIO give up.
      throw new SQLException(
          Secrets.mask(String.valueOf(failure.getMessage())),
          SqlErrors.isTransient(failure) ? "08000" : "HY000",
          -1,
          provider.database().explain("staging rows", failure));
    }
  }

  private void disconnect() {
    if (connection != null) {
      try (Connection closing = connection) {
        closing.rollback();
      } catch (SQLException expected) {
        // A broken connection has been rolled back by the server.
      }
      permits.release();
    }
    connection = null;
    sender = null;
    batch.clear();
  }

  private interface Calls {
    @Nullable Object answer(String method) throws SQLException;
  }

  private static Object unsupported(String method) throws SQLException {
    throw new SQLFeatureNotSupportedException(method);
  }

  private static <T> T proxy(Class<T> type, Calls calls) {
    return type.cast(
        Proxy.newProxyInstance(
            ReconnectingConnection.class.getClassLoader(),
            new Class<?>[] {type},
            (self, method, arguments) ->
                method.getDeclaringClass() == Object.class
                    ? method.invoke(calls, arguments)
                    : calls.answer(method.getName())));
  }

  /** A source of plain connections, which it opens with retries. */
  public static DataSource plain(Database database) {
    return source(() -> database.attempt(() -> "connecting", () -> database.connect(Map.of())));
  }

  private static DataSource source(Supplier<Connection> open) {
    return proxy(
        DataSource.class,
        method -> method.equals("getConnection") ? open.get() : unsupported(method));
  }
}
