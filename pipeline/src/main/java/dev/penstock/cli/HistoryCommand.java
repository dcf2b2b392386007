package dev.penstock.cli;

import dev.penstock.cli.flags.FormatArguments;
import dev.penstock.console.ResultPrinter;
import dev.penstock.console.SectionPrinter;
import dev.penstock.report.RowPrinter;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "history",
    description = "List the last 50 runs, or show one run's tables, files and rejects.",
    footer = {
      "%nExamples:",
      "  penstock history",
      "  penstock history 20240131-060000-1a2b3c4d5e6f"
    })
final class HistoryCommand extends DatabaseCommand {
  @Parameters(
      paramLabel = "RUN",
      arity = "0..1",
      description = "A run's id, or enough of its start or end.")
  @Nullable String run;

  @Mixin FormatArguments output = new FormatArguments();

  @Override
  public Integer call() {
    if (run != null && output.format != RowPrinter.Format.TABLE) {
      SectionPrinter printer =
          new SectionPrinter(List.of("run", "table", "file", "reject", "schema_change"));
      if (!client().history(run, printer)) {
        return noRun(true);
      }
      printer.print(console(), output.format);
      return 0;
    }
    List<String> titles =
        run == null
            ? List.of()
            : List.of("Run", "\nTables", "\nFiles", "\nRejects", "\nSchema changes");
    try (ResultPrinter printer = new ResultPrinter(console(), output.format, 300, titles)) {
      // A list with each run's message would not fit a terminal.
      boolean isBrief = run == null && output.format == RowPrinter.Format.TABLE;
      boolean found = client().history(run, isBrief ? printer.withoutLastColumn() : printer);
      return found ? 0 : noRun(run != null);
    }
  }
}
