package dev.penstock.io.commit;

import dev.penstock.PenstockException;
import dev.penstock.io.table.TableName;

/** A table is no longer as the run had planned for, so the run must plan and stage again. */
final class TableChangedException extends PenstockException {
  TableChangedException(TableName table) {
    super("table " + table + " was created, altered or dropped by someone else during the run.");
  }
}
