package dev.penstock.io.run;

import dev.penstock.PenstockException;
import java.util.Set;

/**
 * Ends the building of a pipeline, because a reader has to wait for its files. The run is built
 * again without the steps that wait with it, if any write is then left.
 */
public final class NoNewFilesException extends PenstockException {
  private final Set<String> waiting;

  public NoNewFilesException(String reason) {
    this(reason, Set.of());
  }

  public NoNewFilesException(String reason, Set<String> waiting) {
    super(reason);
    this.waiting = Set.copyOf(waiting);
  }

  /** The names of the steps to leave out. Empty if the whole run waits. */
  public Set<String> waiting() {
    return waiting;
  }
}
