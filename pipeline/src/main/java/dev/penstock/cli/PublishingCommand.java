package dev.penstock.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.console.Console;
import dev.penstock.console.Progress;
import dev.penstock.io.load.Loader;
import dev.penstock.io.load.RowObserver;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.scan.ScanRules;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Storage;
import dev.penstock.job.Job;
import dev.penstock.job.Step;
import dev.penstock.report.HtmlReport;
import dev.penstock.report.JsonReport;
import dev.penstock.report.Report;
import java.io.ByteArrayInputStream;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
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

  abstract Job job();

  /** Says more about a run that has been published. */
  void afterwards(Job job, RunRecord run) {}

  @Override
  public final Integer call() {
    CommandRunner.warmUp();
    reports.stream()
        .filter(report -> !report.matches("(?is)[^?]*\\.(json|html?)(\\?.*)?"))
        .forEach(
            report -> {
              throw new InvalidJobException("--report " + report + " must end in .json or .html.");
            });
    Map<Step, RowObserver> observers = new LinkedHashMap<>();
    boolean counts = reports.stream().anyMatch(PublishingCommand::isHtml);
    Job job = null;
    Loader loader = null;
    CommandFailure failure = new CommandFailure("", 0);
    try (CommandRunner engine = new CommandRunner()) {
      try {
        Job bound = job().requireWrite();
        job = bound;
        loader =
            loader(
                bound,
                engine,
                pipeline -> {
                  observers.clear();
                  bound.addTo(
                      pipeline,
                      (step, node) -> {
                        if (counts) {
                          observers.put(
                              step,
                              new RowObserver(
                                  pipeline, node, step.writes() ? HtmlReport.SMALL_TABLE : 0));
                        }
                      });
                });
        Progress.run(console(), loader, new ScanRules());
      } catch (RuntimeException | Error e) {
        failure = new CommandFailure(CommandFailure.of(e).message(), main.report(e));
      }
      RunRecord run = loader != null ? loader.record() : new RunRecord("");
      boolean counted = failure.status() == 0 && run.published();
      List<Report.StepRows> steps =
          observers.entrySet().stream()
              .map(
                  each ->
                      new Report.StepRows(
                          each.getKey(),
                          each.getValue().schema(),
                          counted ? each.getValue().count(run.pipeline().orElseThrow()) : -1,
                          counted ? each.getValue().rows(run.pipeline().orElseThrow()) : List.of()))
              .toList();
      Report report =
          new Report(
              run,
              failure.status(),
              failure.message(),
              Duration.between(run.started(), Instant.now()),
              loader != null ? loader.zone() : ZoneOffset.UTC,
              steps);
      run.notes().forEach(console()::say);
      summarize(console(), report);
      if (job != null && counted) {
        afterwards(job, run);
      }
      write(report, job != null ? job.storage() : Storage.fromEnvironment(console().environment()));
    }
    return failure.status();
  }

  static void summarize(Console console, Report report) {
    if (report.exitStatus() == 0) {
      report.run().rejects().stream()
          .limit(REJECTS_SHOWN)
          .forEach(reject -> console.say("Rejected: " + reject.describe()));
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
        place
            .store()
            .write(
                place.path(),
                new ByteArrayInputStream(
                    (isHtml(location) ? HtmlReport.of(report) : JsonReport.of(report))
                        .getBytes(UTF_8)));
      } catch (PenstockException e) {
        console().complain("The report was not written: " + e.getMessage());
      }
    }
  }
}
