package dev.penstock.io.commit;

import static java.util.Objects.requireNonNull;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.database.CommitStateUnknownException;
import dev.penstock.io.dialect.BaseTables;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging.Staged;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.Ledger;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.SqlText;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteSpec;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Moves the staged rows into all of a run's tables in one transaction, and learns whether it did.
 */
final class Publisher {
  private static final String ON_FIRST = "-- On the first connection:";
  private static final String ON_SECOND = "-- On a second connection, which only holds a lock:";

  private final Catalog catalog;
  private final Database database;
  private final Dialect dialect;
  private final Ledger ledger;
  private final RunEntry run;
  private final Map<OutputTable, Staged> staged;
  private final List<OutputTable> parentsFirst;
  private final Database.Work<Boolean> stillNew;
  private final Map<String, TableName> created = new LinkedHashMap<>();
  private final Set<TableName> droppable = new LinkedHashSet<>();
  private final Map<OutputTable, Long> replaced = new HashMap<>();
  private final List<String> notes = new ArrayList<>();
  private boolean inDoubt;
  private String doing = "publishing";

  /** The staged rows are in the order of the job. The last check runs under the tables' locks. */
  Publisher(
      Catalog catalog,
      RunEntry run,
      Map<OutputTable, Staged> staged,
      List<OutputTable> parentsFirst,
      Database.Work<Boolean> stillNew) {
    this.catalog = catalog;
    this.run = run;
    this.staged = staged;
    this.parentsFirst = parentsFirst;
    this.stillNew = stillNew;
    database = catalog.database();
    dialect = catalog.dialect();
    ledger = new Ledger(catalog);
  }

  List<String> notes() {
    return notes;
  }

  long replaced(OutputTable output) {
    return replaced.getOrDefault(output, -1L);
  }

  boolean created(OutputTable output) {
    return created.containsKey(output.table().key());
  }

  /**
   * False, with nothing changed, if another run has loaded some of the same new files meanwhile.
   */
  boolean publish() {
    try {
      return database.attempt(() -> doing, this::attempt);
    } catch (PenstockException failure) {
      if (!inDoubt) {
        throw failure;
      }
      return settle(failure);
    }
  }

  /** The run's own row shows whether a commit whose answer was lost went through. */
  private boolean settle(PenstockException failure) {
    boolean stopped = Thread.interrupted();
    String status;
    try (Session session = database.open()) {
      status = awaitStatus(session);
      if (status.equals(Ledger.PUBLISHED)) {
        dialect.flush(session);
      }
    } catch (SQLException | PenstockException e) {
      throw new CommitStateUnknownException(
          "The answer to the commit was lost, and the database cannot be asked now ("
              + failure.getMessage()
              + ")\nRun "
              + run.id()
              + " is published in full or not at all. Once the database is back, penstock history"
              + " shows which. Do not append the same rows again before that.",
          failure);
    } finally {
      if (stopped) {
        Thread.currentThread().interrupt();
      }
    }
    if (status.equals(Ledger.PUBLISHING)) {
      throw cutOff(failure.getMessage());
    } else if (!status.equals(Ledger.PUBLISHED)) {
      throw failure;
    }
    return true;
  }

  private String awaitStatus(Session session) throws SQLException {
    dialect.begin(session, catalog.own("runs"), lockNames(parentsFirst));
    return ledger.status(session, run.id());
  }

  private CommitStateUnknownException cutOff(String cause) {
    return new CommitStateUnknownException(
        "Run "
            + run.id()
            + " was cut off while it published to a data pool, which has no transactions: "
            + cause
            + "\n"
            + "Its tables may hold some of its rows. The next run will stop, and say what is"
            + " known.",
        null);
  }

  private static List<String> lockNames(List<OutputTable> outputs) {
    return outputs.stream()
        .flatMap(
            output -> Stream.concat(Stream.of(output.table()), output.bases().tables().stream()))
        .map(TableName::key)
        .distinct()
        .sorted()
        .toList();
  }

  private boolean attempt() throws SQLException {
    doing = "publishing";
    if (dialect.definesInTransactions()) {
      return transact();
    }
    // Tables are made before the transaction, so the lock must be another connection's.
    Session turn = awaitTurn(catalog, parentsFirst);
    boolean published = false;
    try (turn) {
      try {
        published = transact();
      } finally {
        if (!published && !inDoubt) {
          dropCreated();
        }
        turn.mention(ON_SECOND);
      }
    }
    turn.mention(ON_FIRST);
    return published;
  }

  /** A connection that holds the tables' locks until it is closed. */
  static Session awaitTurn(Catalog catalog, List<OutputTable> outputs) throws SQLException {
    Session turn = catalog.database().open();
    try {
      turn.mention(ON_SECOND);
      for (String name : catalog.dialect().locksByName() ? lockNames(outputs) : List.of("all")) {
        while (!catalog.dialect().tryLock(turn, catalog.own("locks"), "table " + name)) {
          Database.pause(50);
        }
      }
      turn.mention(ON_FIRST);
      return turn;
    } catch (SQLException | RuntimeException e) {
      turn.close();
      throw e;
    }
  }

  private boolean transact() throws SQLException {
    try (Session session = database.take()) {
      if (!dialect.definesInTransactions()) {
        createTables(session);
      }
      String status = awaitStatus(session);
      if (status.equals(Ledger.PUBLISHING)) {
        inDoubt = false;
        droppable.clear();
        throw cutOff("the connection was lost.");
      } else if (status.equals(Ledger.PUBLISHED)) {
        session.commit();
        dialect.flush(session);
        return true;
      }
      inDoubt = false;
      if (!stillNew.on(session)) {
        return false;
      } else if (dialect.definesInTransactions()) {
        created.clear();
        createTables(session);
      }
      record(session);
      if (!dialect.hasTransactions()) {
        inDoubt = true;
        session.commit();
      }
      change(session);
      if (!dialect.hasTransactions()) {
        session.begin();
      }
      finish(session);
      return true;
    }
  }

  private void createTables(Session session) throws SQLException {
    for (OutputTable output : parentsFirst) {
      TableName table = output.table();
      doing = "creating table " + table;
      List<Column> now = dialect.describe(session, table);
      if (now.isEmpty() && !output.exists()) {
        if (!table.schema().equalsIgnoreCase(catalog.defaultSchema())
            && !Catalog.hasSchema(session, dialect, table.schema())) {
          session.execute("CREATE SCHEMA " + dialect.quote(table.schema()));
        }
        created.put(table.key(), table);
        droppable.add(table);
        for (String statement : output.creation()) {
          session.execute(statement);
        }
        // At once: if this run dies now, the empty table must not seem to have had any file.
        ledger.supersede(session, table, run.id());
      } else if (!output.stillFits(now)) {
        throw new PenstockException(
            "table "
                + table
                + " was created, altered or dropped by someone else during the run. Run again.");
      }
    }
    doing = "publishing";
  }

  /**
   * Only while they are empty: the lock was let go between attempts, and another run may have come.
   */
  private void dropCreated() {
    boolean stopped = Thread.interrupted();
    try (Session session = database.open()) {
      for (TableName table : droppable) {
        if (!dialect.describe(session, table).isEmpty()
            && session.number("SELECT COUNT(*) FROM " + dialect.quote(table)) == 0) {
          session.execute(dialect.drop(table));
        }
      }
    } catch (SQLException expected) {
      // Then they stay, empty, as they would after a kill. The first failure is the one to report.
    } finally {
      if (stopped) {
        Thread.currentThread().interrupt();
      }
    }
  }

  /**
   * The run's row comes first, so that its absence shows a transaction that was lost on the way.
   */
  private void record(Session session) throws SQLException {
    for (OutputTable output : dialect.hasTransactions() ? List.<OutputTable>of() : parentsFirst) {
      ledger.requireNotCutOff(session, output.table());
      // With no rollback to come, this must be known before any table changes.
      output.requireStaged(session, requireNonNull(staged.get(output)));
    }
    ledger.recordRun(session, run, Ledger.PUBLISHING, "");
    for (Map.Entry<OutputTable, Staged> each : staged.entrySet()) {
      long before =
          dialect.hasTransactions()
              ? -1
              : session.number("SELECT COUNT_BIG(*) FROM " + dialect.quote(each.getKey().table()));
      if (each.getKey().target().overwrites()) {
        replaced.put(each.getKey(), before); // A pool is emptied by TRUNCATE, which gives no count.
      }
      ledger.recordTable(session, run, each.getKey(), each.getValue().rows(), before);
    }
    ledger.recordRejects(session, run);
  }

  private void change(Session session) throws SQLException {
    notes.clear();
    act(session, "pre_actions", spec -> spec.preActions);
    dialect.reportCounts(session);
    for (int i = parentsFirst.size() - 1; i >= 0; i--) {
      TableName table = parentsFirst.get(i).table();
      if (parentsFirst.get(i).target().overwrites()) {
        doing = "emptying table " + table;
        long deleted = session.update(dialect.empty(table));
        if (dialect.hasTransactions()) {
          replaced.put(parentsFirst.get(i), deleted);
        }
        ledger.supersede(session, table, run.id());
        BaseTables bases = parentsFirst.get(i).bases();
        for (TableName base :
            bases.whole() && !bases.includes(table) ? bases.tables() : Set.<TableName>of()) {
          ledger.supersede(session, base, run.id());
        }
      }
    }
    for (OutputTable output : parentsFirst) {
      doing = "loading table " + output.table();
      move(session, output, requireNonNull(staged.get(output)));
    }
    act(session, "post_actions", spec -> spec.postActions);
  }

  /**
   * An INSERT's own count settles whether all rows were moved. Where it does not, the staged rows
   * are counted: those that are there afterwards were there to be moved.
   */
  private void move(Session session, OutputTable output, Staged rows) throws SQLException {
    long moved = -1;
    for (String statement : output.moves(rows.condition())) {
      moved = session.update(statement);
    }
    boolean merges = output.target().merges();
    if (merges || moved != rows.rows()) {
      output.requireStaged(session, rows);
    }
    if (!merges && moved >= 0 && moved < rows.rows()) {
      notes.add(
          "Warning: table "
              + output.table()
              + " took "
              + moved
              + " of its "
              + Wording.count(rows.rows(), "row")
              + ". An index with IGNORE_DUP_KEY, or a trigger, dealt with the others.");
    }
  }

  private void act(Session session, String key, Function<WriteSpec, List<String>> actions)
      throws SQLException {
    for (OutputTable output : staged.keySet()) {
      doing = "running the " + key + " of table " + output.table();
      for (SqlText action : output.spec().bound(actions.apply(output.spec()))) {
        session.execute(action.sql(), action.values().toArray());
        requireStatus(session, Ledger.PUBLISHING);
      }
    }
  }

  private void finish(Session session) throws SQLException {
    doing = "committing";
    requireStatus(session, Ledger.PUBLISHING);
    ledger.finishRun(session, run.id());
    inDoubt = true;
    session.commit();
    dialect.flush(session);
    // The driver's commit returns normally even if the server had rolled back.
    requireStatus(session, Ledger.PUBLISHED);
    inDoubt = false;
  }

  private void requireStatus(Session session, String expected) throws SQLException {
    if (!session.isOffline() && !ledger.status(session, run.id()).equals(expected)) {
      throw new PenstockException(
          "the database rolled the transaction back while "
              + doing
              + ". Look for a ROLLBACK in the actions and in the tables' triggers.");
    }
  }
}
