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
import dev.penstock.io.ledger.Ledger;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.modes.StagedRows;
import dev.penstock.io.modes.TableLoad;
import dev.penstock.io.reject.TooManyRejectsException;
import dev.penstock.io.retry.OutageException;
import dev.penstock.io.retry.RunStoppedException;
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
import java.util.function.Predicate;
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
  private final TransactionMark mark;
  private final Map<OutputTable, TableLoad> loads = new LinkedHashMap<>();
  private final Map<OutputTable, Long> rowsBefore = new HashMap<>();
  // The table that refused a row, and whose constraints are searched in one more try to say which
  // row it was.
  private @Nullable OutputTable suspect;
  // The same, whether or not a search can be made.
  private @Nullable OutputTable violated;
  private RunAccount account;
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
    mark = new TransactionMark(catalog, run.id());
    account = new RunAccount(catalog, run);
  }

  List<String> notes() {
    return loads.values().stream().flatMap(load -> load.notes.stream()).toList();
  }

  List<TableResult> results() {
    return staged.keySet().stream().map(this::result).toList();
  }

  private TableResult result(OutputTable output) {
    return load(output).result(definitions.hasCreated(output), definitions.changesOf(output));
  }

  private TableResult expected(OutputTable output) {
    return requireNonNull(staged.get(output)).expected();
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
      OutputTable refuser = failure instanceof OutageException ? null : violated;
      if (suspect != null) {
        explain();
      }
      throw refuser == null ? failure : refuser.write.refusal(failure.getMessage());
    }
  }

  private boolean commit() {
    return database.attempt(
        () -> doing,
        () -> {
          doing = "publishing";
          account = new RunAccount(catalog, run);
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
    try {
      status =
          stopped
              ? finalStatus()
              : database.attempt(() -> "reading penstock_runs", this::finalStatus);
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

  /**
   * Where transactions do not wait for each other, this one's commit rules out the earlier one's.
   */
  private String finalStatus() throws SQLException {
    try (Session session = database.open()) {
      String status = awaitStatus(session);
      session.commit();
      dialect.flush(session);
      return status;
    }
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
    if (mark.isSet(session)) {
      inDoubt = false;
      keepsCreated = true;
      throw cutOff("the connection was lost.");
    } else if (inDoubt) {
      session.commit(); // See finalStatus.
      inDoubt = false;
      return begin(session);
    }
    return stillNew.on(session) ? Optional.empty() : Optional.of(false);
  }

  @Override
  public void defineTables(Session session, Predicate<OutputTable> now) throws SQLException {
    for (OutputTable output : parentsFirst) {
      doing = (output.exists ? "altering table " : "creating table ") + output.table;
      if (now.test(output)) {
        definitions.define(session, output);
      } else if (!session.inTransaction()) {
        definitions.prepare(session, output);
      }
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

  @Override
  public void mark(Session session) throws SQLException {
    mark.set(session);
  }

  private void record(Session session, String status, Function<OutputTable, TableResult> result)
      throws SQLException {
    Map<OutputTable, TableResult> results = new LinkedHashMap<>();
    staged.keySet().forEach(output -> results.put(output, result.apply(output)));
    account.write(session, status, results, rowsBefore);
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
    mark(session);
    record(session, Ledger.PUBLISHING, this::expected);
    inDoubt = true;
    session.commit();
  }

  @Override
  public void change(Session session) throws SQLException {
    var context =
        new TableLoad.Context(
            catalog, session, run, Instant.now(), parents, definitions::hasCreated, rowsBefore);
    staged.forEach((output, rows) -> loads.put(output, TableLoad.of(rows, context)));
    act(session, "pre_actions", spec -> spec.preActions, this::expected);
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
        violated = SqlErrors.isViolation(e) ? output : null;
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
      load(parentsFirst.get(i)).deleteLast();
    }
    act(session, "post_actions", spec -> spec.postActions, this::result);
  }

  private void act(
      Session session,
      String key,
      Function<WriteSpec, List<String>> actions,
      Function<OutputTable, TableResult> soFar)
      throws SQLException {
    for (OutputTable output : staged.keySet()) {
      doing = "running the " + key + " of table " + output.table;
      for (SqlText action : output.spec().bound(actions.apply(output.spec()))) {
        if (action.namesOwnTables()) {
          record(session, Ledger.PUBLISHING, soFar);
        }
        session.execute(action.sql(), action.values().toArray());
        requireKept(session, mark.isSet(session));
      }
    }
  }

  @Override
  public void finish(Session session) throws SQLException {
    doing = "committing";
    requireKept(session, mark.isSet(session));
    record(session, Ledger.PUBLISHED, this::result);
    inDoubt = true;
    try {
      session.commit();
    } catch (SQLException e) {
      inDoubt = !SqlErrors.isConflict(e);
      throw e;
    }
    dialect.flush(session);
    // The driver's commit returns normally even if the server had rolled back.
    requireKept(session, ledger.status(session, run.id()).equals(Ledger.PUBLISHED));
    inDoubt = false;
  }

  private void requireKept(Session session, boolean kept) {
    if (!kept && !session.isOffline()) {
      throw new PenstockException(
          "the database rolled the transaction back while "
              + doing
              + ". Look for a ROLLBACK in the actions and in the tables' triggers.");
    }
  }
}
