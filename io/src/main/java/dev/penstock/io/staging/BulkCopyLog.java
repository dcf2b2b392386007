package dev.penstock.io.staging;

import dev.penstock.io.retry.Retries;
import java.sql.SQLException;
import java.util.Optional;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/** Notices when the driver falls back from bulk copy, which it tells only to its log. */
final class BulkCopyLog extends Handler {
  private static final Logger DRIVER_LOG =
      Logger.getLogger("com.microsoft.sqlserver.jdbc.internals.SQLServerStatement");
  private static final ThreadLocal<@Nullable String> REASON = new ThreadLocal<>();

  static {
    DRIVER_LOG.setLevel(Level.FINE);
    DRIVER_LOG.addHandler(new BulkCopyLog());
  }

  /** The driver's reason, if it fell back while it did this work. */
  static Optional<String> during(Retries.Work<?, SQLException> work) throws SQLException {
    REASON.remove();
    work.run();
    return Optional.ofNullable(REASON.get());
  }

  @Override
  public void publish(LogRecord entry) {
    String message = String.valueOf(entry.getMessage());
    if (message.startsWith("Parsing user's Batch Insert SQL Query failed")) {
      REASON.set(message.substring(message.indexOf(':') + 1).strip());
    }
  }

  @Override
  public void flush() {}

  @Override
  public void close() {}
}
