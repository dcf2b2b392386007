package dev.penstock.io.load;

import dev.penstock.PenstockException;
import dev.penstock.io.commit.LoadTransaction;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.scan.NoNewFilesException;
import dev.penstock.io.scan.ScanRules;
import dev.penstock.io.table.TableResult;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Tries a job without reading its rows or writing anything. */
public final class DryRun {
  private final PipelineBuilder builder;
  private final RunRecord record;

  DryRun(PipelineBuilder builder) {
    this.builder = builder;
    record = new RunRecord(builder.job());
  }

  /** What a dry run found. */
  public record Checked(
      List<TableResult> tables, List<PenstockException> problems, Set<String> warnings) {}

  /** Writes nothing. With a script, it contacts no database, and shows a run's statements. */
  public Checked check(@Nullable Consumer<String> script) {
    return check(new ScanRules(), script);
  }

  /** Whether a watch's job is at fault even with no new file, so that none is to blame. */
  public boolean failsWithoutFiles(ScanRules rules) {
    ScanRules none =
        new ScanRules(
            true,
            rules.impliesNewFiles(),
            rules.minAge(),
            rules.changedMillis(),
            all -> List.of(),
            any -> true);
    try {
      return !check(none, null).problems().isEmpty();
    } catch (NoNewFilesException e) {
      return false;
    } catch (PenstockException e) {
      return true;
    }
  }

  private Checked check(ScanRules rules, @Nullable Consumer<String> script) {
    PipelineBuilder.Memory memory = new PipelineBuilder.Memory();
    LoadAttempt attempt = builder.build(record, record.id(), rules, script != null, memory);
    IncrementalChecks checks = IncrementalChecks.of(attempt.writes, rules);
    List<PenstockException> problems = new ArrayList<>(checks.mistakes());
    Consumer<String> problem = message -> problems.add(new PenstockException(message));
    List<TableResult> tables = List.of();
    if (!attempt.writes.isEmpty()) {
      boolean unmade = attempt.writes.get(0).url().isYetToBeMade();
      try (LoadTransaction open =
          new LoadTransaction(
              attempt, record.id(), script != null ? script : unmade ? sql -> {} : null)) {
        if (builder.newFiles().learn(open, attempt.writes) && script == null) {
          attempt = builder.build(record, record.id(), rules, false, memory);
        }
        problems.addAll(open.mistakes(attempt.writes));
        attempt.problems.forEach(problem);
        open.plan(attempt.writes, attempt, builder.zone()).forEach(problem);
        tables = open.planned();
        if (script == null) {
          open.missingPermissions().forEach(problem);
          open.requireNotCutOff();
        } else {
          open.stage();
          open.publish(null, record.entry(), Map.of(), note -> {});
          open.clear();
        }
      } catch (PenstockException e) {
        problems.add(e);
      }
    }
    return new Checked(tables, problems, checks.warnings());
  }
}
