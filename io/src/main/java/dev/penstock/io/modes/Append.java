package dev.penstock.io.modes;

import com.azure.core.util.Context;
import dev.penstock.Wording;
import java.sql.SQLException;
import java.util.Map;

/** Inserts all rows. */
sealed class Append extends TableLoad permits Replace {
  Append(StagedRows rows, Context context) {
    super(rows, context);
  }

  @Override
  final void choose(boolean thoroughly) throws SQLException {
    searchConstraints(thoroughly);
  }

  /**
   * The INSERT's own count settles whether all rows were moved. Where it does not, the staged rows
   * are counted: those that are there afterwards were there to be moved.
   */
  @Override
  public final void fill() throws SQLException {
    long moved = session.update(insertion(rows.from(), Map.of()));
    if (moved != left) {
      rows.require(session, left);
    }
    inserted = moved < 0 ? left : Math.min(moved, left);
    if (inserted < left) {
      notes.add(
          String.format(
              "Warning: table %s took %s of its %s. An index with IGNORE_DUP_KEY, or a trigger,"
                  + " dealt with the others.",
              output.table, moved, Wording.count(left, "row")));
    }
  }

  @Override
  long swept() {
    return reload.isDue() ? replaced : 0;
  }
}
