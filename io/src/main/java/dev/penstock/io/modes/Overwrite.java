package dev.penstock.io.modes;

import com.azure.core.util.Context;
import dev.penstock.io.ledger.FileLedger;
import dev.penstock.io.ledger.KeyLedger;
import dev.penstock.io.table.TableName;
import java.sql.SQLException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Deletes all rows, and what is known of their past, and then inserts. */
final class Overwrite extends Append {
  Overwrite(StagedRows rows, Context context) {
    super(rows, context);
  }

  @Override
  public void clear() throws SQLException {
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

  @Override
  long swept() {
    return replaced;
  }
}
