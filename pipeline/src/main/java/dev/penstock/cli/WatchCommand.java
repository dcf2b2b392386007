package dev.penstock.cli;

import dev.penstock.Durations;
import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.database.CommitStateUnknownException;
import dev.penstock.io.files.ReadFiles;
import dev.penstock.io.load.Loader;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.retry.OutageException;
import dev.penstock.io.scan.ScanRules;
import dev.penstock.job.Job;
import dev.penstock.report.Report;
import dev.penstock.watch.Backlog;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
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
final class WatchCommand extends PipelineCommand {
  private static final Duration LEAST_QUIET = Duration.ofSeconds(2);
  private static final Duration MOST_QUIET = Duration.ofSeconds(30);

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

  private final Set<String> told = new HashSet<>();
  private boolean hasWorked;
  private boolean hasPublished;
  private int status;

  @Override
  public Integer call() {
    Duration pause = Durations.parse("--every", every);
    Instant end =
        duration == null ? Instant.MAX : Instant.now().plus(Durations.parse("--for", duration));
    Job job = arguments.bind(location, this, true).requireWrite();
    List<ReadFiles<?>> readers =
        job.steps().stream()
            .<ReadFiles<?>>flatMap(
                step ->
                    step.transform() instanceof ReadFiles<?> files
                        ? Stream.of(files)
                        : Stream.empty())
            .toList();
    if (readers.isEmpty()) {
      throw new InvalidJobException(
          job.name() + " reads no files, so a watch would never run it. Use penstock run.");
    } else if (readers.stream().noneMatch(reader -> reader.takesOnlyNewFiles(true))) {
      throw new InvalidJobException(
          "every reader of "
              + job.name()
              + " has only_new_files: false, so a watch would never run it. Set it to true on the"
              + " reader whose files are to start a run, or use penstock run.");
    }
    Backlog backlog = new Backlog();
    ScanRules rules =
        new ScanRules(
            true,
            readers.stream().noneMatch(reader -> reader.takesOnlyNewFiles(false)),
            Collections.min(List.of(MOST_QUIET, Collections.max(List.of(pause, LEAST_QUIET)))),
            backlog::changedMillis,
            backlog::choose,
            backlog::isSetAside);
    try (CommandRunner engine = new CommandRunner()) {
      Loader loader = loader(job, engine, job::addTo);
      console()
          .say(
              "Watching for new files every "
                  + every
                  + (duration == null ? ". Ctrl-C stops it." : ", for " + duration + "."));
      for (boolean last = false; !main.isStopped() && (!last || backlog.isNarrowing()); ) {
        Instant began = Instant.now();
        last = !began.isBefore(end);
        if (!runOnce(loader, rules, backlog) && last) {
          break;
        } else if (!last && (!backlog.isNarrowing() || status != 0)) {
          sleepUntil(Collections.min(List.of(began.plus(pause), end)));
        }
      }
      Thread.interrupted();
    }
    List<String> bad = backlog.setAside();
    if (!bad.isEmpty()) {
      console().complain("The watch has ended. Not loaded: " + Wording.list(bad) + ".");
    }
    return Math.max(status, bad.isEmpty() ? 0 : CommandFailure.FAILED);
  }

  /** False if something other than a file is at fault. */
  private boolean runOnce(Loader loader, ScanRules rules, Backlog backlog) {
    backlog.nextListing();
    status = 0;
    try {
      RunRecord run = loader.run(rules);
      backlog.succeeded(run.attempted());
      hasWorked = true;
      run.notes().stream()
          .filter(
              note ->
                  told.add(note) || (run.published() && !note.endsWith(RunRecord.CHANGED_SINCE)))
          .forEach(console()::say);
      told.retainAll(new HashSet<>(run.notes()));
      if (run.published()) {
        hasPublished = true;
        PublishingCommand.summarize(
            console(),
            new Report(
                run,
                0,
                "",
                Duration.between(run.started(), Instant.now()),
                loader.zone(),
                List.of()));
      }
    } catch (PenstockException e) {
      List<String> files = loader.record().attempted();
      boolean isTransient =
          e instanceof OutageException || e instanceof CommitStateUnknownException;
      if (main.isStopped() && e instanceof CommitStateUnknownException) {
        status = main.report(e);
        return false;
      } else if (main.isStopped()) {
        console().say("The run that was under way was stopped, and published nothing.");
        return true;
      }
      boolean blameless =
          isTransient
              || files.isEmpty()
              || (!backlog.isNarrowing() && loader.dryRun().failsWithoutFiles(rules));
      if (!isTransient
          && (e instanceof InvalidJobException ? !hasPublished : blameless && !hasWorked)) {
        throw e;
      } else if (blameless) {
        status = main.report(e);
        console().say("The watch goes on, and will try again.");
      } else {
        backlog
            .failed(files)
            .ifPresent(
                name ->
                    console()
                        .complain(
                            e.getMessage()
                                + "\n"
                                + name
                                + " is set aside. It is tried again when it changes, and every five"
                                + " minutes."));
      }
    }
    return status == 0;
  }

  private static void sleepUntil(Instant time) {
    try {
      Thread.sleep(Math.max(0, Duration.between(Instant.now(), time).toMillis() + 1));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
