package dev.penstock.io.commit;

import static java.util.stream.Collectors.joining;

import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.modes.LineageColumns;
import dev.penstock.io.modes.StagedRows;
import dev.penstock.io.reject.TooManyRejectsException;
import dev.penstock.io.table.Fitting;
import dev.penstock.io.table.WriteMapping;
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
      String runId)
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
    LineageColumns lineage = new LineageColumns(output, runId);
    if (fitting.waiting() > 0) {
      return new StagedRows(output, found, lineage); // These rows will be staged anew.
    }
    lineage.fill(session);
    if (output.write.merges() && (most > 0 || !output.reloaded.isEmpty())) {
      String keys = output.keys.stream().map(WriteMapping::stagedName).collect(joining(", "));
      for (String statement : output.dialect.indexStaging(output.staging, keys)) {
        session.execute(statement);
      }
    }
    Fitting placed =
        new Fitting(
            fitting.rounded(),
            output.write.attempt().place(fitting.rejects()),
            fitting.wider(),
            fitting.waiting());
    return new StagedRows(
        output, new Staging.Staged(found.picker(), found.rows(), placed, found.notes()), lineage);
  }
}
