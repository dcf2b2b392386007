package dev.penstock.cli;

import dev.penstock.Durations;
import dev.penstock.Wording;
import dev.penstock.io.repair.Prune;
import java.time.Instant;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "prune",
    description = "Remove old runs, their rejects and dead staging. No file becomes new.",
    footer = {"%nExample:", "  penstock prune --older-than 90d"})
final class PruneCommand extends DatabaseCommand {
  @Option(
      names = "--older-than",
      paramLabel = "TIME",
      required = true,
      description = "How long ago a run must have ended, such as 90d or 12h.")
  String age = "";

  @Override
  public Integer call() {
    Prune.Result result =
        Prune.before(client(), Instant.now().minus(Durations.parse("--older-than", age)))
            .orElse(null);
    if (result == null) {
      return noRun(false);
    }
    console()
        .result(
            String.format(
                "Removed %s, %s and %s.",
                Wording.count(result.runs(), "run"),
                Wording.count(result.rejects(), "reject"),
                Wording.count(result.stagingTables(), "staging table")));
    return 0;
  }
}
