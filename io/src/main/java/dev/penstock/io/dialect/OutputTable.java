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
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.Schemas;
import java.sql.SQLException;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** One write and its table: which field goes to which column. */
public final class OutputTable {
  private static final int KEY_CHARACTERS = 400; // A clustered key may have 900 bytes in all.

  private final TableWrite write;
  private final Database database;
  private final Dialect dialect;
  private final TableName table;
  private final BaseTables bases;
  private final TableName staging;
  private final WriteMapping mapping;
  private final List<Integer> keys;
  private final List<String> problems = new ArrayList<>();
  private final boolean exists;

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
          "view "
              + table
              + " cannot be written through in "
              + database.url()
              + ". Write to its table.");
    }
    StructType schema = RowBatchCoder.of(write.rows()).schema();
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
      columns.add(
          column != null ? column : Column.of(field.name(), type, !key, catalog.codePage()));
      if (!ColumnWriter.converts(field.dataType(), columns.get(columns.size() - 1).type())) {
        problems.add(
            "table "
                + table
                + ", column "
                + field.name()
                + " is "
                + columns.get(columns.size() - 1).type()
                + ", which cannot take "
                + field.dataType().sql()
                + ". Cast the field, or change the column's type.");
      }
    }
    existing.stream()
        .filter(
            column ->
                !column.nullable()
                    && column.filling() == Column.Filling.NOTHING
                    && !columns.contains(column))
        .forEach(
            column ->
                problems.add(
                    "table "
                        + table
                        + ", column "
                        + column.name()
                        + " does not allow NULL and has no default, but the rows have no such"
                        + " field. Add it with MapToFields, or rename one."));
    // Staging takes a NULL key, so that the whole key can be shown when it is refused.
    keys.forEach(key -> columns.set(key, nullable(columns.get(key))));
    mapping =
        new WriteMapping(
            table,
            schema,
            columns,
            columns.stream().map(Column::type).map(dialect::stagedType).toList(),
            zone);
  }

  private static Column nullable(Column column) {
    return new Column(
        column.name(),
        column.type(),
        true,
        column.filling(),
        column.collation(),
        column.codePage());
  }

  private @Nullable Column match(String field, List<Column> existing) {
    List<String> names = existing.stream().map(Column::name).toList();
    int position = names.contains(field) ? names.indexOf(field) : Schemas.indexOf(names, field);
    if (position < 0) {
      problems.add(
          "table "
              + table
              + " has no column "
              + Wording.unknown(field, names)
              + " Rename or drop the field, or add the column.");
      return null;
    }
    Column column = existing.get(position);
    if (column.filling() == Column.Filling.COMPUTED) {
      problems.add(
          "table "
              + table
              + ", column "
              + column.name()
              + " is filled by the database, and takes no value. Drop the field.");
    } else if (column.filling() == Column.Filling.IDENTITY
        && spec().actions().stream()
            .noneMatch(action -> action.words().contains(" IDENTITY_INSERT "))) {
      problems.add(
          "table "
              + table
              + ", column "
              + column.name()
              + " is an identity column. Drop the field, or add SET IDENTITY_INSERT ... ON to"
              + " pre_actions.");
    }
    return column;
  }

  public WriteSpec spec() {
    return write.spec();
  }

  public Dialect dialect() {
    return dialect;
  }

  public TableName table() {
    return table;
  }

  public TableName staging() {
    return staging;
  }

  public WriteMapping mapping() {
    return mapping;
  }

  public BaseTables bases() {
    return bases;
  }

  public TableWrite write() {
    return write;
  }

  public Database database() {
    return database;
  }

  public boolean exists() {
    return exists;
  }

  /** Why these rows cannot go into the table that is there. */
  public List<String> problems() {
    return problems;
  }

  /** Whether the values, as they were fitted, still suit the table as it is now. */
  public boolean stillFits(List<Column> now) {
    return mapping.columns().stream()
        .allMatch(
            column ->
                now.stream()
                    .anyMatch(
                        other ->
                            other.name().equalsIgnoreCase(column.name())
                                && dialect
                                    .spell(other.type())
                                    .equals(dialect.spell(column.type()))));
  }

  /** Text is staged in its column's collation, so keys compare there as they will in the table. */
  public List<Column> stagingColumns(List<Column> tags) {
    Stream<Column> values =
        IntStream.range(0, mapping.columns().size())
            .mapToObj(
                i -> {
                  Column column = mapping.columns().get(i);
                  return new Column(
                      "c" + (i + 1),
                      mapping.staged().get(i),
                      true,
                      Column.Filling.NOTHING,
                      keys.contains(i) && column.type().kind() == SqlType.Kind.TEXT
                          ? column.collation()
                          : "",
                      0);
                });
    return Stream.concat(values, tags.stream()).toList();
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

  /** The positions of the fields by which rows are matched. */
  public List<Integer> keys() {
    return keys;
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
