package dev.penstock.io.dialect;

import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.Session;
import java.sql.SQLException;
import java.util.List;

/** The user's tables cannot be rolled back, so the ledger first says what is about to be done. */
public final class NoTransaction extends DdlBeforeTransaction {
  @Override
  void change(Steps steps, Session session) throws SQLException {
    steps.commitIntent(session);
    steps.change(session);
    session.begin();
  }

  @Override
  public boolean allowsDdl() {
    return true;
  }

  /** A publish that is under way looks the same as one that was cut off, so this waits for it. */
  @Override
  public void checkEarlierRuns(Catalog catalog, List<String> lockNames, Database.Action check)
      throws SQLException {
    try (Session turn = awaitTurn(catalog, lockNames)) {
      check.on(turn);
    }
  }
}
