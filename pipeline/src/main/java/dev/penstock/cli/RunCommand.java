package dev.penstock.cli;

import dev.penstock.cli.flags.JobArguments;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.load.RunRecord;
import dev.penstock.job.Job;
import dev.penstock.job.JobFile;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "run",
    description = "Run a job, and publish all of its tables together.",
    footer = {
      "%nAny Beam option works too, such as --runner=DirectRunner.",
      "%nExamples:",
      "  penstock run examples/sales.yaml --help",
      "  penstock run examples/sales.yaml -p input='orders/*.csv' --report run.html"
    })
final class RunCommand extends PublishingCommand {
  @Parameters(paramLabel = "JOB", description = "The job file, on disk or in storage.")
  String location;

  @Mixin JobArguments arguments = new JobArguments();

  @Override
  JobFile.Draft draft() {
    return draft(location, arguments, JobFile.Purpose.RUN);
  }

  @Override
  String name() {
    return location.replaceFirst("(?s)\\?.*", "").replaceFirst("(?s).*/", "");
  }

  /** Someone who forgot PENSTOCK_URL would otherwise look for the rows on a server. */
  @Override
  void afterwards(Job job, RunRecord run) {
    run.database()
        .filter(DatabaseUrl::isEmbedded)
        .ifPresent(url -> console().say("The tables are in " + url + "."));
  }
}
