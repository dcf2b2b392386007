package dev.penstock.io.staging;

import dev.penstock.io.retry.Retries;
import java.sql.SQLException;
import java.util.Optional;
import java.util.logging.Handler;
import java.util.logging.Level;
import java.util.logging.LogRecord;
import java.util.logging.Logger;

/** Notices when the driver falls back from bulk copy, which it tells only to its log. */
final class BulkCopyLog extends Handler {
  // There is one for the process. Each listener hears only its own thread.
  private static final Logger DRIVER_LOG =
      Logger.getLogger("com.microsoft.sqlserver.jdbc.internals.SQLServerStatement");

  private final Thread sender = Thread.currentThread();
  private Optional<String> reason = Optional.empty();

  /** The driver's reason, if it fell back while it did this work. */
  static Optional<String> during(Retries.Work<?, SQLException> work) throws SQLException {
    BulkCopyLog listener = new BulkCopyLog();
    DRIVER_LOG.setLevel(Level.FINE);
    DRIVER_LOG.addHandler(listener);
    try {
      work.run();
      return listener.reason;
    } finally {
      DRIVER_LOG.removeHandler(listener);
    }
  }

  @Override
  public void publish(LogRecord entry) {
    String message = String.valueOf(entry.getMessage());
    if (sender.equals(Thread.currentThread())
        && message.startsWith("Parsing user's Batch Insert SQL Query failed")) {
      reason = Optional.of(message.substring(message.indexOf(':') + 1).strip());
    }
  }

  @Override
  public void flush() {}

  @Override
  public void close() {}
}
