package dev.penstock.cli.flags;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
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
      description =
          "Take parameters from a YAML or JSON file. If it is repeated, the later file wins.")
  public List<String> files = new ArrayList<>();
}
