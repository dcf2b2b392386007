package dev.penstock.io.dialect;

import dev.penstock.PenstockException;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.Session;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;

/** The order in which a database can take the steps of a publish. */
public interface CommitProtocol {
  /** The steps, which are the same everywhere. */
  interface Steps {
    Catalog catalog();

    /** The locks of the run's tables, in the order in which every run takes them. */
    List<String> lockNames();

    /** Begins the transaction. If there is nothing to do, says whether the run is published. */
    Optional<Boolean> begin(Session session) throws SQLException;

    /**
     * Creates those that are missing among some of the tables, and adds and widens their columns.
     * Outside a transaction, it also makes what the others will need.
     */
    default void defineTables(Session session, Predicate<OutputTable> now) throws SQLException {}

    /** Drops the tables that were created, unless the run may have been published. */
    default void dropCreated() {}

    /** Leaves a row by which a transaction that was rolled back on the way is noticed. */
    default void mark(Session session) throws SQLException {}

    /** Records and commits, with all that a later run needs to judge a publish that was cut off. */
    default void commitIntent(Session session) throws SQLException {
      throw new PenstockException("this needs a transaction, and a data pool has none.");
    }

    /** Runs the actions, and moves the staged rows. */
    void change(Session session) throws SQLException;

    /** Writes the ledger, and commits. */
    void finish(Session session) throws SQLException;
  }

  /** One try. False, with nothing changed, if another run has loaded some of the same files. */
  boolean commit(Steps steps) throws SQLException;

  /** Whether a user's action may create, alter or drop. */
  default boolean allowsDdl() {
    return true;
  }

  /** Runs a check for a half-done publish, if the database can be left with one. */
  default void checkEarlierRuns(Catalog catalog, List<String> lockNames, Database.Action check)
      throws SQLException {}
}
