package dev.penstock.io.commit;

import static java.util.Objects.requireNonNull;

import dev.penstock.PenstockException;
import dev.penstock.io.database.CommitStateUnknownException;
import dev.penstock.io.dialect.BaseTables;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.CommitProtocol;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.Ledger;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.SqlText;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.TableResult;
import dev.penstock.io.table.WriteSpec;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/**
 * Moves the staged rows into all of a run's tables in one transaction, and learns whether it did.
 */
final class Publisher implements CommitProtocol.Steps {

  private final Catalog catalog;
  private final Database database;
  private final Dialect dialect;
  private final Ledger ledger;
  private final RunEntry run;
  private final Map<OutputTable, StagedRows> staged;
  private final List<OutputTable> parentsFirst;
  private final Database.Work<Boolean> stillNew;
  private final Map<String, TableName> created = new LinkedHashMap<>();
  private final Set<TableName> droppable = new LinkedHashSet<>();
  private final Map<OutputTable, Long> replaced = new HashMap<>();
  private final Map<OutputTable, Long> rowsBefore = new HashMap<>();
  private final List<String> notes = new ArrayList<>();
  private boolean inDoubt;
  private String doing = "publishing";

  /** The staged rows are in the order of the job. The last check runs under the tables' locks. */
  Publisher(
      Catalog catalog,
      RunEntry run,
      Map<OutputTable, StagedRows> staged,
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

  TableResult result(StagedRows rows) {
    OutputTable output = rows.output();
    return output.result(
        created.containsKey(output.table.key()),
        rows.staged().rows(),
        replaced.getOrDefault(output, -1L));
  }

  /**
   * False, with nothing changed, if another run has loaded some of the same new files meanwhile.
   */
  boolean publish() {
    try {
      return database.attempt(
          () -> doing,
          () -> {
            doing = "publishing";
            return dialect.commitProtocol().commit(this);
          });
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
          String.format(
              "The answer to the commit was lost, and the database cannot be asked now (%s)\n"
                  + "Run %s is published in full or not at all. Once the database is back, penstock"
                  + " history shows which. Do not append the same rows again before that.",
              failure.getMessage(), run.id()),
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
    dialect.begin(session, catalog.own("runs"), lockNames());
    return ledger.status(session, run.id());
  }

  private CommitStateUnknownException cutOff(String cause) {
    return new CommitStateUnknownException(
        String.format(
            "Run %s was cut off while it published to a data pool, which has no transactions: %s\n"
                + "Its tables may hold some of its rows. The next run will stop, and say what is"
                + " known.",
            run.id(), cause),
        null);
  }

  @Override
  public Catalog catalog() {
    return catalog;
  }

  @Override
  public List<String> lockNames() {
    return OutputTable.lockNames(parentsFirst);
  }

  @Override
  public Optional<Boolean> begin(Session session) throws SQLException {
    String status = awaitStatus(session);
    if (status.equals(Ledger.PUBLISHED)) {
      session.commit();
      dialect.flush(session);
      return Optional.of(true);
    }
    inDoubt = false;
    if (status.equals(Ledger.PUBLISHING)) {
      droppable.clear();
      throw cutOff("the connection was lost.");
    }
    return stillNew.on(session) ? Optional.empty() : Optional.of(false);
  }

  @Override
  public void createTables(Session session) throws SQLException {
    if (session.inTransaction()) {
      created.clear(); // Those of an earlier try were rolled back.
    }
    for (OutputTable output : parentsFirst) {
      TableName table = output.table;
      doing = "creating table " + table;
      List<Column> now = dialect.describe(session, table);
      if (now.isEmpty() && !output.exists) {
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
  @Override
  public void dropCreated() {
    if (inDoubt) {
      return;
    }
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
  @Override
  public void record(Session session) throws SQLException {
    ledger.recordRun(session, run, Ledger.PUBLISHING, "");
    for (StagedRows rows : staged.values()) {
      long before = rowsBefore.getOrDefault(rows.output(), -1L);
      ledger.recordTable(session, run, rows.output(), rows.staged().rows(), before);
    }
    ledger.recordRejects(session, run);
  }

  @Override
  public void commitIntent(Session session) throws SQLException {
    for (OutputTable output : parentsFirst) {
      ledger.requireNotCutOff(session, output.table);
      // With no rollback to come, this must be known before any table changes.
      requireNonNull(staged.get(output)).requireAll(session);
      rowsBefore.put(
          output, session.number("SELECT COUNT_BIG(*) FROM " + dialect.quote(output.table)));
    }
    record(session);
    inDoubt = true;
    session.commit();
  }

  @Override
  public void change(Session session) throws SQLException {
    notes.clear();
    act(session, "pre_actions", spec -> spec.preActions);
    dialect.reportCounts(session);
    for (int i = parentsFirst.size() - 1; i >= 0; i--) {
      TableName table = parentsFirst.get(i).table;
      if (parentsFirst.get(i).write.overwrites()) {
        doing = "emptying table " + table;
        long deleted = session.update(dialect.empty(table));
        // A pool is emptied by TRUNCATE, which gives no count.
        replaced.put(parentsFirst.get(i), rowsBefore.getOrDefault(parentsFirst.get(i), deleted));
        ledger.supersede(session, table, run.id());
        BaseTables bases = parentsFirst.get(i).bases;
        for (TableName base :
            bases.whole() && !bases.includes(table) ? bases.tables() : Set.<TableName>of()) {
          ledger.supersede(session, base, run.id());
        }
      }
    }
    for (OutputTable output : parentsFirst) {
      doing = "loading table " + output.table;
      requireNonNull(staged.get(output)).move(session).ifPresent(notes::add);
    }
    act(session, "post_actions", spec -> spec.postActions);
  }

  private void act(Session session, String key, Function<WriteSpec, List<String>> actions)
      throws SQLException {
    for (OutputTable output : staged.keySet()) {
      doing = "running the " + key + " of table " + output.table;
      for (SqlText action : output.spec().bound(actions.apply(output.spec()))) {
        session.execute(action.sql(), action.values().toArray());
        requireStatus(session, Ledger.PUBLISHING);
      }
    }
  }

  @Override
  public void finish(Session session) throws SQLException {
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
