package dev.penstock.io.modes;

import static java.util.stream.Collectors.joining;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.io.table.WriteMode;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The rows that wait in staging for one table, and the statements that move them. They go by the
 * name s.
 */
public record StagedRows(OutputTable output, Staging.Staged staged, LineageColumns lineage)
    implements WriteMode.Statements {
  /** Refuses too few rows, and an overwrite whose rows were all rejected. */
  public void requireEnough(long rows, List<Reject> rejects) {
    if (rows < output.spec().minRows) {
      throw new PenstockException(
          String.format(
              "table %s was to get %s, but its min_rows is %s. Check that the input is whole, or"
                  + " lower min_rows.",
              output.table, Wording.count(rows, "row"), output.spec().minRows));
    } else if (rows == 0 && !rejects.isEmpty() && output.write.overwrites()) {
      throw new PenstockException(
          String.format(
              "table %s was not overwritten, since all of its rows were rejected. Correct them.\n"
                  + "%s",
              output.table, rejects.get(0).describe()));
    }
  }

  /** The rows that did not fit their columns, or broke a rule on the way to them. */
  public List<Reject> rejectsOnTheWay(RunEntry run) {
    return Stream.concat(
            staged.fitting().rejects().stream(),
            run.rejectsOf(output.write.lineage().rules()).stream())
        .toList();
  }

  long count(Session session) throws SQLException {
    return session.number("SELECT SUM(CAST(1 AS bigint))" + from());
  }

  /** Refuses to go on unless staging still holds so many of the rows that were chosen there. */
  public void require(Session session, long rows) throws SQLException {
    long found = count(session);
    if (found != rows && !session.isOffline()) {
      throw new PenstockException(
          String.format(
              "%s had been staged for table %s, but the publish found %s. Check that nothing else"
                  + " changes the penstock_stage tables, and run again.",
              Wording.count(rows, "row"), output.table, found));
    }
  }

  /**
   * Moves the rows, of which so many must be left. An INSERT's own count settles whether all were
   * moved. Where it does not, the staged rows are counted: those that are there afterwards were
   * there to be moved.
   *
   * @return a warning, if the table took fewer
   */
  Optional<String> move(Session session, long rows) throws SQLException {
    long moved = -1;
    for (String statement : output.spec().mode.moves(this)) {
      moved = session.update(statement);
    }
    boolean merges = output.write.merges();
    if (merges || moved != rows) {
      require(session, rows);
    }
    return merges || moved < 0 || moved >= rows
        ? Optional.empty()
        : Optional.of(
            String.format(
                "Warning: table %s took %s of its %s. An index with IGNORE_DUP_KEY, or a trigger,"
                    + " dealt with the others.",
                output.table, moved, Wording.count(rows, "row")));
  }

  /** Each column's quoted name, with its value. */
  private Map<String, String> assignments(Predicate<Integer> test) {
    Map<String, String> all = new LinkedHashMap<>();
    positions().stream()
        .filter(test)
        .forEach(i -> all.put(name(i), value("s", i, output.keys.contains(i))));
    lineage.values().forEach((column, value) -> all.put(output.dialect.quote(column), value));
    return all;
  }

  @Override
  public String insert() {
    Map<String, String> all = assignments(any -> true);
    return String.format(
        "INSERT INTO %s (%s) SELECT %s%s",
        table(), String.join(", ", all.keySet()), String.join(", ", all.values()), from());
  }

  @Override
  public String insertMissing() {
    return String.format(
        "%s AND NOT EXISTS (SELECT 1 FROM %s AS t WHERE %s)", insert(), table(), match("t", "s"));
  }

  @Override
  public Optional<String> updateMatched() {
    Map<String, String> all =
        assignments(
            i -> !output.keys.contains(i) && column(i).filling() != Column.Filling.IDENTITY);
    output.plan.staleLineage.forEach(
        column -> all.put(output.dialect.quote(column.name()), "NULL"));
    String set =
        all.entrySet().stream()
            .map(each -> each.getKey() + " = " + each.getValue())
            .collect(joining(", "));
    return Optional.of(
            output.dialect.update(
                output.table, set, output.staging, staged.condition("s"), match(table(), "s")))
        .filter(any -> !set.isEmpty());
  }

  /** Whether a row of the table has the key of a staged row. */
  String match(String ofTable, String ofStaging) {
    return output.keys.stream()
        .map(key -> ofTable + "." + name(key) + " = " + value(ofStaging, key, true))
        .collect(joining(" AND "));
  }

  String table() {
    return output.dialect.quote(output.table);
  }

  String from() {
    return from("s");
  }

  /** The rows under another name, for a subquery. */
  String from(String alias) {
    return " FROM "
        + output.dialect.quote(output.staging)
        + " AS "
        + alias
        + " WHERE "
        + staged.condition(alias);
  }

  List<Integer> positions() {
    return IntStream.range(0, output.mapping.targets().size()).boxed().toList();
  }

  Column column(int position) {
    return output.mapping.targets().get(position).column();
  }

  String name(int position) {
    return output.dialect.quote(column(position).name());
  }

  /**
   * As nvarchar, a value would compare by other rules than its varchar column's, and use no index.
   */
  String value(String alias, int position, boolean compared) {
    SqlType type = column(position).type();
    String staged = alias + "." + WriteMapping.stagedName(position);
    return (compared && type.name().matches("(var)?char"))
            || type.kind() == SqlType.Kind.TIME
            || type.kind() == SqlType.Kind.GUID
        ? "CAST(" + staged + " AS " + output.dialect.spell(type) + ")"
        : staged;
  }
}
