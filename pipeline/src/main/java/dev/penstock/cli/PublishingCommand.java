package dev.penstock.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.Secrets;
import dev.penstock.Wording;
import dev.penstock.cli.flags.LogArguments;
import dev.penstock.console.Console;
import dev.penstock.console.Progress;
import dev.penstock.io.load.Loader;
import dev.penstock.io.load.RowObserver;
import dev.penstock.io.load.RunLog;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.run.Reloading;
import dev.penstock.io.run.ScanRules;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Storage;
import dev.penstock.job.Job;
import dev.penstock.job.JobFile;
import dev.penstock.job.Step;
import dev.penstock.report.HtmlReport;
import dev.penstock.report.JsonReport;
import dev.penstock.report.Report;
import dev.penstock.runner.CommandRunner;
import java.io.ByteArrayInputStream;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A command that runs a job once, and tells what the run did. */
abstract class PublishingCommand extends PipelineCommand {
  private static final int REJECTS_SHOWN = 5;

  @Option(
      names = "--report",
      paramLabel = "FILE",
      description =
          "Write a report, after a failure too: FILE.json or FILE.html. It may be given twice.")
  List<String> reports = new ArrayList<>();

  @Option(
      names = "--reload",
      paramLabel = "GLOB",
      description =
          "Load these files again, in the place of their rows. It needs lineage, and may be"
              + " repeated.")
  List<String> reload = new ArrayList<>();

  @Option(
      names = "--full-refresh",
      description = "Empty the tables and load all files again, in one transaction.")
  boolean fullRefresh;

  @Mixin LogArguments log = new LogArguments();

  private final Map<Step, RowObserver> observers = new LinkedHashMap<>();

  abstract JobFile.Draft draft();

  /** What the job is called if it cannot be read. */
  abstract String name();

  /** Says more about a run that has been published. */
  void afterwards(Job job, RunRecord run) {}

  @Override
  public final Integer call() {
    RunRecord run = new RunRecord(name());
    if (log.isJson()) {
      console().logAsJson(run::id);
    }
    for (String report : reports) {
      if (!report.matches("(?is)[^?]*\\.(json|html?)(\\?.*)?")) {
        throw new InvalidJobException("--report " + report + " must end in .json or .html.");
      }
    }

    console()
        .event(
            "started", JsonNodeFactory.instance.objectNode().put("job", Secrets.mask(run.job())));
    Optional<String> database = Optional.of(url());
    Job job = null;
    Loader loader = null;
    CommandFailure failure = new CommandFailure("", 0);
    try (CommandRunner engine = new CommandRunner()) {
      try {
        JobFile.Draft draft = draft();
        database = draft.database();
        draft.warnings().forEach(run::note);
        Job bound = draft.require().requireWrite();
        job = bound;
        ScanRules rules = new ScanRules(Reloading.of(reload, fullRefresh, bound.storage()));
        if (beamFlags.isEmpty() && bound.steps().stream().noneMatch(Step::mayFindNothingNew)) {
          engine.startEarly();
        }
        loader = loader(bound, engine, pipeline -> build(bound, pipeline));
        Loader ready = loader;
        Progress.run(console(), loader, () -> ready.run(rules, run));
      } catch (RuntimeException | Error e) {
        failure = new CommandFailure(CommandFailure.of(e).message(), main.report(e));
      }
      if (loader == null && !main.isStopped()) {
        CommandFailure early = failure;
        database.ifPresent(
            url ->
                RunLog.refused(
                    run, url, early.message(), early.status() == CommandFailure.WRONG_CALL));
      }
      boolean counted = failure.status() == 0 && run.published();
      List<Report.StepRows> steps = new ArrayList<>();
      PipelineResult result = counted ? run.pipeline().orElseThrow() : null;
      observers.forEach(
          (step, seen) ->
              steps.add(
                  new Report.StepRows(
                      step, seen.schema(), counted ? seen.count(result) : -1, seen.rows(result))));
      ZoneId zone = loader != null ? loader.zone() : ZoneOffset.UTC;
      Report report =
          new Report(run, failure.status(), failure.message(), run.elapsed(), zone, steps);
      run.notes().forEach(console()::say);
      summarize(console(), report);
      if (job != null && counted) {
        afterwards(job, run);
      }
      write(report, job != null ? job.storage() : Storage.fromEnvironment(console().environment()));
      console().event("finished", JsonReport.outline(report));
    }
    return failure.status();
  }

  /** Only the HTML report shows each step's rows. */
  private void build(Job job, Pipeline pipeline) {
    observers.clear();
    if (reports.stream().noneMatch(PublishingCommand::isHtml)) {
      job.addTo(pipeline);
    } else {
      job.addTo(
          pipeline,
          (step, node) ->
              observers.put(
                  step, new RowObserver(node, step.writes() ? HtmlReport.SMALL_TABLE : 0)));
    }
  }

  static void summarize(Console console, Report report) {
    if (report.exitStatus() == 0) {
      report.run().rejects().stream()
          .limit(REJECTS_SHOWN)
          .forEach(reject -> console.say("Rejected: " + reject.describe()));
      int more = report.run().rejects().size() - REJECTS_SHOWN;
      if (more > 0) {
        console.say("Rejected: " + Wording.count(more, "more record") + ".");
      }
      report.summary().forEach(console::result);
    } else if (report.exitStatus() == CommandFailure.FAILED && !report.run().published()) {
      console.say("Nothing was published.");
    }
  }

  private static boolean isHtml(String report) {
    return report.matches("(?is)[^?]*\\.html?(\\?.*)?");
  }

  /** A report that cannot be written does not change the status, which tells what was published. */
  private void write(Report report, Storage storage) {
    for (String location : reports) {
      try {
        Location place = storage.resolve(location, Retries.DEFAULT);
        String text = isHtml(location) ? HtmlReport.of(report) : JsonReport.of(report);
        place.store().write(place.path(), new ByteArrayInputStream(text.getBytes(UTF_8)));
      } catch (PenstockException e) {
        console().complain("The report was not written: " + e.getMessage());
      }
    }
  }
}
