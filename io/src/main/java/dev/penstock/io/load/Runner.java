package dev.penstock.io.load;

import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.options.PipelineOptions;

/** Starts pipelines. The command's own starts Spark first, and only when it is needed. */
public interface Runner {
  Runner PLAIN = (pipeline, inputBytes) -> pipeline.run();

  PipelineResult start(Pipeline pipeline, long inputBytes);

  /** Whether the workers are other processes. */
  default boolean isRemote(PipelineOptions options) {
    return false;
  }

  /** Gives up the pipeline that is running. */
  default void cancel() {}
}
