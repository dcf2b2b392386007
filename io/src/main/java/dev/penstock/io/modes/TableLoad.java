package dev.penstock.io.modes;

import static java.util.Objects.requireNonNull;

import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.FileLedger;
import dev.penstock.io.ledger.KeyLedger;
import dev.penstock.io.ledger.LedgerTables;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.ColumnChange;
import dev.penstock.io.table.RowCounts;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.TableResult;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One try at changing the rows of one table, inside the transaction. Each mode says what it does in
 * each step. All tables are cleared, children first; then each is sifted and filled, parents first;
 * then all have their last deletions, children first.
 */
public abstract sealed class TableLoad permits Append, Merge, History {
  public final List<String> notes = new ArrayList<>();
  final StagedRows rows;
  final OutputTable output;
  final Session session;
  final Context context;
  final ExcludedRows excluded;
  final RefusedRows refusals;
  final Reload reload;
  final @Nullable RememberedKeys remembered;

  /** The rows that are left for the table, once it has been sifted. */
  long left;

  /** The rows that an overwrite, a replace or a reload deleted. */
  long replaced = -1;

  boolean truncated;
  long inserted;
  long updated;
  long deleted;
  private long outdated;
  private List<Reject> refused = List.of();

  /**
   * What the tables of one try share.
   *
   * @param time one moment, taken under their locks
   * @param parents those to which a foreign key of one of them refers
   * @param created those that this try has made
   * @param rowsBefore of those whose rows have been counted
   */
  public record Context(
      Catalog catalog,
      Session session,
      RunEntry run,
      Instant time,
      Set<OutputTable> parents,
      Predicate<OutputTable> created,
      Map<OutputTable, Long> rowsBefore) {}

  TableLoad(StagedRows rows, Context context) {
    this.rows = rows;
    this.context = context;
    output = rows.output();
    session = context.session();
    excluded = new ExcludedRows(rows, session);
    refusals = new RefusedRows(rows, session);
    remembered =
        new KeyLedger(context.catalog())
            .tableOf(output)
            .map(table -> new RememberedKeys(rows, context.session(), table.name()))
            .orElse(null);
    reload = new Reload(rows, remembered);
  }

  public static TableLoad of(StagedRows rows, Context context) {
    return switch (rows.output().spec().mode) {
      case APPEND, OVERWRITE -> new Append(rows, context);
      case REPLACE -> new Replace(rows, context);
      case MERGE -> new Merge(rows, context);
      case HISTORY -> new History(rows, context);
    };
  }

  /** Deletes the rows that the run replaces. */
  public final void clear() throws SQLException {
    if (output.write.isRefreshed()) {
      // Another run may have loaded a file since this one looked.
      new FullRefresh(context.catalog(), output.write)
          .requireNothingLost(session, LedgerTables.FORMAT);
    }
    if (output.write.emptiesTable()) {
      empty();
    } else {
      clearSome();
    }
    if (output.write.isRefreshed()) {
      session.defer(
          later ->
              new FileLedger(context.catalog())
                  .forgetRejects(later, output.table, context.run().id()));
    }
    if (output.replaysRuns()) {
      excluded.add(ExcludedRows.Reason.OUTDATED, FullRefresh.replacedLater(rows));
    }
  }

  /** Deletes all rows, and what is known of their past. */
  private void empty() throws SQLException {
    truncated = output.dialect.truncates(session, output.table);
    if (truncated) {
      Long before = context.rowsBefore().get(output);
      replaced =
          before != null ? before : session.number("SELECT COUNT_BIG(*) FROM " + rows.table());
      session.execute("TRUNCATE TABLE " + rows.table());
    } else {
      replaced = session.update("DELETE FROM " + rows.table());
    }
    Set<TableName> emptied = new LinkedHashSet<>(List.of(output.table));
    if (output.bases.whole() && !output.bases.includes(output.table)) {
      emptied.addAll(output.bases.tables());
    }
    for (TableName table : emptied) {
      session.defer(
          later -> new FileLedger(context.catalog()).supersede(later, table, context.run().id()));
      new KeyLedger(context.catalog()).forget(session, table);
    }
  }

  void clearSome() throws SQLException {
    if (reload.isDue()) {
      replaced = delete(reload.oldRows());
    }
  }

  /** Excludes the staged rows that the table is not to get. It calls {@link #searchConstraints}. */
  abstract void choose(boolean thoroughly) throws SQLException;

  public abstract void fill() throws SQLException;

  /** Deletes the rows that had to wait for the changes of the rows that refer to them. */
  public void deleteLast() throws SQLException {}

  /** Thoroughly, it holds the rows to the table's constraints even though none may be rejected. */
  public final void sift(boolean thoroughly) throws SQLException {
    int before = refusals.found.size();
    choose(thoroughly || output.spec().maxRejects > 0);
    // A row that the table refuses replaces none, so an earlier run's gets its turn.
    while (output.replaysRuns() && refusals.found.size() > before) {
      before = refusals.found.size();
      excluded.remove(ExcludedRows.Reason.OUTDATED);
      excluded.add(ExcludedRows.Reason.OUTDATED, FullRefresh.replacedLater(rows));
      choose(true);
    }
    refused = output.write.attempt().place(refusals.found);
    if (reload.isDue()) {
      reload.requireAnyGood(session, context.run(), refused);
    }
    if (!refused.isEmpty()) {
      rows.requireEnough(written(), refused);
    }
    Map<ExcludedRows.Reason, Long> counts = excluded.counts();
    outdated =
        counts.getOrDefault(ExcludedRows.Reason.OUTDATED, 0L)
            + counts.getOrDefault(ExcludedRows.Reason.SUPERSEDED, 0L);
    left = rows.staged().rows() - counts.values().stream().mapToLong(Long::longValue).sum();
  }

  final void searchConstraints(boolean thoroughly) throws SQLException {
    if (thoroughly) {
      new ConstraintSearch(rows, refusals, session).run(any -> true);
    }
  }

  /**
   * Sees to it that each row says which key it changes, and in which order. The condition picks the
   * table's rows t that are current.
   */
  final void clarify(String isCurrent) throws SQLException {
    refusals.takeUnclear();
    if (output.sequence.isEmpty()) {
      return;
    }
    new TextSequence(rows, session).check(isCurrent, requireNonNull(remembered));
    if (output.spec().deleteMissing
        && session.number(
                "SELECT TOP 1 1 AS n"
                    + rows.from()
                    + " GROUP BY "
                    + rows.key("s")
                    + " HAVING COUNT(*) > 1")
            > 0) {
      notes.add(
          "Warning: table "
              + output.table
              + ": some keys have several rows, but delete_missing took all of the input for one"
              + " snapshot. If it holds more, load one snapshot at a time.");
    }
  }

  /**
   * Counts a selection, and sends its statement unless it is empty, so that no trigger fires for
   * nothing.
   */
  final long apply(String selection, String statement) throws SQLException {
    return apply(session.count(selection), statement);
  }

  /** Deletes the table's rows that meet a condition, and gives how many. */
  final long delete(String condition) throws SQLException {
    return apply(
        " FROM " + output.dialect.asTarget(output.table) + " WHERE " + condition,
        output.dialect.delete(output.table, condition));
  }

  /** Inserts a selection of so many rows, with other values for some columns. */
  final long insert(long count, String selection, Map<String, String> others) throws SQLException {
    if (count > 0 && !output.plan.unfilled.problems().isEmpty()) {
      throw output.write.refusal(String.join("\n", output.plan.unfilled.problems()));
    }
    return apply(count, insertion(selection, others));
  }

  /**
   * TABLOCK lets the insert be logged minimally. It is taken only where the transaction already
   * holds the table's schema lock, so nobody waits who would not have.
   */
  final String insertion(String selection, Map<String, String> others) {
    boolean locks =
        output.dialect.locksForBulkLoads() && (truncated || context.created().test(output));
    return rows.insert(
        locks ? " WITH (TABLOCK)" : "",
        output.spec().mode.takesChanges() ? "SELECT" : output.dialect.unbufferedSelect(),
        selection,
        others);
  }

  private long apply(long count, String statement) throws SQLException {
    if (count > 0 || session.isOffline()) {
      session.execute(statement);
    }
    return count;
  }

  private long written() {
    return rows.staged().rows() - refused.size();
  }

  /** The stored rows that went without a staged row to say so, or -1. */
  abstract long swept();

  private RowCounts counts() {
    long unchanged =
        output.spec().mode.takesChanges() ? written() - inserted - updated - deleted - outdated : 0;
    return new RowCounts(
        inserted,
        updated,
        output.write.emptiesTable() ? replaced : deleted + swept(),
        unchanged,
        outdated);
  }

  public final TableResult result(boolean created, List<ColumnChange> changes) {
    return output.result(
        created,
        written(),
        replaced,
        counts(),
        Stream.concat(rows.staged().fitting().rejects().stream(), refused.stream()).toList(),
        changes);
  }
}
