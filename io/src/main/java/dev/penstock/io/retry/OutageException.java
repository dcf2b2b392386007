package dev.penstock.io.retry;

import dev.penstock.PenstockException;
import org.jspecify.annotations.Nullable;

/** A service stayed away for longer than the retries lasted. The same run may succeed later. */
public final class OutageException extends PenstockException {
  public OutageException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
