package dev.penstock.io.load;

import static java.util.stream.Collectors.toMap;

import dev.penstock.PenstockException;
import dev.penstock.io.commit.LoadTransaction;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.load.PipelineBuilder.Built;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.scan.NoNewFilesException;
import dev.penstock.io.scan.ScanRules;
import dev.penstock.io.table.TableResult;
import dev.penstock.rows.RowBatch;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.beam.sdk.values.PCollection;
import org.jspecify.annotations.Nullable;

/** Tries a job without reading its rows or writing anything. */
public final class DryRun {
  private final PipelineBuilder builder;
  private final RunRecord record;

  DryRun(PipelineBuilder builder) {
    this.builder = builder;
    record = new RunRecord(builder.job());
  }

  /**
   * What a dry run found.
   *
   * @param files the URLs that each reader would read
   */
  public record Checked(
      Map<PCollection<RowBatch>, List<String>> files,
      List<TableResult> tables,
      List<PenstockException> problems,
      Set<String> warnings) {}

  /** Writes nothing. With a script, it contacts no database, and shows a run's statements. */
  public Checked check(@Nullable Consumer<String> script) {
    return check(new ScanRules(), script);
  }

  /** Whether a watch's job is at fault even with no new file, so that none is to blame. */
  public boolean failsWithoutFiles(ScanRules rules) {
    try {
      return !check(
              new ScanRules(
                  true,
                  rules.impliesNewFiles(),
                  rules.minAge(),
                  rules.changedMillis(),
                  files -> List.of(),
                  file -> true),
              null)
          .problems()
          .isEmpty();
    } catch (NoNewFilesException e) {
      return false;
    } catch (PenstockException e) {
      return true;
    }
  }

  private Checked check(ScanRules rules, @Nullable Consumer<String> script) {
    PipelineBuilder.Memory memory = new PipelineBuilder.Memory();
    Built built = builder.build(record, record.id(), rules, script != null, memory);
    IncrementalChecks checks = IncrementalChecks.of(built.targets(), built.lineage(), rules);
    List<PenstockException> problems = new ArrayList<>(checks.mistakes());
    Consumer<String> problem = message -> problems.add(new PenstockException(message));
    List<TableResult> tables = List.of();
    if (!built.targets().isEmpty()) {
      boolean unmade = built.targets().get(0).url().isYetToBeMade();
      try (LoadTransaction open =
          new LoadTransaction(
              built.targets(),
              record.id(),
              Retries.of(builder.options()),
              script != null ? script : unmade ? sql -> {} : null)) {
        if (builder.newFiles().learn(open, built.targets(), built.lineage()) && script == null) {
          built = builder.build(record, record.id(), rules, false, memory);
        }
        problems.addAll(open.mistakes(built.targets()));
        built.problems().forEach(problem);
        open.plan(built.targets(), built.pass(), builder.zone()).forEach(problem);
        tables = open.planned();
        if (script == null) {
          open.missingPermissions().forEach(problem);
          open.requireNotCutOff();
        } else {
          open.stage();
          open.publish(
              null,
              new RunEntry(
                  record.id(), builder.job(), record.started(), List.of(), target -> List.of()),
              Map.of(),
              target -> List.of(),
              note -> {});
          open.clear();
        }
      } catch (PenstockException e) {
        problems.add(e);
      }
    }
    return new Checked(
        built.sources().stream().collect(toMap(scan -> scan.output, FileScan::urls)),
        tables,
        problems,
        checks.warnings());
  }
}
