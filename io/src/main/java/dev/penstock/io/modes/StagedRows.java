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
import dev.penstock.io.table.RowCounts;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableResult;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.io.table.WriteSpec;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The rows that wait in staging for one table, and the parts of the statements that move them. They
 * go by the name s. A selection of them is the text of a FROM and a WHERE, to which conditions can
 * be added.
 */
public record StagedRows(OutputTable output, Staging.Staged staged, LineageColumns lineage) {

  /** The tables that its statements need beside the staging table. */
  public static List<Staging.Table> tablesFor(OutputTable output, String runId) {
    return Stream.of(
            new LineageColumns(output, runId).table(),
            ExcludedRows.tableFor(output),
            new OfferedKeys(output).table())
        .flatMap(Optional::stream)
        .toList();
  }

  /** Makes the rows ready for their statements, before the transaction. It may be called again. */
  public void prepare(Session session, RunEntry run) throws SQLException {
    lineage.fill(session);
    new OfferedKeys(output).fill(session, this, run);
    WriteSpec spec = output.spec();
    if (output.write.merges()
        ? spec.maxRejects > 0 || !output.reloaded.isEmpty()
        : spec.deleteMissing && !output.sequence.isEmpty()) {
      String keys = output.keys.stream().map(WriteMapping::stagedName).collect(joining(", "));
      for (String statement : output.dialect.indexStaging(output.staging, keys)) {
        session.execute(statement);
      }
    }
  }

  /** Refuses too few rows, and a write that would empty its table for want of any. */
  public void requireEnough(long rows, List<Reject> rejects) {
    Long least = output.spec().minRows;
    if (least != null && rows < least) {
      throw output.write.refusal(
          String.format(
              "table %s was to get %s, but its min_rows is %s. Check that the input is whole, or"
                  + " lower min_rows.",
              output.table, Wording.count(rows, "row"), least));
    } else if (rows == 0 && !rejects.isEmpty() && output.write.emptiesTable()) {
      throw output.write.refusal(
          String.format(
              "table %s was not overwritten, since all of its rows were rejected. Correct them.\n"
                  + "%s",
              output.table, rejects.get(0).describe()));
    } else if (rows == 0
        && least == null
        && output.write.emptiesTable()
        && output.write.lineage().readers().stream()
            .anyMatch(reader -> reader.index().listed.isEmpty())) {
      throw new PenstockException(
          String.format(
              "table %s would be left with no rows, and one of its readers found no file. Check the"
                  + " delivery. If the table may be emptied, set min_rows: 0.",
              output.table));
    } else if (rows == 0 && least == null && output.spec().deleteMissing) {
      throw output.write.refusal(
          String.format(
              "table %s was to get no rows, and delete_missing takes that for a snapshot with"
                  + " nothing in it. Check that the input is whole. If it may be empty, set"
                  + " min_rows: 0.",
              output.table));
    }
  }

  /** The rows that did not fit their columns, or broke a rule on the way to them. */
  public List<Reject> rejectsOnTheWay(RunEntry run) {
    return Stream.concat(
            staged.fitting().rejects().stream(),
            run.rejectsOf(output.write.lineage().rules()).stream())
        .toList();
  }

  /** The result, as far as it is known before the table changes: all rows count as inserted. */
  public TableResult expected() {
    return output.result(
        false,
        staged.rows(),
        -1,
        new RowCounts(staged.rows(), 0, 0, 0, 0),
        staged.fitting().rejects(),
        List.of());
  }

  /** Refuses to go on unless staging still holds so many of the rows that were chosen there. */
  public void require(Session session, long rows) throws SQLException {
    long found = session.count(from());
    if (found != rows && !session.isOffline()) {
      throw new PenstockException(
          String.format(
              "%s had been staged for table %s, but the publish found %s. Check that nothing else"
                  + " changes the penstock_stage tables, and run again.",
              Wording.count(rows, "row"), output.table, found));
    }
  }

  /** All of them, even those that have been excluded. */
  String offered() {
    return " FROM " + staging() + " AS s WHERE " + staged.condition("s");
  }

  /** Those that are left for the table. */
  String from() {
    return from("s");
  }

  /** The same under another name, for a subquery. */
  String from(String alias) {
    return " FROM " + staging() + " AS " + alias + " WHERE " + isLeft(alias);
  }

  String isLeft(String alias) {
    return staged.condition(alias) + ExcludedRows.andIsLeft(output, alias);
  }

  /** Those with more columns, which a condition may then use. */
  String fromWith(String columns) {
    return " FROM (SELECT s.*, " + columns + from() + ") AS s WHERE 1 = 1";
  }

  boolean hasDeletions() {
    return !output.spec().deleteWhen.isEmpty();
  }

  /** 1 for a deletion, else 0. */
  String deleted(String alias) {
    return hasDeletions() ? alias + "." + WriteMapping.DELETED : "0";
  }

  String andIsUpsert() {
    return hasDeletions() ? " AND " + deleted("s") + " = 0" : "";
  }

  String andIsDeletion() {
    return " AND " + deleted("s") + " = 1";
  }

  /** A condition: a row t of the table has the key, and meets all of these. */
  String inTable(String... conditions) {
    return inTableFor("s", conditions);
  }

  /** The same for a staged row under another name. */
  String inTableFor(String alias, String... conditions) {
    return Stream.concat(Stream.of(match("t", alias)), Stream.of(conditions))
        .collect(joining(" AND ", "EXISTS (SELECT 1 FROM " + table() + " AS t WHERE ", ")"));
  }

  /** A source with a row for each key of a selection, and with some aggregates. */
  String byKey(String selection, String... aggregates) {
    return Stream.concat(
            output.keys.stream()
                .map(i -> value("s", i, true) + " AS " + WriteMapping.stagedName(i)),
            Stream.of(aggregates))
        .collect(joining(", ", "(SELECT ", selection + " GROUP BY " + key("s") + ")"));
  }

  String key(String alias) {
    return output.keys.stream().map(i -> value(alias, i, true)).collect(joining(", "));
  }

  /** Each column's quoted name, with its value. */
  Map<String, String> assignments(Predicate<Integer> test) {
    Map<String, String> all = new LinkedHashMap<>();
    positions().stream()
        .filter(test)
        .forEach(i -> all.put(name(i), value("s", i, output.keys.contains(i))));
    lineage.values().forEach((column, value) -> all.put(output.dialect.quote(column), value));
    return all;
  }

  /** Inserts a selection, with other values for some columns. */
  String insert(String hint, String select, String selection, Map<String, String> others) {
    Map<String, String> all = assignments(any -> true);
    all.putAll(others);
    return String.format(
        "INSERT INTO %s%s (%s) %s %s%s",
        table(),
        hint,
        String.join(", ", all.keySet()),
        select,
        String.join(", ", all.values()),
        selection);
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

  /** What a statement that changes the table calls it. */
  String target() {
    return output.dialect.target(output.table);
  }

  String staging() {
    return output.dialect.quote(output.staging);
  }

  List<Integer> positions() {
    return IntStream.range(0, output.mapping.targets().size()).boxed().toList();
  }

  Column column(int position) {
    return output.mapping.column(position);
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
        ? cast(staged, type)
        : staged;
  }

  String cast(String value, SqlType type) {
    return "CAST(" + value + " AS " + output.dialect.spell(type) + ")";
  }
}
