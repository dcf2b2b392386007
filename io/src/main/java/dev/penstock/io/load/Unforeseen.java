package dev.penstock.io.load;

import dev.penstock.PenstockException;
import dev.penstock.Secrets;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.retry.OutageException;
import org.apache.commons.lang3.exception.ExceptionUtils;

/** Words a failure that nothing on its way had words for. */
final class Unforeseen {
  private Unforeseen() {}

  static PenstockException explain(Exception failure) {

    Throwable root = ExceptionUtils.getRootCause(failure);
    if (Database.failedTransiently(failure)) {
      return new OutageException(
          "reading from the database broke off again and again: "
              + Secrets.mask(String.valueOf(root.getMessage()))
              + ". Try again later.",
          failure);
    }
    return new PenstockException(
        root instanceof OutOfMemoryError
            ? "the run ran out of memory. Give it more, with JAVA_OPTS=-Xmx8g or"
                + " --executor-memory, or lower --shardBytes."
            : Platform.current()
                .explain(root)
                .orElse(
                    "the pipeline failed: "
                        + Secrets.mask(root.toString()).lines().findFirst().orElse("")
                        + " (--verbose shows where)"),
        failure);
  }
}
