package dev.penstock.job;

import dev.penstock.PenstockOptions;
import dev.penstock.io.LoadResult;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.load.Runner;
import dev.penstock.io.run.ScanRules;
import java.util.LinkedHashMap;
import java.util.Map;
import org.apache.beam.sdk.options.PipelineOptions;

/**
 * Launches a job file from Java: {@code Template.from("sales.yaml").with("input",
 * path).run(options)}.
 */
public final class Template {
  private final String location;
  private final Map<String, String> parameters;
  private final String url;

  private Template(String location, Map<String, String> parameters, String url) {
    this.location = location;
    this.parameters = parameters;
    this.url = url;
  }

  /** The job file at a local path, or in storage. */
  public static Template from(String location) {
    return new Template(location, Map.of(), DatabaseUrl.fromEnvironment(System.getenv()));
  }

  /** Gives a parameter its value. */
  public Template with(String parameter, String value) {
    Map<String, String> more = new LinkedHashMap<>(parameters);
    more.put(parameter, value);
    return new Template(location, more, url);
  }

  /** Sets the database of the steps that name none. */
  public Template withUrl(String url) {
    return new Template(location, parameters, url);
  }

  /** Runs the job as {@link Load#run} would, on the runner that the options name. */
  public LoadResult run(PipelineOptions options) {
    Job job =
        JobFile.read(location, System.getenv())
            .bind(new JobFile.Call(parameters, url))
            .requireWrite();
    PenstockOptions callers = options.as(PenstockOptions.class);
    String zone = callers.getTimeZone();
    boolean ansi = callers.getAnsi();
    try {
      return new LoadResult(job.loader(options, job::addTo, Runner.PLAIN).run(new ScanRules()));
    } finally {
      callers.setTimeZone(zone);
      callers.setAnsi(ansi);
    }
  }
}
