package dev.penstock.cli.flags;

import picocli.CommandLine.Option;

/** The flag that says for whom a command's messages are written. */
public final class LogArguments {
  enum Format {
    TEXT,
    JSON
  }

  @Option(
      names = "--log-format",
      paramLabel = "FORMAT",
      description = "text (the default), or json: one event a line, with the run's id.")
  Format format = Format.TEXT;

  public boolean isJson() {
    return format == Format.JSON;
  }
}
