package dev.penstock.io.dialect;

import static java.util.Objects.requireNonNullElse;

import dev.penstock.Wording;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.ColumnWriter;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.TableResult;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.io.table.WriteSpec;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.Schemas;
import java.sql.SQLException;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** One write and its table: which field goes to which column. */
public final class OutputTable {
  private static final int KEY_CHARACTERS = 400; // A clustered key may have 900 bytes in all.

  public final TableWrite write;
  public final Database database;
  public final Dialect dialect;
  public final TableName table;
  public final BaseTables bases;
  public final TableName staging;
  public final WriteMapping mapping;

  /** The positions of the fields by which rows are matched. */
  public final List<Integer> keys;

  /** Why these rows cannot go into the table that is there. */
  public final List<String> problems = new ArrayList<>();

  public final boolean exists;

  /** Looks at the table, which is to be made if it is missing. */
  public OutputTable(
      TableWrite write,
      TableName table,
      Catalog catalog,
      TableName staging,
      Session session,
      ZoneId zone)
      throws SQLException {
    this.write = write;
    this.staging = staging;
    database = catalog.database();
    dialect = catalog.dialect();
    this.table = table;
    List<Column> existing = dialect.describe(session, table);
    exists = !existing.isEmpty();
    bases =
        exists
            ? BaseTables.of(session, dialect, table)
            : new BaseTables(Set.of(table), true, false);
    if (!bases.includes(table)
        && dialect.view(session, table).filter(view -> !view.writable()).isPresent()) {
      problems.add(
          String.format(
              "view %s cannot be written through in %s. Write to its table.",
              table, database.url()));
    }
    StructType stored = RowBatchCoder.of(write.rows()).schema();
    StructType schema = Hidden.without(stored);
    keys =
        spec().keys.stream()
            .map(key -> Schemas.indexOf(List.of(schema.fieldNames()), key))
            .toList();
    List<Column> columns = new ArrayList<>();
    for (StructField field : schema.fields()) {
      boolean key = keys.contains(columns.size());
      SqlType type =
          requireNonNullElse(
              spec().columnTypes.get(field.name()),
              dialect.columnType(
                  field.dataType(), key ? KEY_CHARACTERS / keys.size() : dialect.textLength()));
      Column column = exists ? match(field.name(), existing) : null;
      Column chosen =
          requireNonNullElse(column, Column.of(field.name(), type, !key, catalog.codePage()));
      columns.add(chosen);
      if (!ColumnWriter.converts(field.dataType(), chosen.type())) {
        refuse(
            field.name(),
            String.format(
                "is %s, which cannot take %s. Cast the field, or change the column's type.",
                chosen.type(), field.dataType().sql()));
      }
    }
    for (Column column : existing) {
      if (!column.nullable()
          && column.filling() == Column.Filling.NOTHING
          && !columns.contains(column)) {
        refuse(
            column.name(),
            "does not allow NULL and has no default, but the rows have no such field. Add it with"
                + " MapToFields, or rename one.");
      }
    }
    // Staging takes a NULL key, so that the whole key can be shown when it is refused.
    keys.forEach(key -> columns.set(key, columns.get(key).withNullable(true)));
    List<SqlType> staged = columns.stream().map(Column::type).map(dialect::stagedType).toList();
    mapping = new WriteMapping(table, stored, columns, staged, zone);
  }

  private void refuse(String column, String reason) {
    problems.add("table " + table + ", column " + column + " " + reason);
  }

  private @Nullable Column match(String field, List<Column> existing) {
    List<String> names = existing.stream().map(Column::name).toList();
    int position = names.contains(field) ? names.indexOf(field) : Schemas.indexOf(names, field);
    if (position < 0) {
      problems.add(
          String.format(
              "table %s has no column %s Rename or drop the field, or add the column.",
              table, Wording.unknown(field, names)));
      return null;
    }
    Column column = existing.get(position);
    if (column.filling() == Column.Filling.COMPUTED) {
      refuse(column.name(), "is filled by the database, and takes no value. Drop the field.");
    } else if (column.filling() == Column.Filling.IDENTITY
        && spec().actions().stream()
            .noneMatch(action -> action.words().contains(" IDENTITY_INSERT "))) {
      refuse(
          column.name(),
          "is an identity column. Drop the field, or add SET IDENTITY_INSERT ... ON to"
              + " pre_actions.");
    }
    return column;
  }

  public WriteSpec spec() {
    return write.spec();
  }

  /** Whether the values, as they were fitted, still suit the table as it is now. */
  public boolean stillFits(List<Column> now) {
    BiPredicate<Column, Column> same =
        (a, b) ->
            a.name().equalsIgnoreCase(b.name())
                && dialect.spell(a.type()).equals(dialect.spell(b.type()));
    return mapping.columns().stream()
        .allMatch(then -> now.stream().anyMatch(it -> same.test(it, then)));
  }

  /** Text is staged in its column's collation, so keys compare there as they will in the table. */
  public List<Column> stagingColumns(List<Column> tags) {
    List<Column> columns = new ArrayList<>();
    for (Column column : mapping.columns()) {
      int i = columns.size();
      String collation =
          keys.contains(i) && column.type().kind() == SqlType.Kind.TEXT ? column.collation() : "";
      columns.add(
          new Column(
              "c" + (i + 1), mapping.staged().get(i), true, Column.Filling.NOTHING, collation, 0));
    }
    columns.addAll(tags);
    return columns;
  }

  public List<String> creation() {
    List<Column> columns = new ArrayList<>(mapping.columns());
    keys.forEach(
        key ->
            columns.set(
                key, Column.of(columns.get(key).name(), columns.get(key).type(), false, 0)));
    boolean indexable =
        keys.stream().allMatch(key -> columns.get(key).type().size() != SqlType.MAX);
    return dialect.create(
        table,
        columns,
        indexable ? keys.stream().map(key -> columns.get(key).name()).toList() : List.of(),
        spec().tableOptions);
  }

  public TableResult result(boolean created, long rows, long replaced) {
    return new TableResult(
        table.toString(), spec().mode.toString(), created, rows, replaced, mapping.columns());
  }

  /** A view is locked with the tables behind it. */
  public static List<String> lockNames(List<OutputTable> outputs) {
    return outputs.stream()
        .flatMap(output -> Stream.concat(Stream.of(output.table), output.bases.tables().stream()))
        .map(TableName::key)
        .distinct()
        .sorted()
        .toList();
  }
}
