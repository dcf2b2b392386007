package dev.penstock.io.scan;

import java.io.Serializable;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a range found. Its rejects count lines from the range's own start.
 *
 * @param begin where its first record began
 * @param end where the first record after it begins
 * @param failure what stopped it, if the outcome is FAILED
 */
public record SplitResult(
    int index,
    Outcome outcome,
    long begin,
    long end,
    long lines,
    long accepted,
    List<Reject> rejects,
    @Nullable Reject failure,
    List<String> notes)
    implements Serializable {
  public enum Outcome {
    COMPLETE,
    /** It met something that contradicts a guess. */
    SURPRISED,
    FAILED
  }

  /** The accounts of one task. */
  public record Batch(List<SplitResult> accounts) implements Serializable {}
}
