package dev.penstock.io.table;

import dev.penstock.Wording;
import dev.penstock.io.scan.Reject;
import java.util.List;

/**
 * What a run wrote to one table. It was offered its rows and its rejects.
 *
 * @param replaced the rows that an overwrite or a reload deleted; -1 if there was none, or the
 *     server gave no count
 */
public record TableResult(
    String table,
    WriteMode mode,
    boolean created,
    long rows,
    long replaced,
    RowCounts counts,
    List<Column> columns,
    List<Reject> rejects,
    List<ColumnChange> changes) {
  /** Such as "overwrite, replaced 70 rows". */
  public String effect() {
    return mode
        + (created ? ", new table" : "")
        + (mode.hasKeys()
            ? counts.describe(mode)
            : !created && replaced >= 0 ? ", replaced " + Wording.count(replaced, "row") : "")
        + (rejects.isEmpty() ? "" : ", rejected " + Wording.count(rejects.size(), "row"));
  }
}
