package dev.penstock.io.reject;

import dev.penstock.BadDataException;
import dev.penstock.PenstockException;
import dev.penstock.io.scan.Reject;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;

/** Stops a run at a row that is one reject too many. Only the driver can name its file and line. */
public final class TooManyRejectsException extends PenstockException {
  private final Reject reject;
  private final int maxRejects;

  public TooManyRejectsException(Reject reject, int maxRejects) {
    super(reject.beyond(maxRejects).getMessage());
    this.reject = reject;
    this.maxRejects = maxRejects;
  }

  /** With the row's place. The test tells whether it may have come from a new file. */
  public PenstockException placed(
      UnaryOperator<List<Reject>> places, Predicate<Reject> isOfNewFile) {
    Reject placed = places.apply(List.of(reject)).get(0);
    PenstockException failure = placed.beyond(maxRejects);
    return isOfNewFile.test(placed) ? new BadDataException(failure.getMessage()) : failure;
  }
}
