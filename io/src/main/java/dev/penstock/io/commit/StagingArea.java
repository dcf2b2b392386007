package dev.penstock.io.commit;

import dev.penstock.PenstockException;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.Lease;
import dev.penstock.io.ledger.LedgerTables;
import dev.penstock.io.table.TableName;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A run's staging tables, and the lease that keeps other runs from clearing them. */
final class StagingArea implements AutoCloseable {
  private final Catalog catalog;
  private final String runId;
  private final List<Staging> stagings = new ArrayList<>();
  private final List<Staging.Table> tables = new ArrayList<>();
  private @Nullable Lease lease;
  private int named;

  StagingArea(Catalog catalog, String runId) {
    this.catalog = catalog;
    this.runId = runId;
  }

  TableName nextName() {
    return new TableName(catalog.home(), Lease.stagingName(runId, String.valueOf(++named)));
  }

  /** Whether the penstock_* tables are there, or this run has set out to create them. */
  boolean hasLedger() {
    return lease != null || new LedgerTables(catalog).exist();
  }

  void create(Collection<Staging> more, List<Staging.Table> others) {
    Database database = catalog.database();
    List<Staging.Table> fresh = new ArrayList<>();
    more.forEach(staging -> fresh.addAll(staging.tables()));
    fresh.addAll(others);
    if (lease == null) {
      fresh.add(new TransactionMark(catalog, runId).table());
      Lease taken = new Lease(catalog, runId);
      lease = taken;
      database.run(
          "creating the penstock_* tables",
          session -> {
            new LedgerTables(catalog).create(session);
            taken.take(session);
          });
    }
    stagings.addAll(more);
    tables.addAll(fresh);
    database.run(
        "creating staging tables",
        session -> {
          // An earlier try may have made some of them.
          List<TableName> made = Catalog.ownTables(session);
          for (Staging.Table table : fresh) {
            if (!made.contains(table.name())) {
              session.execute(catalog.dialect().createStaging(table, database.url()));
            }
          }
        });
  }

  /**
   * False if some is left, for a later run. A patient run waits to clear dead runs' staging too.
   */
  boolean clear(boolean patient) {
    for (int tries = 0; lease != null && tries < 2; tries++) {
      try (Session session = catalog.database().open()) {
        List<TableName> names =
            session.isOffline()
                ? tables.stream().map(Staging.Table::name).toList()
                : lease.disposable(session, patient && tries == 0);
        for (TableName table : names) {
          if (!session.isOffline()) {
            stagings.forEach(staging -> staging.clear(table));
          }
          session.execute(catalog.dialect().drop(table));
        }
        catalog.dialect().shrink(session, catalog.database().url());
        return true;
      } catch (SQLException | PenstockException expected) {
        // The second try is on a new connection.
      }
    }
    return lease == null;
  }

  @Override
  public void close() {
    Optional.ofNullable(lease).ifPresent(Lease::close);
  }
}
