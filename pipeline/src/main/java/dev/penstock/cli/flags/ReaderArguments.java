package dev.penstock.cli.flags;

import java.util.LinkedHashMap;
import java.util.Map;
import picocli.CommandLine.Option;

/** The flags that set a reader's keys without a job file. */
public final class ReaderArguments {
  @Option(
      names = {"-o", "--option"},
      paramLabel = "KEY=VALUE",
      description = "Set a key of the reader, such as delimiter or schema.")
  public Map<String, String> options = new LinkedHashMap<>();
}
