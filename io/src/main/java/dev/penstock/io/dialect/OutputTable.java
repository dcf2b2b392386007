package dev.penstock.io.dialect;

import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.ColumnChange;
import dev.penstock.io.table.InferredColumns;
import dev.penstock.io.table.RowCounts;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.TableResult;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.io.table.WriteMode;
import dev.penstock.io.table.WriteSpec;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.Schemas;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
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

  /** The same for those that order a key's changes. In mode history that is valid_from. */
  public final List<Integer> sequence;

  /** The files that the table has had and is to have anew, each with the run that loaded it. */
  public final Map<String, String> reloaded;

  /** The files that it is to have anew and that keep their place in its order, with their times. */
  public final Map<String, Instant> loadedAt;

  public final boolean exists;

  private final boolean needsSchema;

  /**
   * What a run knows of a table before it looks at it.
   *
   * @param wider the types that the values of an earlier attempt needed, by column
   */
  public record Known(
      InferredColumns inferred,
      Map<String, SqlType> wider,
      Map<String, String> reloaded,
      Map<String, Instant> loadedAt) {}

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
    loadedAt = known.loadedAt();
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
    keys = positionsOf(spec().keys);
    sequence =
        positionsOf(
            spec().mode == WriteMode.HISTORY && !spec().sequenceBy.isEmpty()
                ? List.of(WriteSpec.VALID_FROM)
                : spec().sequenceBy);
    mapping =
        new WriteMapping(
            table,
            write.schema(),
            write.input().fields(),
            List.copyOf(plan.targets),
            tags(),
            spec().maxRejects,
            write.attempt().zone());
  }

  /** The names of the columns by which rows are matched. */
  public List<String> keyNames() {
    return keys.stream().map(i -> mapping.column(i).name()).toList();
  }

  /** Where the targets of some fields are, if they have any. */
  public List<Integer> positionsOf(Collection<String> names) {
    List<String> fields =
        plan.targets.stream().map(target -> write.schema().apply(target.field()).name()).toList();
    return names.stream()
        .map(name -> Schemas.indexOf(fields, name))
        .filter(position -> position >= 0)
        .toList();
  }

  /** Only those that a statement may need. A table too wide for them does without. */
  private List<String> tags() {
    WriteSpec spec = spec();
    boolean mayRefuse = spec.mode.takesChanges() || (exists && dialect.hasKeys());
    List<String> tags = new ArrayList<>();
    if ((mayRefuse || spec.lineage || replaysRuns())
        && Hidden.positionOf(write.schema(), Hidden.RECORD) >= 0) {
      tags.add(WriteMapping.RECORD);
    }
    if ((mayRefuse && spec.maxRejects > 0)
        || spec.ordersOrDeletes()
        || replaysRuns()
        || (write.merges() && !reloaded.isEmpty())) {
      tags.add(WriteMapping.ROW);
    }
    if (!spec.deleteWhen.isEmpty()) {
      tags.add(WriteMapping.DELETED);
    }
    if (!spec.sequenceBy.isEmpty()) {
      tags.add(WriteMapping.DIGEST);
    }
    return tags.stream().limit(WriteMapping.MOST_COLUMNS - plan.targets.size()).toList();
  }

  /** Whether it merges into a table whose rows name their files, even if this write's do not. */
  public boolean mergesWithLineage() {
    return write.merges() && (spec().lineage || !plan.unfilled.staleLineage().isEmpty());
  }

  /**
   * Whether rows give way to those of a file that was loaded later. A merge's reload has its own
   * rules.
   */
  public boolean replaysRuns() {
    return (write.isRefreshed() || (!write.merges() && !reloaded.isEmpty()))
        && write.canReplayRuns();
  }

  public WriteSpec spec() {
    return write.spec();
  }

  /** Text is staged in its column's collation, so it compares there as it will in the table. */
  public List<Column> stagingColumns(List<Column> more) {
    List<Column> columns = new ArrayList<>();
    for (WriteMapping.Target target : mapping.targets()) {
      int position = columns.size();
      columns.add(
          columnLike(position, WriteMapping.stagedName(position), true).withType(target.staged()));
    }
    mapping.tags().forEach(tag -> columns.add(Column.of(tag, SqlType.parse("bigint"), true, 0)));
    columns.addAll(more);
    return columns;
  }

  /** The statements that make the table, if it is missing. */
  public List<String> creation() {
    List<Integer> period =
        positionsOf(spec().mode == WriteMode.HISTORY ? List.of(WriteSpec.VALID_FROM) : List.of());
    List<Column> key = Stream.concat(keys.stream(), period.stream()).map(mapping::column).toList();
    List<String> indexed =
        key.stream().allMatch(column -> column.type().size() != SqlType.MAX)
            ? key.stream().map(Column::name).toList()
            : List.of();
    boolean unique = spec().mode.takesChanges();
    return Stream.concat(
            dialect
                .create(
                    table,
                    plan.changes.stream().map(ColumnChange::column).toList(),
                    unique ? indexed : List.of(),
                    spec().tableOptions)
                .stream(),
            unique || indexed.isEmpty() || !dialect.hasKeys()
                ? Stream.empty()
                : Stream.of(dialect.indexKeys(table, indexed)))
        .toList();
  }

  /** A column for Penstock's own tables that holds and compares values as a target's does. */
  public Column columnLike(int position, String name, boolean nullable) {
    Column column = mapping.column(position);
    String collation = column.type().kind() == SqlType.Kind.TEXT ? column.collation() : "";
    return new Column(
        name, column.type(), nullable, Column.Filling.NOTHING, collation, column.codePage());
  }

  /** Those that it fills. */
  public List<Column> columns() {
    return Stream.concat(
            mapping.columns().stream(),
            dialect.lineageColumns().stream().filter(any -> spec().lineage))
        .toList();
  }

  public TableResult result(
      boolean created,
      long rows,
      long replaced,
      RowCounts counts,
      List<Reject> rejects,
      List<ColumnChange> changes) {
    return new TableResult(
        table.toString(),
        spec().mode,
        created,
        rows,
        replaced,
        counts,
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
