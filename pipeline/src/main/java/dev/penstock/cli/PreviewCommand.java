package dev.penstock.cli;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockOptions;
import dev.penstock.Wording;
import dev.penstock.cli.flags.FormatArguments;
import dev.penstock.cli.flags.JobArguments;
import dev.penstock.cli.flags.ReaderArguments;
import dev.penstock.console.Progress;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.io.files.ReadFiles;
import dev.penstock.io.load.Loader;
import dev.penstock.io.load.RowObserver;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.run.ScanRules;
import dev.penstock.io.scan.FilePreview;
import dev.penstock.io.scan.FileResult;
import dev.penstock.job.Job;
import dev.penstock.job.JobFile;
import dev.penstock.job.PathJob;
import dev.penstock.job.Step;
import dev.penstock.report.RowPrinter;
import dev.penstock.rows.RowBatch;
import dev.penstock.runner.CommandRunner;
import dev.penstock.transforms.Limit;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.function.Consumer;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "preview",
    description = "Show the first rows of some files or of a job's step. It writes nothing.",
    footer = {
      "%nExamples:",
      "  penstock preview orders.csv -o delimiter=';'",
      "  penstock preview examples/sales.yaml --step salesorders --limit all --format csv"
    })
final class PreviewCommand extends PipelineCommand {
  @Parameters(
      paramLabel = "PATH|JOB",
      description = "A file, a folder, a glob, or a job file (.yaml).")
  String location;

  @Option(
      names = "--step",
      paramLabel = "NAME",
      description = "The step of a job. Default: the last.")
  @Nullable String step;

  @Option(names = "--limit", paramLabel = "N|all", description = "How many rows. Default: 20.")
  String limit = "20";

  @Mixin FormatArguments output = new FormatArguments();

  @Mixin ReaderArguments reader = new ReaderArguments();
  @Mixin JobArguments arguments = new JobArguments();

  private long shown;

  @Override
  public Integer call() {
    if (!limit.matches("(?i)all|\\d{1,9}")) {
      throw new InvalidJobException(
          "--limit is " + Wording.quoted(limit) + ", but must be a number or all.");
    }
    long most = limit.equalsIgnoreCase("all") ? Long.MAX_VALUE : Long.parseLong(limit);
    boolean isJob = JobFile.isOne(location);
    if (isJob
        ? !reader.options.isEmpty()
        : step != null || !arguments.parameters.isEmpty() || !arguments.files.isEmpty()) {
      throw new InvalidJobException(
          isJob
              ? "-o is for a path. A job's readers take their keys from its file."
              : "--step, -p and --params are for a job file, whose name ends in .yaml.");
    }
    // One row more than is shown tells whether there are more.
    long wanted =
        output.format == RowPrinter.Format.TABLE && most != Long.MAX_VALUE ? most + 1 : most;
    if (isJob) {
      job(most, wanted);
    } else {
      files(most, wanted);
    }
    return 0;
  }

  private void files(long most, long wanted) {
    Step read =
        new PathJob(location, reader.options, console().environment()).reading().steps().get(0);
    ZoneId zone =
        beamFlags.isEmpty()
            ? ZoneOffset.UTC
            : ZoneId.of(CommandRunner.options(beamFlags).as(PenstockOptions.class).getTimeZone());
    FilePreview preview = ((ReadFiles<?>) read.transform()).preview(wanted, zone, Retries.DEFAULT);
    print(preview.schema(), zone, most, preview.rows());
    tell(preview.notes(), preview.files());
  }

  private void job(long most, long wanted) {
    Job job = draft(location, arguments, JobFile.Purpose.RUN).require().upTo(step);

    Deque<RowObserver> observers = new ArrayDeque<>();
    try (CommandRunner engine = new CommandRunner()) {
      Loader loader =
          loader(job, engine, pipeline -> observers.add(observe(job, pipeline, wanted)));
      RunRecord run = Progress.run(console(), loader, () -> loader.run(new ScanRules()));
      PipelineResult result = run.pipeline().orElseThrow();
      print(
          observers.getLast().schema(),
          loader.zone(),
          most,
          observers.getLast().requireHeard(result).rows(result)::forEach);
      tell(run.notes(), run.files());
    }
  }

  private static RowObserver observe(Job job, Pipeline pipeline, long wanted) {
    Deque<PlanNode> steps = new ArrayDeque<>();
    job.addTo(pipeline, (each, node) -> steps.add(node));
    PCollection<RowBatch> rows = steps.getLast().output();
    return RowObserver.last(
        wanted == Long.MAX_VALUE ? rows : rows.apply("Preview limit", Limit.to((int) wanted)),
        "Preview",
        wanted);
  }

  private void print(
      StructType schema, ZoneId zone, long most, Consumer<Consumer<List<@Nullable Object>>> rows) {
    RowPrinter printer =
        new RowPrinter(output.format, schema, zone, RowPrinter.SPARK_WIDTH, console()::data);
    rows.accept(
        row -> {
          if (shown++ < most) {
            printer.accept(row);
          }
        });
    printer.finish();
    if (shown > most) {
      console().data("only showing top " + most + (most == 1 ? " row" : " rows"));
    }
  }

  private void tell(List<String> notes, List<FileResult> files) {
    notes.forEach(console()::say);
    FileResult.describePassedOver(files).ifPresent(console()::say);
    files.forEach(
        file -> file.rejects().forEach(reject -> console().say("Rejected: " + reject.describe())));
  }
}
