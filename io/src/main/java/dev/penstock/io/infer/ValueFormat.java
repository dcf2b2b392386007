package dev.penstock.io.infer;

import java.io.Serializable;
import java.util.Collection;
import java.util.List;

/** How a column writes its numbers and its dates, as far as that is known. */
public record ValueFormat(Mark mark, Order order) implements Serializable {
  public static final ValueFormat UNKNOWN = new ValueFormat(Mark.UNKNOWN, Order.UNKNOWN);

  /** As programs write them. */
  public static final ValueFormat PLAIN = new ValueFormat(Mark.POINT, Order.UNKNOWN);

  /** The decimal mark. */
  public enum Mark {
    POINT,
    COMMA,
    /** Nothing shows it, but the kind of file makes 1.234 a fraction. 1,234 is still open. */
    LIKELY_POINT,
    UNKNOWN;

    boolean isKnown() {
      return this == POINT || this == COMMA;
    }
  }

  /** Which of day and month comes first in 01/02/2024. */
  public enum Order {
    DAY_FIRST,
    MONTH_FIRST,
    UNKNOWN
  }

  /** Fills what is not known from another. */
  public ValueFormat or(ValueFormat other) {
    return new ValueFormat(
        mark.isKnown() || other.mark == Mark.UNKNOWN ? mark : other.mark,
        order == Order.UNKNOWN ? other.order : order);
  }

  /** What all agree on that know anything. */
  public static ValueFormat consensus(Collection<ValueFormat> all) {
    List<Mark> marks =
        all.stream().map(ValueFormat::mark).filter(Mark::isKnown).distinct().toList();
    List<Order> orders =
        all.stream()
            .map(ValueFormat::order)
            .filter(each -> each != Order.UNKNOWN)
            .distinct()
            .toList();
    return new ValueFormat(
        marks.size() == 1 ? marks.get(0) : Mark.UNKNOWN,
        orders.size() == 1 ? orders.get(0) : Order.UNKNOWN);
  }
}
