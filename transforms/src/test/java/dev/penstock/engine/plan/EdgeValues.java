package dev.penstock.engine.plan;

import static java.util.stream.Collectors.joining;

import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;

/** Draws tables of one shape from the values at the edges of each type. */
final class EdgeValues {
  private static final Map<String, List<String>> VALUES =
      Map.of(
          "k",
          List.of("0", "1", "1", "1", "1", "2", "3", "-1", "2147483647"),
          "n",
          List.of("0L", "5L", "-7L", "12L", "4000000000L"),
          "d",
          List.of("0D", "double('-0.0')", "1.5D", "-2.25D", "double('NaN')", "double('Infinity')"),
          "m",
          List.of("0.00", "1.10", "-3.33", "99999999.99"),
          "s",
          List.of("''", "'a'", "'A'", "'a '", "'bé'", "'12'"),
          "t",
          List.of(
              "TIMESTAMP'2024-03-31 00:30:00Z'",
              "TIMESTAMP'1969-12-31 23:59:59.999999Z'",
              "TIMESTAMP'2024-10-27 01:30:00Z'"),
          "a",
          List.of("array()", "array(1, NULL)", "array(2, 2, 3)"),
          "r",
          List.of(
              "struct('x', NULL, NULL)",
              "struct('x', 1.5, 0D)",
              "struct(NULL, NULL, double('-0.0'))",
              "struct(NULL, NULL, 0D)",
              "struct('', 12345678901234567.25, double('NaN'))"),
          "l",
          List.of(
              "array()",
              "array(NULL)",
              "array(struct(NULL, 'x'))",
              "array(struct(1, NULL), struct(NULL, NULL))"));

  private static final List<String> TYPES =
      List.of(
          "k INT",
          "n BIGINT",
          "d DOUBLE",
          "m DECIMAL(10,2)",
          "s STRING",
          "t TIMESTAMP",
          "a ARRAY<INT>",
          "r STRUCT<s: STRING, w: DECIMAL(20,2), d: DOUBLE>",
          "l ARRAY<STRUCT<w: DECIMAL(38,0), s: STRING>>");

  private final Random random;

  EdgeValues(long seed) {
    random = new Random(seed);
  }

  String table(int rows) {
    return IntStream.range(0, rows)
        .mapToObj(
            id -> TYPES.stream().map(this::value).collect(joining(", ", "(" + id + ", ", ")")))
        .collect(joining(", ", "SELECT * FROM VALUES ", " AS v(id, k, n, d, m, s, t, a, r, l)"));
  }

  private String value(String column) {
    List<String> choices = VALUES.get(column.substring(0, 1));
    String value = random.nextInt(5) == 0 ? "NULL" : choices.get(random.nextInt(choices.size()));
    return "CAST(" + value + " AS " + column.substring(2) + ")";
  }
}
