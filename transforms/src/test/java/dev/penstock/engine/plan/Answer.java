package dev.penstock.engine.plan;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.function.BiPredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** What a query gave: its schema and rows, or its error and none. */
record Answer(String heading, List<List<Object>> rows) {
  private static final double RELATIVE_ERROR = 1e-10;
  private static final String UNFORESEEN = "unforeseen: ";
  private static final Pattern CAUSES =
      Pattern.compile(
          "(?i)division by zero|overflow|cannot be represented|cannot be cast|more than one row");

  /**
   * Only the failures that data can cause are comparable, by their kind. Which row fails is open.
   */
  static Answer failure(String message) {
    Matcher cause = CAUSES.matcher(message.replaceAll("\\[[A-Z_.]+]", ""));
    return new Answer(
        cause.find() ? "failed: " + cause.group().toLowerCase(Locale.ROOT) : UNFORESEEN + message,
        List.of());
  }

  /** A double stays a number, and every other value is compared as text. */
  static Object cell(Object value) {
    return value instanceof Double number
        ? (Object) (number + 0.0)
        : value instanceof byte[] bytes ? Arrays.toString(bytes) : String.valueOf(value);
  }

  Answer sorted() {
    return new Answer(
        heading, rows.stream().sorted(Comparator.comparing(Answer::rounded)).toList());
  }

  /**
   * A sum of doubles depends on its order, so doubles need only be close. Rounding both would not
   * do: neighbours on either side of a half round apart.
   */
  boolean agreesWith(Answer other) {
    return heading.equals(other.heading)
        && !heading.startsWith(UNFORESEEN)
        && pairwise(rows, other.rows, (a, b) -> pairwise(a, b, Answer::close));
  }

  private static boolean close(Object a, Object b) {
    return a.equals(b)
        || (a instanceof Double x
            && b instanceof Double y
            && Math.abs(x - y) < RELATIVE_ERROR * Math.min(Math.abs(x), Math.abs(y)));
  }

  private static <T> boolean pairwise(List<T> a, List<T> b, BiPredicate<T, T> same) {
    return a.size() == b.size()
        && IntStream.range(0, a.size()).allMatch(i -> same.test(a.get(i), b.get(i)));
  }

  private static String rounded(List<Object> row) {
    return row.stream()
        .map(cell -> cell instanceof Double ? String.format(Locale.ROOT, "%.9e", cell) : cell)
        .toList()
        .toString();
  }

  @Override
  public String toString() {
    return rows.isEmpty() ? heading : heading + " " + rows.size() + " " + rows;
  }
}
