package dev.penstock.io.table;

import static java.util.function.Predicate.not;

import java.math.BigDecimal;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.LongType;
import org.apache.spark.sql.types.TimestampNTZType;

/**
 * The changes of a column's type that lose nothing, and keep what it holds a number, a text or a
 * time.
 */
public final class Widening {
  private static final List<String> INTEGERS = List.of("tinyint", "smallint", "int", "bigint");
  private static final List<Integer> DIGITS = List.of(3, 5, 10, 19);
  private static final int MOST_DIGITS = 38;

  private Widening() {}

  /**
   * The narrowest type that the first can be widened to, and that holds all values of the second.
   */
  public static Optional<SqlType> union(SqlType own, SqlType other) {
    int rank = INTEGERS.indexOf(own.name());
    if (own.equals(other)) {
      return Optional.of(own);
    } else if (rank >= 0 && INTEGERS.contains(other.name())) {
      return Optional.of(rank >= INTEGERS.indexOf(other.name()) ? own : other);
    } else if (wholeDigits(own) >= 0 && wholeDigits(other) >= 0) {
      int scale = Math.max(own.scale(), other.scale());
      int precision = Math.max(wholeDigits(own), wholeDigits(other)) + scale;
      return Optional.of(new SqlType(rank >= 0 ? "decimal" : own.name(), precision, scale))
          .filter(any -> precision <= MOST_DIGITS);
    } else if (own.name().matches("date|datetime2") && other.name().matches("date|datetime2")) {
      return Optional.of(new SqlType("datetime2", 0, Math.max(own.scale(), other.scale())));
    } else if (own.name().equals(other.name())
        && own.name().matches("n?var.*|time|datetimeoffset")) {
      boolean isMax = own.size() == SqlType.MAX || other.size() == SqlType.MAX;
      return Optional.of(
          new SqlType(
              own.name(),
              isMax ? SqlType.MAX : Math.max(own.size(), other.size()),
              Math.max(own.scale(), other.scale())));
    }
    return Optional.empty();
  }

  /** A type with room for a sum of many values of this one. */
  public static SqlType forSum(SqlType type) {
    return union(type, SqlType.parse("bigint")).orElse(type);
  }

  public static boolean holds(SqlType wide, SqlType narrow) {
    return union(wide, narrow).filter(wide::equals).isPresent();
  }

  private static int wholeDigits(SqlType type) {
    int rank = INTEGERS.indexOf(type.name());
    return rank >= 0
        ? DIGITS.get(rank)
        : type.name().matches("decimal|numeric") ? type.size() - type.scale() : -1;
  }

  /**
   * What a field's type shows before any row is read. A type may have more whole digits than any of
   * its values, so those count only against a column that was a guess itself.
   */
  public static SqlType forField(SqlType column, DataType field, boolean guessed) {
    SqlType wanted =
        field instanceof DecimalType decimal && decimal.scale() > 0
            ? new SqlType("decimal", decimal.scale(), decimal.scale())
            : field instanceof LongType && guessed && column.kind() == SqlType.Kind.INTEGER
                ? SqlType.parse("bigint")
                : field instanceof TimestampNTZType && guessed && column.name().equals("date")
                    ? SqlType.parse("datetime2(6)")
                    : column;
    return union(column, wanted).orElse(column);
  }

  /**
   * The wider types that may hold a value, the best first.
   *
   * @param longest for text; MAX if there is no limit
   */
  static List<SqlType> forValue(SqlType column, String value, int longest) {
    Stream<SqlType> wanted =
        switch (column.kind()) {
          case INTEGER, DECIMAL -> forNumber(column, value.strip());
          case TIME ->
              Stream.of(6, 7)
                  .map(
                      scale ->
                          new SqlType(
                              column.name().equals("date") ? "datetime2" : column.name(),
                              0,
                              scale));
          case TEXT, BINARY ->
              lengths(column, longest).mapToObj(size -> new SqlType(column.name(), size, 0));
          default -> Stream.empty();
        };
    return wanted
        .flatMap(type -> union(column, type).stream())
        .filter(not(column::equals))
        .toList();
  }

  private static Stream<SqlType> forNumber(SqlType column, String text) {
    try {
      BigDecimal number = new BigDecimal(text).stripTrailingZeros();
      int scale = Math.max(0, number.scale());
      long digits = Math.max(0, (long) number.precision() - number.scale()) + scale;
      Stream<SqlType> exact =
          digits > MOST_DIGITS
              ? Stream.empty()
              : Stream.of(new SqlType("decimal", (int) digits, scale));
      Stream<SqlType> whole =
          INTEGERS.stream()
              .filter(name -> scale == 0 && column.kind() == SqlType.Kind.INTEGER)
              .map(SqlType::parse);
      return Stream.concat(whole, exact);
    } catch (NumberFormatException e) {
      return Stream.empty();
    }
  }

  /** They double, so that a feed whose texts grow does not alter its table every day. */
  private static IntStream lengths(SqlType column, int longest) {
    int most = longest != SqlType.MAX ? longest : column.name().startsWith("n") ? 4000 : 8000;
    return IntStream.concat(
        IntStream.iterate(2 * column.size(), size -> size > 0 && size < most, size -> 2 * size),
        IntStream.of(most, longest));
  }
}
