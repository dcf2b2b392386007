package dev.penstock.io.dialect;

import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.ColumnChange;
import dev.penstock.io.table.InferredColumns;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.TableResult;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.io.table.WriteSpec;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.Schemas;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** One write and its table, as a run has planned them. */
public final class OutputTable {

  public final TableWrite write;
  public final Database database;
  public final Dialect dialect;
  public final TableName table;
  public final BaseTables bases;
  public final TableName staging;
  public final ColumnPlan plan;
  public final WriteMapping mapping;

  /** The positions, among the mapping's targets, of those by which rows are matched. */
  public final List<Integer> keys;

  /** The files that the table has had and is to have anew, each with the run that loaded it. */
  public final Map<String, String> reloaded;

  public final boolean exists;

  private final boolean needsSchema;

  /**
   * What a run knows of a table before it looks at it.
   *
   * @param wider the types that the values of an earlier attempt needed, by column
   */
  public record Known(
      InferredColumns inferred, Map<String, SqlType> wider, Map<String, String> reloaded) {}

  /** Looks at the table, which is to be made if it is missing. */
  public OutputTable(
      TableWrite write, Catalog catalog, TableName staging, Session session, Known known)
      throws SQLException {
    this.write = write;
    this.staging = staging;
    database = catalog.database();
    dialect = catalog.dialect();
    table = catalog.resolve(write.table());
    reloaded = known.reloaded();
    List<Column> existing = dialect.describe(session, table);
    exists = !existing.isEmpty();
    needsSchema = !exists && catalog.lacksSchemaOf(session, table);
    bases =
        exists
            ? BaseTables.of(session, dialect, table)
            : new BaseTables(Set.of(table), true, false);
    boolean isView = !bases.includes(table);
    plan =
        new ColumnPlan(
            write,
            table,
            catalog,
            existing,
            exists ? known.inferred() : InferredColumns.NONE,
            known.wider(),
            isView ? Optional.of("it is a view") : dialect.whyAppendOnly());
    if (isView && dialect.view(session, table).filter(view -> !view.writable()).isPresent()) {
      plan.problems.add(
          String.format(
              "view %s cannot be written through in %s. Write to its table.",
              table, database.url()));
    }
    List<String> fields =
        plan.targets.stream().map(target -> write.schema().apply(target.field()).name()).toList();
    keys =
        spec().keys.stream()
            .map(key -> Schemas.indexOf(fields, key))
            .filter(position -> position >= 0)
            .toList();
    mapping =
        new WriteMapping(
            table,
            write.schema(),
            List.copyOf(plan.targets),
            tags(),
            spec().maxRejects,
            write.attempt().zone());
  }

  /** Only those that a statement may need. A table too wide for them does without. */
  private List<String> tags() {
    boolean mayRefuse = write.merges() || (exists && !dialect.constraintQueries().isEmpty());
    List<String> tags = new ArrayList<>();
    if (mayRefuse && spec().maxRejects > 0) {
      tags.add(WriteMapping.ROW);
    }
    if ((mayRefuse || spec().lineage) && Hidden.positionOf(write.schema(), Hidden.RECORD) >= 0) {
      tags.add(0, WriteMapping.RECORD);
    }
    return tags.stream().limit(WriteMapping.MOST_COLUMNS - plan.targets.size()).toList();
  }

  public WriteSpec spec() {
    return write.spec();
  }

  /** Text is staged in its column's collation, so it compares there as it will in the table. */
  public List<Column> stagingColumns(List<Column> more) {
    List<Column> columns = new ArrayList<>();
    for (WriteMapping.Target target : mapping.targets()) {
      Column column = target.column();
      String collation = column.type().kind() == SqlType.Kind.TEXT ? column.collation() : "";
      columns.add(
          new Column(
              WriteMapping.stagedName(columns.size()),
              target.staged(),
              true,
              Column.Filling.NOTHING,
              collation,
              0));
    }
    mapping.tags().forEach(tag -> columns.add(Column.of(tag, SqlType.parse("bigint"), true, 0)));
    columns.addAll(more);
    return columns;
  }

  /** The statements that make the table, if it is missing. */
  public List<String> creation() {
    List<Column> key = keys.stream().map(mapping.columns()::get).toList();
    boolean indexable = key.stream().allMatch(column -> column.type().size() != SqlType.MAX);
    return dialect.create(
        table,
        plan.changes.stream().map(ColumnChange::column).toList(),
        indexable ? key.stream().map(Column::name).toList() : List.of(),
        spec().tableOptions);
  }

  /** Those that it fills. */
  public List<Column> columns() {
    return Stream.concat(
            mapping.columns().stream(), ColumnPlan.LINEAGE.stream().filter(any -> spec().lineage))
        .toList();
  }

  public TableResult result(
      boolean created, long rows, long replaced, List<Reject> rejects, List<ColumnChange> changes) {
    return new TableResult(
        table.toString(),
        spec().mode.toString(),
        created,
        rows,
        replaced,
        columns(),
        rejects,
        created ? List.of() : changes);
  }

  /** The names of the locks under which these tables are published, in the order to take them. */
  public static List<String> lockNames(List<OutputTable> outputs) {
    return outputs.stream()
        .flatMap(OutputTable::locked)
        .map(TableName::key)
        .distinct()
        .sorted()
        .toList();
  }

  /**
   * A view is locked with the tables behind it. A missing schema is locked as a table with no name.
   */
  private Stream<TableName> locked() {
    Stream<TableName> tables = Stream.concat(Stream.of(table), bases.tables().stream());
    return needsSchema
        ? Stream.concat(tables, Stream.of(new TableName(table.schema(), "")))
        : tables;
  }
}
