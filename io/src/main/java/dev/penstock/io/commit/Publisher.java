package dev.penstock.io.commit;

import static java.util.Objects.requireNonNull;

import dev.penstock.PenstockException;
import dev.penstock.io.database.CommitStateUnknownException;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.CommitProtocol;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.jdbc.SqlErrors;
import dev.penstock.io.ledger.FileLedger;
import dev.penstock.io.ledger.Ledger;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.modes.StagedRows;
import dev.penstock.io.modes.TableLoad;
import dev.penstock.io.reject.TooManyRejectsException;
import dev.penstock.io.retry.RunStoppedException;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.SqlText;
import dev.penstock.io.table.TableResult;
import dev.penstock.io.table.WriteSpec;
import java.sql.SQLException;
import java.time.Instant;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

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
  private final Set<OutputTable> parents;
  private final Database.Work<Boolean> stillNew;
  private final TableDefinitions definitions;
  private final Map<OutputTable, TableLoad> loads = new LinkedHashMap<>();
  private final Map<OutputTable, Long> rowsBefore = new HashMap<>();
  // The table that refused a row, and whose constraints are searched in one more try to say which
  // row it was.
  private @Nullable OutputTable suspect;
  private boolean explaining;
  private boolean keepsCreated;
  private boolean inDoubt;
  private String doing = "publishing";

  /** The staged rows are in the order of the job. The last check runs under the tables' locks. */
  Publisher(
      Catalog catalog,
      RunEntry run,
      Map<OutputTable, StagedRows> staged,
      TableOrder order,
      Database.Work<Boolean> stillNew) {
    this.catalog = catalog;
    this.run = run;
    this.staged = staged;
    parentsFirst = order.parentsFirst();
    parents = order.parents();
    this.stillNew = stillNew;
    database = catalog.database();
    dialect = catalog.dialect();
    ledger = new Ledger(catalog);
    definitions = new TableDefinitions(catalog, run.id());
  }

  List<String> notes() {
    return loads.values().stream().flatMap(load -> load.notes.stream()).toList();
  }

  List<TableResult> results() {
    return staged.keySet().stream()
        .map(
            output ->
                load(output).result(definitions.hasCreated(output), definitions.changesOf(output)))
        .toList();
  }

  private TableLoad load(OutputTable output) {
    return requireNonNull(loads.get(output));
  }

  /**
   * False, with nothing changed, if another run has loaded some of the same new files meanwhile.
   */
  boolean publish() {
    try {
      return commit();
    } catch (PenstockException failure) {
      if (inDoubt) {
        return settle(failure);
      }
      if (suspect != null) {
        explain();
      }
      throw failure;
    }
  }

  private boolean commit() {
    return database.attempt(
        () -> doing,
        () -> {
          doing = "publishing";
          return dialect.commitProtocol().commit(this);
        });
  }

  /** Throws a failure that names the row, if the one more try finds it. That try never commits. */
  private void explain() {
    explaining = true;
    try {
      commit();
    } catch (TooManyRejectsException | RunStoppedException found) {
      throw found;
    } catch (PenstockException expected) {
      // The database's own words are then the best that there are.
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
      keepsCreated = true;
      throw cutOff("the connection was lost.");
    }
    return stillNew.on(session) ? Optional.empty() : Optional.of(false);
  }

  @Override
  public void defineTables(Session session) throws SQLException {
    for (OutputTable output : parentsFirst) {
      doing = (output.exists ? "altering table " : "creating table ") + output.table;
      definitions.define(session, output);
    }
    doing = "publishing";
  }

  @Override
  public void dropCreated() {
    if (inDoubt || keepsCreated) {
      return;
    }
    boolean stopped = Thread.interrupted();
    try (Session session = database.open()) {
      definitions.dropCreated(session);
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
      new FileLedger(catalog).record(session, run, rows.output());
      List<Reject> misfits = rows.staged().fitting().rejects();
      if (!misfits.isEmpty()) {
        ledger.recordRefusals(session, run.id(), rows.output().table, misfits, 0);
      }
    }
    ledger.recordRejects(session, run.id(), run.rejects());
  }

  @Override
  public void commitIntent(Session session) throws SQLException {
    for (OutputTable output : parentsFirst) {
      ledger.requireNotCutOff(session, output.table);
      // With no rollback to come, this must be known before any table changes.
      StagedRows rows = requireNonNull(staged.get(output));
      rows.require(session, rows.staged().rows());
      rowsBefore.put(
          output, session.number("SELECT COUNT_BIG(*) FROM " + dialect.quote(output.table)));
    }
    record(session);
    inDoubt = true;
    session.commit();
  }

  @Override
  public void change(Session session) throws SQLException {
    var context = new TableLoad.Context(catalog, session, run, Instant.now(), parents, rowsBefore);
    staged.forEach((output, rows) -> loads.put(output, TableLoad.of(rows, context)));
    act(session, "pre_actions", spec -> spec.preActions);
    dialect.reportCounts(session);
    for (int i = parentsFirst.size() - 1; i >= 0; i--) {
      doing = "deleting from table " + parentsFirst.get(i).table;
      load(parentsFirst.get(i)).clear();
    }
    for (OutputTable output : parentsFirst) {
      doing = "loading table " + output.table;
      boolean isSuspect = explaining && output.equals(suspect);
      load(output).sift(isSuspect);
      if (isSuspect) {
        throw new PenstockException(
            "no row of table " + output.table + " was found to be at fault.");
      }
      try {
        load(output).fill();
      } catch (SQLException e) {
        // With max_rejects, the search has been made.
        suspect =
            SqlErrors.isViolation(e) && output.spec().maxRejects == 0 && dialect.hasKeys()
                ? output
                : null;
        throw e;
      }
    }
    for (int i = parentsFirst.size() - 1; i >= 0; i--) {
      doing = "loading table " + parentsFirst.get(i).table;
      load(parentsFirst.get(i)).finish();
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
