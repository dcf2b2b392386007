package dev.penstock.rows;

import java.io.Serializable;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import org.apache.beam.sdk.annotations.Internal;
import org.jspecify.annotations.Nullable;

/**
 * What a row must be like to be of any use to the steps that read it. It may let through rows that
 * they drop, so it serves only to skip groups of rows unread.
 */
@Internal
public sealed interface RowFilter extends Serializable {
  RowFilter NONE = new AllOf(List.of());

  /**
   * What is known of a column's values in a group of rows.
   *
   * @param least null, like the greatest, if it is not known
   */
  record Statistics(
      @Nullable Key least, @Nullable Key greatest, boolean mayHaveNulls, boolean mayHaveValues) {
    public static final Statistics UNKNOWN = new Statistics(null, null, true, true);
  }

  /** A value in its order: a number, a date in days, a time in microseconds; or else text. */
  final class Key implements Serializable {
    private final BigDecimal number;
    private final byte[] text;

    public Key(BigDecimal number) {
      this.number = number;
      text = new byte[0];
    }

    public Key(byte[] utf8) {
      number = BigDecimal.ZERO;
      text = utf8;
    }

    private int compare(Key other) {
      int order = number.compareTo(other.number);
      return order != 0 ? order : Arrays.compareUnsigned(text, other.text);
    }
  }

  /** False only if no row of the group can pass. Columns are named by their positions. */
  boolean mayPass(IntFunction<Statistics> group);

  record AllOf(List<RowFilter> terms) implements RowFilter {
    @Override
    public boolean mayPass(IntFunction<Statistics> group) {
      return terms.stream().allMatch(term -> term.mayPass(group));
    }
  }

  record AnyOf(List<RowFilter> terms) implements RowFilter {
    @Override
    public boolean mayPass(IntFunction<Statistics> group) {
      return terms.stream().anyMatch(term -> term.mayPass(group));
    }
  }

  record Null(int column, boolean isNull) implements RowFilter {
    @Override
    public boolean mayPass(IntFunction<Statistics> group) {
      return isNull ? group.apply(column).mayHaveNulls() : group.apply(column).mayHaveValues();
    }
  }

  /** The column is above a value, or else below it. */
  record Bound(int column, boolean above, Key value, boolean orEqual) implements RowFilter {
    @Override
    public boolean mayPass(IntFunction<Statistics> group) {
      Statistics known = group.apply(column);
      Key best = above ? known.greatest() : known.least();
      int order = best == null ? 1 : above ? best.compare(value) : value.compare(best);
      return known.mayHaveValues() && (order > 0 || (orEqual && order == 0));
    }
  }
}
