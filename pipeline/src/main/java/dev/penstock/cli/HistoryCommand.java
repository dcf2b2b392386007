package dev.penstock.cli;

import dev.penstock.console.ResultPrinter;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.report.RowPrinter;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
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

  @Override
  public Integer call() {
    try (ResultPrinter printer =
        new ResultPrinter(
            console(),
            RowPrinter.Format.TABLE,
            300,
            run == null
                ? List.of()
                : List.of("Run", "\nTables", "\nFiles", "\nRejects", "\nSchema changes"))) {
      if (!client().history(run, printer)) {
        console().say("There has been no run in " + DatabaseUrl.parse(url()) + ".");
        return run == null ? 0 : CommandFailure.WRONG_CALL;
      }
    }
    return 0;
  }
}
