package dev.penstock;

import org.apache.beam.sdk.annotations.Internal;

/** The key max_rejects, which readers, rules and writers share. */
@Internal
public final class MaxRejects {
  /** It bounds what the driver holds. */
  public static final int MOST = 100_000;

  private MaxRejects() {}

  public static int checked(int count) {
    if (count < 0 || count > MOST) {
      throw new InvalidJobException(
          "max_rejects is " + count + ", but must be from 0 to " + MOST + ".", "max_rejects");
    }
    return count;
  }
}
