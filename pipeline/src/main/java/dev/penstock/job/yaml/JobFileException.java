package dev.penstock.job.yaml;

import static java.util.stream.Collectors.joining;

import java.util.Arrays;
import java.util.List;

/** A fault at one line of a job file. */
public final class JobFileException extends RuntimeException {
  private final int line;

  public JobFileException(int line, String message) {
    super(message, null, true, false);
    this.line = line;
  }

  /** Throws all of them as one, if there are any. */
  static void refuse(List<JobFileException> mistakes) {
    if (!mistakes.isEmpty()) {
      mistakes.stream().skip(1).forEach(mistakes.get(0)::addSuppressed);
      throw mistakes.get(0);
    }
  }

  /** The same fault, where its line is one of another file than the job's. */
  public JobFileException placedIn(String file) {
    return new JobFileException(0, in(file));
  }

  public String in(String file) {
    return (line > 0 ? file + ", line " + line + ": " : "")
        + getMessage()
        + Arrays.stream(getSuppressed())
            .map(other -> "\n" + ((JobFileException) other).in(file))
            .collect(joining());
  }
}
