package dev.penstock.io.modes;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.penstock.io.dialect.Constraint;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.modes.RefusedRows.Refusal;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteMode;
import dev.penstock.io.table.WriteSpec;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds the staged rows that a table's constraints would refuse. */
final class ConstraintSearch {
  private final StagedRows rows;
  private final RefusedRows refused;
  private final OutputTable output;
  private final Dialect dialect;
  private final Session session;
  private final List<String> names;
  // Those by which a merge matches.
  private final List<String> keys;

  ConstraintSearch(StagedRows rows, RefusedRows refused, Session session) {
    this.rows = rows;
    this.refused = refused;
    this.session = session;
    output = rows.output();
    dialect = output.dialect;
    names = output.mapping.columns().stream().map(Column::name).toList();
    keys = output.write.merges() ? output.keyNames() : List.of();
  }

  void run(Predicate<Constraint> wanted) throws SQLException {
    List<Refusal> refusals = new ArrayList<>();
    List<Refusal> dependent = new ArrayList<>();
    for (Constraint constraint :
        output.exists ? Constraint.of(session, dialect, output.table) : List.<Constraint>of()) {
      List<String> columns =
          constraint.columnsAmong(output.plan.existing.stream().map(Column::name).toList());
      if (wanted.test(constraint) && isSearched(constraint, columns)) {
        List<Refusal> own = refusals(constraint, columns);
        refusals.addAll(own);
        if (constraint.isKey() ? !keys.isEmpty() : isOwn(constraint.parent())) {
          dependent.addAll(own);
        }
      }
    }
    // A row that goes may have been another's parent, or was to free a unique value.
    for (List<Refusal> round = refusals; !round.isEmpty(); ) {
      int before = refused.found.size();
      for (Refusal refusal : round) {
        refused.take(refusal);
      }
      round = refused.found.size() > before ? dependent : List.of();
    }
  }

  /**
   * What the database or the mode fills in cannot be known here. The database will have the last
   * word anyway.
   */
  private boolean isSearched(Constraint constraint, List<String> columns) {
    WriteSpec spec = output.spec();
    boolean known =
        names.containsAll(columns)
            && columns.stream()
                .noneMatch(name -> spec.isPeriod(name) || spec.accumulate.containsKey(name));
    boolean isModes =
        spec.mode == WriteMode.HISTORY
            || (!keys.isEmpty() && constraint.columns().containsAll(keys));
    return known && constraint.kind() != Constraint.Kind.INDEX && !(constraint.isKey() && isModes);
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
      refused.takeRepeated(
          name,
          constraint.columns(),
          named(),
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

  /** A deletion has no values to hold to a constraint. */
  private String named() {
    return refused.named(rows.from() + rows.andIsUpsert());
  }

  private String each(List<String> columns, UnaryOperator<String> text, String between) {
    return columns.stream().map(dialect::quote).map(text).collect(joining(between));
  }
}
