package dev.penstock.io.modes;

import dev.penstock.Wording;
import dev.penstock.io.dialect.BaseTables;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.FileLedger;
import dev.penstock.io.ledger.Ledger;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.ColumnChange;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.TableResult;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One try at changing the rows of one table, inside the transaction. */
public final class TableLoad {
  public final List<String> notes = new ArrayList<>();

  private final StagedRows rows;
  private final OutputTable output;
  private final Catalog catalog;
  private final RunEntry run;
  private final Reload reload;
  private List<Reject> refused = List.of();
  private long replaced = -1;

  public TableLoad(StagedRows rows, Catalog catalog, RunEntry run) {
    this.rows = rows;
    this.catalog = catalog;
    this.run = run;
    output = rows.output();
    reload = new Reload(rows);
  }

  /** Deletes the rows that the run replaces. */
  public void clear(Session session) throws SQLException {
    if (output.write.overwrites()) {
      replaced = session.update(output.dialect.empty(output.table));
      FileLedger files = new FileLedger(catalog);
      files.supersede(session, output.table, run.id());
      BaseTables bases = output.bases;
      for (TableName base :
          bases.whole() && !bases.includes(output.table) ? bases.tables() : Set.<TableName>of()) {
        files.supersede(session, base, run.id());
      }
    } else if (reload.isDue()) {
      replaced = reload.deleteOld(session);
    }
  }

  /** Takes out of staging what the table is not to get, and gives how many rows are left there. */
  public long sift(Session session, boolean withConstraints) throws SQLException {
    long left = rows.staged().rows();
    boolean merges = reload.isDue() && output.write.merges();
    if (merges) {
      rows.require(session, left);
      Optional<String> example = reload.dropOutdated(session);
      long outdated = left - rows.count(session);
      left -= outdated;
      example.ifPresent(
          key ->
              notes.add(
                  String.format(
                      "Warning: table %s: %s of the reloaded files changed nothing, since another"
                          + " file has the same key, as for %s. If they are to win, save them under"
                          + " a new name.",
                      output.table, Wording.count(outdated, "row"), key)));
    }
    refused =
        output
            .write
            .attempt()
            .place(
                new RefusedRows(rows, session)
                    .find(withConstraints || output.spec().maxRejects > 0));
    if (reload.isDue()) {
      reload.requireAnyGood(session, run, refused);
    }
    if (!refused.isEmpty()) {
      rows.requireEnough(rows.staged().rows() - refused.size(), refused);
      new Ledger(catalog).recordRefusals(session, run.id(), output.table, refused, refused.size());
      replaced += merges ? Math.max(0, reload.deleteOld(session)) : 0;
    }
    return left - refused.size();
  }

  public void fill(Session session, long left) throws SQLException {
    rows.move(session, left).ifPresent(notes::add);
  }

  /** A pool is emptied by TRUNCATE, which gives no count, so there the rows before stand in. */
  public TableResult result(
      boolean created, List<ColumnChange> changes, @Nullable Long rowsBefore) {
    return output.result(
        created,
        rows.staged().rows() - refused.size(),
        output.write.overwrites() && rowsBefore != null
            ? rowsBefore
            : reload.isDue() && output.write.merges() && replaced == 0 ? -1 : replaced,
        Stream.concat(rows.staged().fitting().rejects().stream(), refused.stream()).toList(),
        changes);
  }
}
