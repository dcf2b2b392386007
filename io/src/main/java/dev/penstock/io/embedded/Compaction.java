package dev.penstock.io.embedded;

import java.sql.SQLException;
import org.h2.engine.SessionLocal;
import org.h2.jdbc.JdbcConnection;
import org.h2.message.DbException;
import org.h2.mvstore.MVStore;
import org.h2.mvstore.MVStoreException;
import org.h2.mvstore.RandomAccessStore;

/**
 * Closes the gaps that a large transaction leaves in the embedded database's file. H2 gives that a
 * fifth of a second when it closes, and SHUTDOWN COMPACT rewrites every row outside the journal.
 */
public final class Compaction {
  private static final long LEAST_BYTES = 8 << 20;
  // In per cent. Below it, the work is in proportion to what has been written since the last time.
  private static final int FULL_ENOUGH = 75;

  private Compaction() {}

  public static void run(JdbcConnection connection) throws SQLException {
    try {
      run(((SessionLocal) connection.getSession()).getDatabase().getStore().getMvStore());
    } catch (MVStoreException | DbException e) { // Such as a full disk. It must not fail the run.
      throw DbException.toSQLException(e);
    }
  }

  private static void run(MVStore store) {
    RandomAccessStore file = (RandomAccessStore) store.getFileStore();
    if (file.size() > LEAST_BYTES) {
      // H2 keeps dead chunks for a while in case of a crash. Here the journal sees to that.
      store.setRetentionTime(0);
      store.commit();
      file.compactMoveChunks(FULL_ENOUGH, Long.MAX_VALUE, store);
    }
  }
}
