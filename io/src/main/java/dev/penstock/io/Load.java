package dev.penstock.io;

import dev.penstock.io.load.Loader;
import dev.penstock.io.load.Runner;
import dev.penstock.io.run.ScanRules;
import java.util.function.Consumer;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.options.PipelineOptions;

/**
 * Runs a pipeline so that every record lands exactly once, and all of its tables change together.
 *
 * <pre>{@code
 * LoadResult result = Load.run(options, pipeline ->
 *     pipeline
 *         .apply(ReadCsv.from("abfss://lake@acme.dfs.core.windows.net/orders/"))
 *         .apply(Deduplicate.rows())
 *         .apply(WriteToSqlServer.table("Orders").withUrl(url)));
 * }</pre>
 */
public final class Load {
  private Load() {}

  /**
   * Builds the pipeline, runs it and publishes its tables.
   *
   * @param steps adds the steps. It is called again, on a new pipeline, if a file turns out to need
   *     a second reading, so it must do nothing else.
   * @throws CommitStateUnknownException if it could not be learned whether the run was published
   * @throws PenstockException if nothing was published. If an interrupt stopped the run, it is
   *     still set.
   */
  public static LoadResult run(PipelineOptions options, Consumer<Pipeline> steps) {
    return new LoadResult(
        new Loader(options.getJobName(), options, steps, Runner.PLAIN).run(new ScanRules()));
  }
}
