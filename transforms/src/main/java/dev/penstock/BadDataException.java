package dev.penstock;

import java.util.Optional;
import org.apache.beam.sdk.annotations.Internal;
import org.jspecify.annotations.Nullable;

/** A failure that the records themselves are evidence for, as opposed to the job or a service. */
@Internal
public final class BadDataException extends PenstockException {
  private final @Nullable String step;

  /** The records are those of new files. */
  public BadDataException(String message) {
    this(message, null, null);
  }

  /** The records are those of a step, whichever files they came from. */
  public BadDataException(String message, @Nullable String step, @Nullable Throwable cause) {
    super(message, cause);
    this.step = step;
  }

  public Optional<String> step() {
    return Optional.ofNullable(step);
  }
}
