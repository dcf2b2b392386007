package dev.penstock.io.modes;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.penstock.Wording;
import dev.penstock.io.dialect.Constraint;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.jdbc.ResultRows;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.reject.TooManyRejectsException;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.rows.ValueText;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DatetimeType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Finds the staged rows that a table's keys and constraints would refuse, with a query for each,
 * and takes them out of staging. In these queries the staged values have the names of their
 * columns.
 */
public final class RefusedRows {
  private static final String COUNT = "penstock_count";

  private static final List<Column> NUMBERS =
      List.of(Column.of(WriteMapping.ROW, SqlType.parse("bigint"), false, 0));

  private final StagedRows rows;
  private final OutputTable output;
  private final Dialect dialect;
  private final Session session;
  private final List<String> names;
  private final List<String> keys;
  private final List<Reject> found = new ArrayList<>();

  /** The rows of a source, named s, for which a condition holds. The reason takes their values. */
  private record Refusal(
      String rule,
      List<String> columns,
      String source,
      String condition,
      UnaryOperator<String> reason) {}

  RefusedRows(StagedRows rows, Session session) {
    this.rows = rows;
    this.session = session;
    output = rows.output();
    dialect = output.dialect;
    names = output.mapping.columns().stream().map(Column::name).toList();
    keys = output.keys.stream().map(names::get).toList();
  }

  /** The table that lists the rows to take out, if there can be any. */
  public static Optional<Staging.Table> table(OutputTable output) {
    TableName name = new TableName(output.staging.schema(), output.staging.name() + "_no");
    return Optional.of(new Staging.Table(name, NUMBERS, List.of(WriteMapping.ROW)))
        .filter(any -> output.mapping.tags().contains(WriteMapping.ROW));
  }

  /** Throws if they, with the rows that did not fit, are more than max_rejects. */
  List<Reject> find(boolean withConstraints) throws SQLException {
    if (!keys.isEmpty()) {
      take(
          new Refusal(
              "merge key",
              keys,
              named(),
              each(keys, name -> "s." + name + " IS NULL", " OR "),
              key ->
                  "a row has the key "
                      + key
                      + ", and NULL matches nothing. Filter such rows out, or fill the key in."));
      takeRepeated(
          "merge key",
          keys,
          "",
          key ->
              "more than one row has the key "
                  + key
                  + ", as the database compares keys (it may ignore letter case and trailing"
                  + " spaces). Deduplicate by these keys first.");
    }
    List<Refusal> refusals = new ArrayList<>();
    List<Refusal> dependent = new ArrayList<>();
    for (Constraint constraint :
        withConstraints && output.exists
            ? Constraint.of(session, dialect, output.table)
            : List.<Constraint>of()) {
      List<String> columns =
          constraint.columnsAmong(output.plan.existing.stream().map(Column::name).toList());
      // What the database fills in cannot be known here, and it will have the last word anyway.
      if (names.containsAll(columns)
          && !(constraint.isKey() && !keys.isEmpty() && constraint.columns().containsAll(keys))) {
        List<Refusal> own = refusals(constraint, columns);
        refusals.addAll(own);
        if (constraint.isKey() ? !keys.isEmpty() : isOwn(constraint.parent())) {
          dependent.addAll(own);
        }
      }
    }
    // A row that goes may have been another's parent, or was to free a unique value.
    for (List<Refusal> round = refusals; !round.isEmpty(); ) {
      int before = found.size();
      for (Refusal refusal : round) {
        take(refusal);
      }
      round = found.size() > before ? dependent : List.of();
    }
    return found;
  }

  private boolean isOwn(@Nullable TableName parent) {
    return parent != null && output.bases.includes(parent);
  }

  private List<Refusal> refusals(Constraint constraint, List<String> columns) throws SQLException {
    String name = constraint.name();
    if (constraint.kind() == Constraint.Kind.CHECK) {
      return List.of(
          new Refusal(
              name,
              columns,
              named(),
              "NOT (" + constraint.condition() + ")",
              values ->
                  "CHECK constraint "
                      + name
                      + ", "
                      + constraint.condition()
                      + ", is false for "
                      + values
                      + ". Correct the row."));
    } else if (constraint.isKey()) {
      takeRepeated(
          name,
          constraint.columns(),
          constraint.condition(),
          key ->
              "more than one row has "
                  + key
                  + ", which unique key "
                  + name
                  + " forbids. Deduplicate them.");
    }
    TableName other = requireNonNullElse(constraint.parent(), output.table);
    if (!dialect.missingPermissions(session, other.schema(), other, List.of("SELECT")).isEmpty()) {
      return List.of();
    }
    return constraint.isKey() ? taken(constraint) : List.of(orphaned(constraint, other));
  }

  /**
   * As in SQL Server, NULL is a value like any other here. It has a query of its own, since a join
   * on OR is slow.
   */
  private List<Refusal> taken(Constraint key) {
    List<String> columns = key.columns();
    String filter = key.condition().isEmpty() ? "" : "(" + key.condition() + ") AND ";
    // A row that the merge updates has its new values by the time that it counts.
    String stays =
        keys.isEmpty()
            ? ""
            : " AND ("
                + each(
                    keys,
                    name -> "t." + name + " <> s." + name + " OR t." + name + " IS NULL",
                    " OR ")
                + ") AND NOT EXISTS (SELECT 1"
                + rows.from("o")
                + " AND "
                + rows.match("t", "o")
                + ")";
    String exists = "EXISTS (SELECT 1 FROM " + rows.table() + " AS t WHERE " + filter;
    String equal =
        exists + each(columns, name -> "t." + name + " = s." + name, " AND ") + stays + ")";
    String withNulls =
        "(("
            + each(columns, name -> "s." + name + " IS NULL", " OR ")
            + ") AND "
            + exists
            + each(
                columns,
                name -> "(t.%1$s = s.%1$s OR (t.%1$s IS NULL AND s.%1$s IS NULL))".formatted(name),
                " AND ")
            + stays
            + "))";
    boolean nullable =
        columns.stream().anyMatch(name -> rows.column(names.indexOf(name)).nullable());
    UnaryOperator<String> reason =
        values ->
            "the table already has a row with "
                + values
                + ", which unique key "
                + key.name()
                + " forbids. Use mode merge with that key, or leave the row out.";
    return Stream.of(equal, withNulls)
        .limit(nullable ? 2 : 1)
        .map(condition -> new Refusal(key.name(), columns, named(), filter + condition, reason))
        .toList();
  }

  private Refusal orphaned(Constraint key, TableName parent) {
    List<String> columns = key.columns();
    String match =
        IntStream.range(0, columns.size())
            .mapToObj(
                i ->
                    "t."
                        + dialect.quote(key.parentColumns().get(i))
                        + " = s."
                        + dialect.quote(columns.get(i)))
            .collect(joining(" AND "));
    UnaryOperator<String> lacks =
        table -> " AND NOT EXISTS (SELECT 1 FROM " + table + " AS t WHERE " + match + ")";
    String condition =
        each(columns, name -> "s." + name + " IS NOT NULL", " AND ")
            + lacks.apply(dialect.quote(parent));
    if (isOwn(parent)) {
      condition += names.containsAll(key.parentColumns()) ? lacks.apply(named()) : "";
    }
    return new Refusal(
        key.name(),
        columns,
        named(),
        condition,
        values ->
            "foreign key "
                + key.name()
                + " finds no row in table "
                + parent
                + " for "
                + values
                + ". Load that row first, or correct this one.");
  }

  /**
   * All rows that share a key, since nothing says which of them is right. The first query is the
   * cheaper.
   */
  private void takeRepeated(
      String rule, List<String> columns, String filter, UnaryOperator<String> reason)
      throws SQLException {
    String key = each(columns, name -> "s." + name, ", ");
    String from = " FROM " + named() + " AS s" + (filter.isEmpty() ? "" : " WHERE " + filter);
    if (session.number("SELECT TOP 1 COUNT(*)" + from + " GROUP BY " + key + " HAVING COUNT(*) > 1")
        > 0) {
      take(
          new Refusal(
              rule,
              columns,
              "(SELECT s.*, COUNT(*) OVER (PARTITION BY " + key + ") AS " + COUNT + from + ")",
              "s." + COUNT + " > 1",
              reason));
    }
  }

  private void take(Refusal refusal) throws SQLException {
    List<String> tags = output.mapping.tags();
    int most = output.spec().maxRejects;
    int room =
        tags.contains(WriteMapping.ROW)
            ? most - rows.staged().fitting().rejects().size() - found.size()
            : 0;
    String from = " FROM " + refusal.source() + " AS s WHERE " + refusal.condition();
    String order = tags.contains(WriteMapping.RECORD) ? " ORDER BY s." + WriteMapping.RECORD : "";
    List<List<Long>> numbers = new ArrayList<>();
    List<Reject> more =
        session.query(
            "SELECT TOP " + (room + 1) + " s.*" + from + order,
            row -> {
              numbers.add(room > 0 ? List.of(row.getLong(WriteMapping.ROW)) : List.of());
              return reject(refusal, row);
            });
    if (more.size() > room) {
      throw new TooManyRejectsException(more.get(0), most);
    } else if (!more.isEmpty()) {
      String refused = dialect.quote(table(output).orElseThrow().name());
      session.insert(refused, NUMBERS, numbers);
      session.execute(
          dialect.deleteStaged(
              output.staging,
              "EXISTS (SELECT 1 FROM "
                  + refused
                  + " AS r WHERE r.%1$s = s.%1$s)".formatted(WriteMapping.ROW)));
      found.addAll(more);
    }
  }

  private Reject reject(Refusal refusal, ResultSet row) throws SQLException {
    StructField[] fields =
        Arrays.copyOf(dialect.schemaOf(row.getMetaData()).fields(), names.size());
    for (int i = 0; i < fields.length; i++) {
      // A time may be finer than Spark's types are.
      DataType type =
          fields[i].dataType() instanceof DatetimeType
              ? DataTypes.StringType
              : fields[i].dataType();
      fields[i] = DataTypes.createStructField(names.get(i), type, true);
    }
    List<@Nullable Object> values = ResultRows.values(row, fields);
    ValueText text = new ValueText(output.mapping.zone());
    StructType schema = new StructType(fields);
    Map<String, @Nullable String> shown =
        text.byName(values, schema, refusal.columns().stream().map(names::indexOf).toList());
    Object record =
        output.mapping.tags().contains(WriteMapping.RECORD)
            ? row.getObject(names.size() + 1)
            : null;
    return Reject.ofRow(
        record,
        String.join(", ", refusal.columns()),
        "table " + output.table + ": " + refusal.reason().apply(Wording.values(shown)),
        text.json(values, schema),
        output.table.toString(),
        refusal.rule());
  }

  /** The staged rows under their columns' names, and then their tags. */
  private String named() {
    Stream<String> values =
        rows.positions().stream().map(i -> rows.value("s", i, true) + " AS " + rows.name(i));
    return Stream.concat(values, output.mapping.tags().stream().map(tag -> "s." + tag))
        .collect(joining(", ", "(SELECT ", rows.from() + ")"));
  }

  private String each(List<String> columns, UnaryOperator<String> text, String between) {
    return columns.stream().map(dialect::quote).map(text).collect(joining(between));
  }
}
