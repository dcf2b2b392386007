package dev.penstock.io.dialect;

import static java.util.function.Predicate.not;

import dev.penstock.Wording;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.InferredColumns;
import dev.penstock.io.table.TableName;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The columns of a table to which neither a write's rows nor the database give a value. */
public record UnfilledColumns(TableName table, List<Column> columns) {
  static UnfilledColumns of(TableName table, List<Column> existing, TableWrite write) {
    List<String> filled =
        Stream.concat(
                write.fields().stream(),
                Column.LINEAGE.stream().filter(any -> write.spec().lineage).map(Column::name))
            .toList();
    return new UnfilledColumns(
        table,
        existing.stream()
            .filter(
                column ->
                    column.filling() == Column.Filling.NOTHING
                        && Schemas.indexOf(filled, column.name()) < 0)
            .toList());
  }

  /** Why no row can be inserted. */
  public List<String> problems() {
    return columns.stream()
        .filter(not(Column::nullable))
        .map(
            column ->
                String.format(
                    "table %s, column %s does not allow NULL and has no default, but the rows have"
                        + " no such field. Add it with MapToFields, or rename one.",
                    table, column.name()))
        .toList();
  }

  /** The table's lineage columns, if this write would leave them naming another file. */
  public List<Column> staleLineage() {
    List<Column> lineage =
        Column.LINEAGE.stream()
            .flatMap(each -> Column.find(columns, each.name()).stream())
            .toList();
    return lineage.size() == Column.LINEAGE.size() ? lineage : List.of();
  }

  /** The fields that are left out are those that need no column, and have none. */
  List<String> notes(InferredColumns guesses, List<String> leftOut) {
    List<String> notes = new ArrayList<>();
    List<String> gone = columns.stream().filter(guesses::includes).map(Column::name).toList();
    if (!gone.isEmpty()) {
      notes.add(
          String.format(
              "table %s: the rows no longer have %s, so new rows get NULL there.",
              table, Wording.list(gone)));
    }
    List<String> empty =
        columns.stream().filter(not(staleLineage()::contains)).map(Column::name).toList();
    if (!leftOut.isEmpty() && !empty.isEmpty()) {
      notes.add(
          String.format(
              "table %s has no column for %s, and the rows have no field for %s. If these are meant"
                  + " to match, rename the field.",
              table, Wording.list(leftOut), Wording.list(empty)));
    }
    if (!staleLineage().isEmpty()) {
      notes.add(
          "table "
              + table
              + " has lineage columns, which the rows of this write leave NULL, so no reload will"
              + " replace those rows. To fill them, set lineage: true.");
    }
    return notes;
  }
}
