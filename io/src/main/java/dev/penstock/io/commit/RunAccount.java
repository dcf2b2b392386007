package dev.penstock.io.commit;

import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.FileLedger;
import dev.penstock.io.ledger.Ledger;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.SqlText;
import dev.penstock.io.table.TableResult;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * What one try at a publish writes to the ledger. As a rule that is done once, at the very end and
 * by INSERT alone, so that it keeps no other run waiting and conflicts with none.
 */
final class RunAccount {
  private final Catalog catalog;
  private final Ledger ledger;
  private final RunEntry run;
  private final Map<OutputTable, Integer> rejectsWritten = new HashMap<>();

  RunAccount(Catalog catalog, RunEntry run) {
    this.catalog = catalog;
    this.run = run;
    ledger = new Ledger(catalog);
  }

  /** It may be called again, with later results. */
  void write(
      Session session,
      String status,
      Map<OutputTable, TableResult> results,
      Map<OutputTable, Long> rowsBefore)
      throws SQLException {
    session.runDeferred();
    List<Reject> rejects = new ArrayList<>();
    if (rejectsWritten.isEmpty()) {
      rejects.addAll(run.rejects());
      for (OutputTable output : results.keySet()) {
        new FileLedger(catalog).record(session, run, output);
      }
    } else {
      ledger.retract(session, run.id());
    }
    for (Map.Entry<OutputTable, TableResult> each : results.entrySet()) {
      OutputTable output = each.getKey();
      List<Reject> all = each.getValue().rejects();
      ledger.recordTable(
          session,
          run.id(),
          output.table,
          each.getValue(),
          rowsBefore.getOrDefault(output, -1L),
          output.spec().actions().stream().anyMatch(SqlText::mayChangeRows));
      rejects.addAll(all.subList(rejectsWritten.getOrDefault(output, 0), all.size()));
      rejectsWritten.put(output, all.size());
    }
    ledger.recordRejects(session, run.id(), rejects);
    ledger.recordRun(
        session,
        run,
        status,
        rejectsWritten.values().stream().mapToLong(Integer::longValue).sum(),
        "");
  }
}
