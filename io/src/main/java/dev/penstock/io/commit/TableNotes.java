package dev.penstock.io.commit;

import dev.penstock.Wording;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.staging.JdbcStaging;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.WriteSpec;
import java.util.function.Consumer;

/** What a run says of a table, beyond its count of rows. */
final class TableNotes {
  private TableNotes() {}

  /** The keys of a write that have no effect on this table. */
  static void ofUnusedKeys(OutputTable output, Staging staging, Consumer<String> notes) {
    WriteSpec spec = output.spec();
    if (spec.tempDir() != null && staging instanceof JdbcStaging) {
      notes.accept(
          "temp_dir was not used for table "
              + output.table
              + ": only Synapse and Fabric load through files.");
    }
    if (!spec.copyCredential.isEmpty() && spec.tempDir() == null) {
      notes.accept(
          "copy_credential was not used for table " + output.table + ", which has no temp_dir.");
    }
    if (output.database.url().isH2() && !(spec.tableOptions + spec.dataPool).isEmpty()) {
      notes.accept(
          String.format(
              "table_options and data_pool mean nothing to %s, so table %s is a plain table.",
              output.database.url(), output.table));
    }
    for (Column column : output.mapping.columns()) {
      spec.columnTypes.forEach(
          (name, type) -> {
            if (column.name().equalsIgnoreCase(name) && !column.type().equals(type)) {
              String place = "table " + output.table + ", column " + name;
              boolean standsIn = column.type().equals(output.dialect.nearest(type));
              notes.accept(
                  place
                      + (standsIn
                          ? " is " + column.type() + ", since this database has no " + type + "."
                          : " stays "
                              + column.type()
                              + ": column_types is only for a new table or column."));
            }
          });
    }
  }

  static void ofStaging(OutputTable output, Staging.Staged rows, Consumer<String> notes) {
    for (Column column : output.mapping.columns()) {
      Long count = rows.fitting().rounded().get(column.name());
      if (count != null) {
        notes.accept(
            String.format(
                "table %s, column %s: %s rounded to fit %s.",
                output.table, column.name(), Wording.count(count, "value"), column.type()));
      }
    }
  }
}
