package dev.penstock.io.jdbc;

import java.sql.SQLException;
import java.sql.Statement;
import java.util.Collections;
import java.util.Set;
import java.util.WeakHashMap;

/** The statements that a run or a command has sent. No interrupt would end them. */
public final class Cancellation {
  private final Set<Statement> sent = Collections.newSetFromMap(new WeakHashMap<>());

  synchronized void track(Statement statement) {
    sent.add(statement);
  }

  /** Asks the server to give up those that are running. */
  public synchronized void cancel() {
    for (Statement statement : sent) {
      try {
        statement.cancel();
      } catch (SQLException expected) {
        // It had finished.
      }
    }
  }
}
