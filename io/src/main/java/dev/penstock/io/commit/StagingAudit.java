package dev.penstock.io.commit;

import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.modes.LineageColumns;
import dev.penstock.io.modes.StagedRows;
import dev.penstock.io.reject.TooManyRejectsException;
import dev.penstock.io.table.Fitting;
import java.sql.SQLException;
import org.apache.beam.sdk.PipelineResult;
import org.jspecify.annotations.Nullable;

/**
 * Checks, before the transaction, that each row that a table was offered is staged or accounted
 * for.
 */
final class StagingAudit {
  private StagingAudit() {}

  /**
   * Also makes the staged rows ready for their statements. It may be called again. There is no
   * result offline.
   */
  static StagedRows collect(
      OutputTable output,
      Staging staging,
      Session session,
      @Nullable PipelineResult result,
      RunEntry run)
      throws SQLException {
    Staging.Staged found = staging.collect(session, result);
    Fitting fitting = found.fitting();
    if (result != null) {
      output
          .write
          .total()
          .requireEqual(
              found.rows() + fitting.rejects().size() + fitting.waiting(),
              output.table.toString(),
              result);
    }
    int most = output.spec().maxRejects;
    if (fitting.rejects().size() > most) {
      throw new TooManyRejectsException(fitting.rejects().get(most), most);
    }
    LineageColumns lineage = new LineageColumns(output, run.id());
    if (fitting.waiting() > 0) {
      return new StagedRows(output, found, lineage); // These rows will be staged anew.
    }
    Fitting placed =
        new Fitting(
            fitting.rounded(),
            output.write.attempt().place(fitting.rejects()),
            fitting.wider(),
            fitting.waiting());
    StagedRows rows =
        new StagedRows(output, new Staging.Staged(found.picker(), found.rows(), placed), lineage);
    rows.prepare(session, run);
    return rows;
  }
}
