package dev.penstock.cli;

import dev.penstock.Wording;
import dev.penstock.cli.flags.FormatArguments;
import dev.penstock.console.ResultPrinter;
import dev.penstock.report.RowPrinter;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "query",
    description = "Send SQL to the database, and print its result.",
    footer = {
      "%nExample:",
      "  penstock query 'SELECT * FROM YearlyRevenue ORDER BY OrderYear' --format csv"
    })
final class QueryCommand extends DatabaseCommand {
  @Parameters(paramLabel = "SQL", description = "A statement in the database's own SQL.")
  String sql;

  @Mixin FormatArguments output = new FormatArguments();

  @Override
  public Integer call() {
    try (ResultPrinter printer =
        new ResultPrinter(console(), output.format, RowPrinter.SPARK_WIDTH, List.of())) {
      long changed = client().ask(sql, printer);
      if (!printer.any()) {
        console().say("Done. " + Wording.count(changed, "row") + " changed.");
      }
    }
    return 0;
  }
}
