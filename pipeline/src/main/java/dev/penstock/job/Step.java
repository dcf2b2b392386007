package dev.penstock.job;

import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.files.ReadFiles;
import dev.penstock.transforms.Select;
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
  /** The same step, which writes nothing and reads young files too. */
  public Step previewed() {
    PTransform<?, ?> other = transform instanceof ReadFiles<?> files ? files.atAnyAge() : transform;
    return with(writes() ? Select.fields("*") : other);
  }

  /** The same step in a job that cannot filter out a row of totals. */
  Step unfiltered() {
    return transform instanceof ReadFiles<?> files ? with(files.stoppingInDoubt()) : this;
  }

  Step with(PTransform<?, ?> other) {
    return new Step(name, type, inputs, other, line, lastLine);
  }

  public boolean mayFindNothingNew() {
    return transform instanceof ReadFiles<?> files && files.takesOnlyNewFiles();
  }

  public boolean writes() {
    return transform instanceof WriteToSqlServer;
  }
}
