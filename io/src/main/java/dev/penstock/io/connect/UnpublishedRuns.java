package dev.penstock.io.connect;

import dev.penstock.PenstockException;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.jdbc.Cancellation;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.Ledger;
import dev.penstock.io.ledger.LedgerTables;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.table.WriteSpec;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Puts a run that failed, or found nothing new, into the history. */
public record UnpublishedRuns(List<WriteSpec> writes, Retries retries) {
  /** False if that did not work at the first try, which must not change how the run ends. */
  public boolean record(DatabaseUrl url, RunEntry run, String status, String message) {
    // The driver would keep a run that has already ended for half a minute more.
    Map<String, String> brief = new HashMap<>(url.properties());
    brief.putAll(url.isH2() ? Map.of() : Map.of("loginTimeout", "10"));
    try (Database database =
            new Database(new DatabaseUrl(url.jdbc(), brief), retries, new Cancellation(), null);
        Session session = database.open()) {
      Catalog catalog = Dialects.readCatalog(database, session, writes);
      LedgerTables tables = new LedgerTables(catalog);
      // penstock_runs is the same in every format, so this needs no migration.
      if (tables.checkFormat(session) == 0 || !tables.exist()) {
        tables.create(session);
      }
      Ledger ledger = new Ledger(catalog);
      if (ledger.status(session, run.id()).isEmpty()) {
        ledger.recordRun(session, run, status, 0, message);
        catalog.dialect().flush(session);
      }
      return true;
    } catch (SQLException | PenstockException e) {
      return false;
    }
  }
}
