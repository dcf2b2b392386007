package dev.penstock.cli.flags;

import dev.penstock.job.Job;
import dev.penstock.job.JobFile;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that give a job's parameters their values. */
public final class JobArguments {
  @Option(
      names = {"-p", "--param"},
      paramLabel = "NAME=VALUE",
      description = "Set a parameter of the job.")
  public Map<String, String> parameters = new LinkedHashMap<>();

  @Option(
      names = "--params",
      paramLabel = "FILE",
      description = "Take parameters from a YAML or JSON file.")
  public @Nullable String file;

  public Job bind(
      String location, Map<String, String> environment, String url, boolean secretsNeeded) {
    return JobFile.read(location, environment)
        .bind(new JobFile.Call(parameters, file, url, secretsNeeded));
  }
}
