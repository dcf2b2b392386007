package dev.penstock.io.retry;

import dev.penstock.PenstockException;
import org.jspecify.annotations.Nullable;

/** The run's thread was interrupted. Some libraries clear that flag, so this says it too. */
public final class RunStoppedException extends PenstockException {
  public RunStoppedException(@Nullable Throwable cause) {
    super("the run was stopped.", cause);
  }
}
