package dev.penstock.cli;

import dev.penstock.Durations;
import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.cli.flags.JobArguments;
import dev.penstock.cli.flags.LogArguments;
import dev.penstock.io.load.Loader;
import dev.penstock.io.load.RunRecord;
import dev.penstock.job.Job;
import dev.penstock.job.JobFile;
import dev.penstock.report.JsonReport;
import dev.penstock.report.Report;
import dev.penstock.runner.CommandRunner;
import dev.penstock.watch.Watch;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "watch",
    description = "Run a job again and again, on the files that are new each time.",
    footer = {
      "%nExample:",
      "  penstock watch examples/clickstream.yaml -p input=incoming/ --every 5s --for 40s"
    })
final class WatchCommand extends PipelineCommand implements Watch.Listener {

  @Parameters(paramLabel = "JOB", description = "The job file.")
  String location;

  @Option(
      names = "--every",
      paramLabel = "TIME",
      description = "How often to look, such as 500ms, 5s or 2m. Default: 5s.")
  String every = "5s";

  @Option(
      names = "--for",
      paramLabel = "TIME",
      description = "When to stop. Default: when it is stopped.")
  @Nullable String duration;

  @Mixin JobArguments arguments = new JobArguments();

  @Mixin LogArguments log = new LogArguments();
  private ZoneId zone = ZoneOffset.UTC;
  private volatile @Nullable Loader running;

  @Override
  public Integer call() {
    if (log.isJson()) {
      console()
          .logAsJson(
              () -> Optional.ofNullable(running).map(loader -> loader.record().id()).orElse(null));
    }
    Duration pause = Durations.parse("--every", every);
    Instant end =
        duration == null ? Instant.MAX : Instant.now().plus(Durations.parse("--for", duration));
    JobFile.Draft draft = draft(location, arguments, JobFile.Purpose.RUN);
    Job job = draft.require().requireWrite();
    draft.warnings().forEach(console()::say);
    Watch watch = new Watch(job, pause, this);
    Watch.Result result;
    try (CommandRunner engine = new CommandRunner()) {
      Loader loader = loader(job, engine, job::addTo);
      zone = loader.zone();
      console()
          .say(
              "Watching for new files every "
                  + every
                  + (duration == null ? ". Ctrl-C stops it." : ", for " + duration + "."));
      running = loader;
      result = watch.run(loader, end);
      running = null;
      Thread.interrupted();
    }
    List<String> bad = result.setAside();
    if (!bad.isEmpty()) {
      String more =
          result.failure().isEmpty() ? "" : " Nor are the new files of its last run, which failed.";
      console().complain("The watch has ended. Not loaded: " + Wording.list(bad) + "." + more);
    }
    int status = result.failure().map(failure -> CommandFailure.of(failure).status()).orElse(0);
    return Math.max(status, bad.isEmpty() ? 0 : CommandFailure.FAILED);
  }

  @Override
  public boolean isStopped() {
    return main.isStopped();
  }

  @Override
  public void note(String sentence) {
    console().say(sentence);
  }

  @Override
  public void published(RunRecord run) {
    Report report = new Report(run, 0, "", run.elapsed(), zone, List.of());
    PublishingCommand.summarize(console(), report);
    console().event("finished", JsonReport.outline(report));
  }

  @Override
  public void failed(PenstockException failure) {
    main.report(failure);
    if (!isStopped()) {
      note("The watch goes on, and will try again.");
    }
  }

  @Override
  public void setAside(String file, PenstockException failure) {
    String again = " is set aside. It is tried again when it changes, and every five minutes.";
    console().complain(failure.getMessage() + "\n" + file + again);
  }
}
