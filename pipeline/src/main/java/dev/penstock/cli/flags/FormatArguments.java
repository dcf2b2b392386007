package dev.penstock.cli.flags;

import dev.penstock.report.RowPrinter;
import picocli.CommandLine.Option;

/** The flag that says how rows are printed. */
public final class FormatArguments {
  @Option(
      names = "--format",
      paramLabel = "FORMAT",
      description = "table (the default), csv or jsonl.")
  public RowPrinter.Format format = RowPrinter.Format.TABLE;
}
