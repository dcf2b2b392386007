package dev.penstock.io.table;

import dev.penstock.Wording;
import java.util.List;

/**
 * What a run wrote to one table.
 *
 * @param replaced the rows that an overwrite deleted; -1 if there was none, or the server gave no
 *     count
 */
public record TableResult(
    String table, String mode, boolean created, long rows, long replaced, List<Column> columns) {
  /** Such as "overwrite, replaced 70 rows". */
  public String effect() {
    return mode
        + (created
            ? ", new table"
            : replaced >= 0 ? ", replaced " + Wording.count(replaced, "row") : "");
  }
}
