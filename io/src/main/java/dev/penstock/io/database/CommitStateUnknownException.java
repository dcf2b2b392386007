package dev.penstock.io.database;

import dev.penstock.PenstockException;
import org.apache.beam.sdk.annotations.Internal;
import org.jspecify.annotations.Nullable;

/** A run may or may not have been published, and the database could not say which. */
public final class CommitStateUnknownException extends PenstockException {
  @Internal
  public CommitStateUnknownException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
