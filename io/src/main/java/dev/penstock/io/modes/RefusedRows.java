package dev.penstock.io.modes;

import static java.util.stream.Collectors.joining;

import dev.penstock.Wording;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.jdbc.ResultRows;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.reject.TooManyRejectsException;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.rows.ValueText;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DatetimeType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Finds the staged rows that are bad records, with a query for each reason, and excludes them. In
 * these queries the staged values have the names of their columns.
 */
final class RefusedRows {
  private static final String FLAG = "penstock_flag";

  final List<Reject> found = new ArrayList<>();
  private final StagedRows rows;
  private final OutputTable output;
  private final Dialect dialect;
  private final Session session;
  private final List<String> names;

  /** The rows of a source, named s, for which a condition holds. The reason takes their values. */
  record Refusal(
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
  }

  /** The rows that do not say which key they change, or in which order. */
  void takeUnclear() throws SQLException {
    String rule = output.spec().mode + " key";
    take(
        rule,
        output.keys,
        anyNull(output.keys),
        key ->
            "a row has the key "
                + key
                + ", and NULL matches nothing. Filter such rows out, or fill the key in.");
    if (!found.isEmpty() && output.spec().deleteMissing) {
      throw RejectedKeys.unreadable(output, output.write.attempt().place(found).get(0), "");
    }

    if (output.sequence.isEmpty()) {
      String remedy =
          output.spec().accumulate.isEmpty()
              ? "Deduplicate by these keys first, or set sequence_by."
              : "Aggregate by these keys first, with a Combine step.";
      takeRepeated(
          rule,
          output.keyNames(),
          named(rows.from()),
          "",
          key ->
              "more than one row has the key "
                  + key
                  + ", as the database compares keys (it may ignore letter case and trailing"
                  + " spaces). "
                  + remedy);
      return;
    }
    String sequence = "sequence_by (" + Wording.list(output.spec().sequenceBy) + ")";
    take(
        "sequence_by",
        output.keys,
        anyNull(output.sequence),
        key ->
            "a row with the key "
                + key
                + " has NULL in "
                + sequence
                + ", so its place among that key's changes is not known. Fill it in.");
    Stream<String> order = output.sequence.stream().map(i -> new Comparison(rows).stored("s", i));
    takeGroups(
        new Refusal(
            "sequence_by",
            keyAndSequence().stream().map(names::get).toList(),
            named(rows.from()),
            "",
            values ->
                "different rows have "
                    + values
                    + ", so "
                    + sequence
                    + " does not say which is the later. "
                    + (output.write.merges()
                        ? "Add a field to it that does."
                        : "Correct them, or choose a finer sequence.")),
        Stream.concat(output.keys.stream().map(i -> "s." + rows.name(i)), order)
            .collect(joining(", ")),
        over -> "MIN(s.%1$s)%2$s <> MAX(s.%1$s)%2$s".formatted(WriteMapping.DIGEST, over));
  }

  /** A sequence is shown under its own name, if it has a column of that name. */
  List<Integer> keyAndSequence() {
    List<Integer> own = output.positionsOf(output.spec().sequenceBy);
    return Stream.concat(output.keys.stream(), (own.isEmpty() ? output.sequence : own).stream())
        .toList();
  }

  private String anyNull(List<Integer> positions) {
    return positions.stream()
        .map(i -> "s." + WriteMapping.stagedName(i) + " IS NULL")
        .collect(joining(" OR ", "(", ")"));
  }

  /** All rows that share a key, since nothing says which of them is right. */
  void takeRepeated(
      String rule, List<String> columns, String source, String filter, UnaryOperator<String> reason)
      throws SQLException {
    takeGroups(
        new Refusal(rule, columns, source, filter, reason),
        columns.stream().map(name -> "s." + dialect.quote(name)).collect(joining(", ")),
        over -> "COUNT(*)" + over + " > 1");
  }

  /**
   * The groups that meet a test, which is given what follows its aggregates. The first query is the
   * cheaper.
   */
  private void takeGroups(Refusal among, String group, UnaryOperator<String> test)
      throws SQLException {
    String from =
        " FROM "
            + among.source()
            + " AS s"
            + (among.condition().isEmpty() ? "" : " WHERE " + among.condition());
    // Without the name, H2 takes an expression in GROUP BY for this nameless one.
    if (session.number(
            "SELECT TOP 1 COUNT(*) AS n"
                + from
                + " GROUP BY "
                + group
                + " HAVING "
                + test.apply(""))
        > 0) {
      String flag =
          "CASE WHEN "
              + test.apply(" OVER (PARTITION BY " + group + ")")
              + " THEN 1 ELSE 0 END AS "
              + FLAG;
      take(
          new Refusal(
              among.rule(),
              among.columns(),
              "(SELECT s.*, " + flag + from + ")",
              "s." + FLAG + " = 1",
              among.reason()));
    }
  }

  /**
   * Takes the rows that meet a condition in staging's own names, and shows some of their values.
   */
  void take(String rule, List<Integer> shown, String condition, UnaryOperator<String> reason)
      throws SQLException {
    take(
        new Refusal(
            rule,
            shown.stream().map(names::get).toList(),
            named(rows.from() + " AND " + condition),
            "1 = 1",
            reason));
  }

  /**
   * Throws if they, with all earlier ones and the rows that did not fit, are more than max_rejects.
   */
  void take(Refusal refusal) throws SQLException {
    List<String> tags = output.mapping.tags();
    int most = output.spec().maxRejects;
    int room =
        tags.contains(WriteMapping.ROW)
            ? most - rows.staged().fitting().rejects().size() - found.size()
            : 0;
    String from = " FROM " + refusal.source() + " AS s WHERE " + refusal.condition();
    String order = tags.contains(WriteMapping.RECORD) ? " ORDER BY s." + WriteMapping.RECORD : "";
    List<Long> numbers = new ArrayList<>();
    List<Reject> more =
        session.query(
            "SELECT TOP " + (room + 1) + " s.*" + from + order,
            row -> {
              numbers.add(room > 0 ? row.getLong(WriteMapping.ROW) : 0L);
              return reject(refusal, row);
            });
    if (more.size() > room) {
      throw new TooManyRejectsException(more.get(0), most);
    } else if (!more.isEmpty()) {
      new ExcludedRows(rows, session).addRejected(numbers);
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

  /** A selection of staged rows under their columns' names, and then their tags. */
  String named(String selection) {
    Stream<String> values =
        rows.positions().stream().map(i -> rows.value("s", i, true) + " AS " + rows.name(i));
    return Stream.concat(values, output.mapping.tags().stream().map(tag -> "s." + tag))
        .collect(joining(", ", "(SELECT ", selection + ")"));
  }
}
