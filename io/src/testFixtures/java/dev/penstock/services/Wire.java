package dev.penstock.services;

import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.DriverManager;
import java.sql.DriverPropertyInfo;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.logging.Logger;
import org.apache.commons.lang3.exception.ExceptionUtils;

/** Stands between the product and the JDBC drivers, to inject faults and to reach the stand-ins. */
public final class Wire implements Driver {
  private static final Set<String> ROUND_TRIPS =
      Set.of(
          "execute",
          "executeQuery",
          "executeUpdate",
          "executeBatch",
          "commit",
          "rollback",
          "setAutoCommit");
  private static final String BULK_COPY = "INSERT BULK penstock_stage (penstock_closing)";
  private static final List<Driver> DRIVERS = new ArrayList<>();
  private static final Map<Connection, Throwable> OPENED =
      Collections.synchronizedMap(new IdentityHashMap<>());
  private static volatile Listener listener = (call, sql, done) -> {};

  /**
   * Hears of each call that reaches a server, before it and after it. Throwing cuts the connection.
   */
  public interface Listener {
    void hear(String call, String sql, boolean done) throws SQLException;
  }

  /** Ends a listening. */
  public interface Tapping extends AutoCloseable {
    @Override
    void close();
  }

  public static synchronized void install() {
    if (DRIVERS.isEmpty()) {
      try {
        DRIVERS.addAll(
            DriverManager.drivers()
                .filter(driver -> driver.getClass().getName().matches(".*(h2|sqlserver).*"))
                .toList());
        for (Driver driver : DRIVERS) {
          DriverManager.deregisterDriver(driver);
        }
        DriverManager.registerDriver(new Wire());
      } catch (SQLException e) {
        throw new IllegalStateException(e);
      }
    }
  }

  public static Tapping listen(Listener next) {
    install();
    listener = next;
    return () -> listener = (call, sql, done) -> {};
  }

  /** Closes the connections that are still open, and tells where each was opened. */
  public static List<String> closeLeaks() throws SQLException {
    List<String> leaks = new ArrayList<>();
    for (Map.Entry<Connection, Throwable> each : new IdentityHashMap<>(OPENED).entrySet()) {
      if (!each.getKey().isClosed()) {
        leaks.add(ExceptionUtils.getStackTrace(each.getValue()));
        each.getKey().close();
      }
    }
    OPENED.clear();
    return leaks;
  }

  /** Whether it writes the run's own row, which comes last before a publish commits. */
  public static boolean endsAPublish(String sql) {
    return sql.matches("(?s)INSERT INTO \\S+penstock_runs.*");
  }

  public static SQLException dropped() {
    return new SQLException("Connection reset", "08S01", 10054);
  }

  @Override
  public Connection connect(String url, Properties properties) throws SQLException {
    if (!acceptsURL(url)) {
      return null;
    }
    listener.hear("connect", properties.toString(), false);
    Connection real =
        StandIn.serves(url)
            ? StandIn.connect(url, properties)
            : DRIVERS.stream()
                .filter(
                    driver ->
                        driver.getClass().getName().contains("h2") == url.startsWith("jdbc:h2"))
                .findFirst()
                .orElseThrow()
                .connect(url, properties);
    OPENED.put(real, new Throwable("This connection was left open."));
    hear(real, "connect", "", true);
    return tapped(Connection.class, real, real, "");
  }

  private static void hear(Connection connection, String call, String sql, boolean done)
      throws SQLException {
    try {
      listener.hear(call, sql, done);
    } catch (SQLException e) {
      connection.close();
      throw e;
    }
  }

  private static <T> T tapped(Class<T> type, Object real, Connection connection, String prepared) {
    AtomicBoolean copying = new AtomicBoolean();
    return proxy(
        type,
        (self, method, arguments) -> {
          String sql = arguments != null && arguments[0] instanceof String text ? text : prepared;
          // A bulk copy goes past this proxy. It begins at the one call, and has ended by the
          // other.
          if (method.getName().equals("unwrap") && arguments[0].toString().contains("SQLServer")) {
            hear(connection, "executeBatch", BULK_COPY, false);
            copying.set(true);
          } else if (copying.getAndSet(false) && method.getName().equals("commit")) {
            hear(connection, "executeBatch", BULK_COPY, true);
          }
          boolean heard =
              ROUND_TRIPS.contains(method.getName())
                  && !Thread.currentThread().getName().equals("penstock-lease");
          if (heard) {
            hear(connection, method.getName(), sql, false);
          }
          Object result = invoke(method, real, arguments);
          if (heard) {
            hear(connection, method.getName(), sql, true);
          }
          return result instanceof Statement
              ? tapped(method.getReturnType(), result, connection, sql)
              : result;
        });
  }

  static <T> T proxy(Class<T> type, InvocationHandler handler) {
    return type.cast(
        Proxy.newProxyInstance(Wire.class.getClassLoader(), new Class<?>[] {type}, handler));
  }

  static Object invoke(Method method, Object target, Object[] arguments) throws Throwable {
    try {
      return method.invoke(target, arguments);
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
  }

  @Override
  public boolean acceptsURL(String url) {
    return url.matches("(?s)jdbc:(h2|sqlserver):.*");
  }

  @Override
  public DriverPropertyInfo[] getPropertyInfo(String url, Properties properties) {
    return new DriverPropertyInfo[0];
  }

  @Override
  public int getMajorVersion() {
    return 1;
  }

  @Override
  public int getMinorVersion() {
    return 0;
  }

  @Override
  public boolean jdbcCompliant() {
    return false;
  }

  @Override
  public Logger getParentLogger() {
    return Logger.getGlobal();
  }
}
