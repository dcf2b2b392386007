package dev.penstock.io.database;

import dev.penstock.Wording;
import java.util.List;
import java.util.function.Consumer;

/** What a run says of a table, beyond its count of rows. */
final class TableNotes {
  private TableNotes() {}

  /** The keys of a write that have no effect on this table. */
  static void ofUnusedKeys(Destination destination, Staging staging, Consumer<String> notes) {
    WriteSpec spec = destination.spec();
    if (spec.tempDir() != null && staging instanceof JdbcStaging) {
      notes.accept(
          "temp_dir was not used for table "
              + destination.table()
              + ": only Synapse loads through files.");
    }
    if (destination.database().url().isH2() && !(spec.tableOptions + spec.dataPool).isEmpty()) {
      notes.accept(
          "table_options and data_pool mean nothing to "
              + destination.database().url()
              + ", so table "
              + destination.table()
              + " is a plain table.");
    }
    spec.columnTypes.forEach(
        (name, type) ->
            destination.fitting().columns().stream()
                .filter(
                    column -> column.name().equalsIgnoreCase(name) && !column.type().equals(type))
                .forEach(
                    column ->
                        notes.accept(
                            "table "
                                + destination.table()
                                + ", column "
                                + name
                                + " stays "
                                + column.type()
                                + ": column_types is only for a new table.")));
  }

  static void ofStaging(Destination destination, Staging.Staged rows, Consumer<String> notes) {
    rows.notes().forEach(notes);
    List<Column> columns = destination.fitting().columns();
    for (int i = 0; i < columns.size(); i++) {
      int position = i;
      long count = rows.rounded().stream().mapToLong(counts -> counts.get(position)).sum();
      if (count > 0) {
        notes.accept(
            "table "
                + destination.table()
                + ", column "
                + columns.get(i).name()
                + ": "
                + Wording.count(count, "value")
                + " rounded to fit "
                + columns.get(i).type()
                + ".");
      }
    }
  }
}
