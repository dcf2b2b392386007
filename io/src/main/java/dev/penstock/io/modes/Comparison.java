package dev.penstock.io.modes;

import static java.util.stream.Collectors.joining;

import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.WriteMapping;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;

/** Compares a staged row s with a stored one: exactly, and by their sequences. */
record Comparison(StagedRows rows) {

  /** Whether they have the same values. */
  String sameValues(String stored) {
    return same(
        stored,
        rows.positions().stream().filter(i -> target(i).isCompared()).toList(),
        i -> rows.value("s", i, false));
  }

  /** Whether the stored row has these values. It is never unknown. */
  String same(String stored, List<Integer> positions, IntFunction<String> values) {
    return positions.isEmpty()
        ? "1 = 1"
        : holds(
            positions.stream()
                .map(i -> same(i, stored + "." + rows.name(i), values.apply(i)))
                .collect(joining(" AND ")));
  }

  /**
   * A collation may ignore letter case, and every one ignores trailing spaces. An instant hides its
   * offset.
   */
  private String same(int position, String stored, String value) {
    SqlType type = rows.column(position).type();
    SqlType staged = rows.output().dialect.stagedType(type);
    boolean isText = type.kind() == SqlType.Kind.TEXT;
    boolean byText = type.kind() == SqlType.Kind.OTHER || type.name().equals("datetimeoffset");
    String equal = stored + " = " + value;
    if (isText || byText || type.kind() == SqlType.Kind.BINARY) {
      Dialect dialect = rows.output().dialect;
      UnaryOperator<String> bare = each -> type.isPadded() ? "RTRIM(" + each + ")" : each;
      UnaryOperator<String> exact = each -> isText || byText ? dialect.exactly(each) : each;
      String left = bare.apply(rows.cast(stored, staged));
      String right =
          bare.apply(
              rows.cast(
                  type.name().matches("xml|json|geography|geometry|hierarchyid")
                      ? rows.cast(value, type)
                      : value,
                  staged));
      equal =
          exact.apply(left)
              + " = "
              + exact.apply(right)
              + " AND "
              + dialect.byteLength(left)
              + " = "
              + dialect.byteLength(right);
    }
    return "((" + equal + ") OR (" + stored + " IS NULL AND " + value + " IS NULL))";
  }

  /** Whether the staged row's sequence is the greater. A stored NULL is less than any value. */
  String isAfter(String stored) {
    String after = "";
    for (int term = rows.output().sequence.size() - 1; term >= 0; term--) {
      int i = rows.output().sequence.get(term);
      after =
          String.format(
              "%s.%s IS NULL OR %s > %s%s",
              stored,
              rows.name(i),
              staged("s", i),
              stored(stored, i),
              after.isEmpty()
                  ? ""
                  : " OR (" + staged("s", i) + " = " + stored(stored, i) + " AND (" + after + "))");
    }
    return holds(after);
  }

  String isTied(String stored) {
    return holds(
        rows.output().sequence.stream()
            .map(i -> staged("s", i) + " = " + stored(stored, i))
            .collect(joining(" AND ")));
  }

  /** The window of a key's rows, in the order of their sequences: ASC or DESC. */
  String over(String direction) {
    return rows.output().sequence.stream()
        .map(i -> staged("s", i) + " " + direction)
        .collect(joining(", ", " OVER (PARTITION BY " + rows.key("s") + " ORDER BY ", ")"));
  }

  /** A staged value, to be ordered. Text goes by its code points on every database. */
  String staged(String alias, int position) {
    return ordered(position, rows.value(alias, position, false));
  }

  String stored(String alias, int position) {
    return ordered(position, alias + "." + rows.name(position));
  }

  String ordered(int position, String value) {
    return rows.column(position).type().kind() == SqlType.Kind.TEXT
        ? rows.output()
            .dialect
            .exactly(
                rows.cast(value, rows.output().dialect.stagedType(rows.column(position).type())))
        : value;
  }

  private WriteMapping.Target target(int position) {
    return rows.output().mapping.targets().get(position);
  }

  /** A condition that is false where the given one is unknown, so that it can be negated. */
  static String holds(String condition) {
    return "CASE WHEN " + condition + " THEN 1 ELSE 0 END = 1";
  }
}
