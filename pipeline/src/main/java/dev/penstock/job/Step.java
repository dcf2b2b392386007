package dev.penstock.job;

import dev.penstock.io.database.WriteToSqlServer;
import java.util.List;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.beam.sdk.transforms.PTransform;

/**
 * A step of a job.
 *
 * @param inputs the steps that it reads
 * @param lastLine the last line of the file that can belong to it
 */
@Internal
public record Step(
    String name,
    String type,
    List<String> inputs,
    PTransform<?, ?> transform,
    int line,
    int lastLine) {
  Step doing(PTransform<?, ?> other) {
    return new Step(name, type, inputs, other, line, lastLine);
  }

  public boolean writes() {
    return transform instanceof WriteToSqlServer;
  }
}
