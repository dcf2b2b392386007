package dev.penstock.cli;

import static java.util.stream.Collectors.joining;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.cli.flags.JobArguments;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.io.load.DryRun;
import dev.penstock.io.load.Loader;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.table.TableResult;
import dev.penstock.job.Job;
import dev.penstock.job.JobFile;
import dev.penstock.job.Step;
import dev.penstock.job.testing.TestCase;
import dev.penstock.runner.CommandRunner;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.beam.sdk.Pipeline;
import org.apache.spark.sql.types.StructField;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "check",
    description = "Try a job without writing anything, and report every problem.",
    footer = {
      "%nExamples:",
      "  penstock check examples/sales.yaml",
      "  penstock check examples/radio-synapse.yaml --offline"
    })
final class CheckCommand extends PipelineCommand {
  private static final int FILES_SHOWN = 10;

  @Parameters(paramLabel = "JOB", description = "The job file.")
  String location;

  @Option(
      names = "--offline",
      description = "Contact no database, and print the statements that a run would send.")
  boolean offline;

  @Mixin JobArguments arguments = new JobArguments();

  @Override
  public Integer call() {
    JobFile.Draft draft =
        draft(location, arguments, offline ? JobFile.Purpose.REVIEW : JobFile.Purpose.RUN);
    Job job = draft.job();
    Map<Step, PlanNode> steps = new LinkedHashMap<>();
    Map<String, PenstockException> failed = new LinkedHashMap<>();
    Consumer<Pipeline> build =
        pipeline -> {
          steps.clear();
          Map<String, PenstockException> more = job.tryAddTo(pipeline, steps::put, failed.keySet());
          failed.putAll(more);
          if (!more.isEmpty()) {
            throw new CancellationException();
          }
        };
    DryRun.Checked checked = checkWhatWorks(loader(job, new CommandRunner(), build));
    List<PenstockException> failures = new ArrayList<>();
    draft.mistakes().forEach(mistake -> failures.add(new InvalidJobException(mistake)));
    failures.addAll(failed.values());
    Set<String> warnings = new LinkedHashSet<>(draft.warnings());
    warnings.addAll(checked.warnings());
    if (!offline) {
      steps.forEach(this::show);
      for (TableResult table : checked.tables()) {
        String mode = " (" + table.mode() + (table.created() ? ", to be created): " : "): ");
        Stream<String> columns = table.columns().stream().map(it -> it.name() + " " + it.type());
        console().result("Table " + table.table() + mode + columns.collect(joining(", ")));
        table
            .changes()
            .forEach(
                change -> console().result("  to be " + change.describe().replaceFirst(" ", ": ")));
      }
    }
    failures.addAll(checked.problems());
    try {
      if (draft.mistakes().isEmpty()) {
        failures.addAll(mistakesOfTests(job));
        job.requireWrite();
      }
    } catch (InvalidJobException e) {
      console().say(e.getMessage()); // It is still a sound job to preview.
    }
    warnings.forEach(console()::say);
    failures.forEach(failure -> console().complain(failure.getMessage()));
    String found =
        failures.isEmpty() ? "No problems were" : Wording.count(failures.size(), "problem");
    String see = " See the " + Wording.count(warnings.size(), "warning") + " above.";
    console().say(found + " found." + (warnings.isEmpty() ? "" : see));
    return failures.stream()
        .mapToInt(failure -> CommandFailure.of(failure).status())
        .max()
        .orElse(0);
  }

  /** A step that fails spoils its pipeline, so the others are checked in one that leaves it out. */
  private DryRun.Checked checkWhatWorks(Loader loader) {
    try {
      return loader
          .dryRun()
          .check(offline ? sql -> console().result(sql.matches("--.*") ? sql : sql + ";") : null);
    } catch (CancellationException e) {
      return checkWhatWorks(loader);
    }
  }

  private static List<InvalidJobException> mistakesOfTests(Job job) {
    try {
      List<TestCase> unused = TestCase.of(job);
      return List.of();
    } catch (InvalidJobException e) {
      return List.of(e);
    }
  }

  private void show(Step step, PlanNode node) {
    if (step.type().equals("WriteToSqlServer")) {
      return;
    }
    Stream<String> fields = Arrays.stream(node.schema().fields()).map(StructField::toDDL);
    console().result("Step " + step.name() + ": " + fields.collect(joining(", ")));
    if (node.scan().orElse(null) instanceof FileScan scan) {
      List<String> files = scan.urls();
      console().result("  " + Wording.count(files.size(), "file") + " to read");
      files.stream().limit(FILES_SHOWN).forEach(file -> console().result("  " + file));
      if (files.size() > FILES_SHOWN) {
        console().result("  ...");
      }
    }
  }
}
