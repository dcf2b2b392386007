package dev.penstock.cli;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.cli.flags.FormatArguments;
import dev.penstock.console.ResultPrinter;
import dev.penstock.io.repair.RejectExport;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Storage;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "rejects",
    description = "List bad records, or write them as files to correct and load.",
    footer = {
      "%nExamples:",
      "  penstock rejects --format csv",
      "  penstock rejects 20240131-060000-1a2b3c4d5e6f --out corrections/"
    })
final class RejectsCommand extends DatabaseCommand {
  @Parameters(
      paramLabel = "RUN",
      arity = "0..1",
      description = "A run's id, or enough of its start or end. Default: all runs.")
  @Nullable String run;

  @Mixin FormatArguments output = new FormatArguments();

  @Option(
      names = "--out",
      paramLabel = "FOLDER",
      description = "Write them there, in their files' format and under their header.")
  @Nullable String folder;

  @Override
  public Integer call() {
    if (folder != null) {
      return export(folder);
    }
    try (ResultPrinter printer = new ResultPrinter(console(), output.format, 300, List.of())) {
      return client().rejects(run, printer) ? 0 : noRun(run != null);
    }
  }

  private int export(String location) {
    if (location.isBlank()) {
      throw new InvalidJobException("--out is empty. Name a folder.");
    }
    Location place =
        Storage.fromEnvironment(console().environment()).resolve(location, Retries.DEFAULT);
    RejectExport.Result result = RejectExport.to(place, client(), run).orElse(null);
    if (result == null) {
      return noRun(run != null);
    }
    result.warnings().forEach(console()::say);
    result
        .files()
        .forEach(
            (file, count) ->
                console().result("Wrote " + Wording.count(count, "record") + " to " + file));
    if (result.files().isEmpty()) {
      console().result("There are no rejects to write.");
    }
    return 0;
  }
}
