package dev.penstock.io.load;

import static java.util.function.Predicate.not;

import dev.penstock.PenstockException;
import dev.penstock.io.commit.LoadTransaction;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.run.NoNewFilesException;
import dev.penstock.io.run.Reloading;
import dev.penstock.io.run.ScanRules;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.table.TableResult;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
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
            any -> true,
            Reloading.NOTHING);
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
    memory.infersWhenIdle = true;
    memory.isDryRun = true;
    Supplier<LoadAttempt> build =
        () -> builder.build(record, record.id(), rules, script != null, memory);
    LoadAttempt attempt = build.get();
    List<PenstockException> problems = new ArrayList<>();
    Set<String> warnings = new LinkedHashSet<>();
    List<TableResult> tables = List.of();
    LoadTransaction open = null;
    try {
      try {
        if (!attempt.writes.isEmpty()) {
          open =
              new LoadTransaction(
                  attempt,
                  record.id(),
                  script != null
                      ? script
                      : attempt.writes.get(0).url().isYetToBeMade() ? sql -> {} : null);
          builder.newFiles().learn(open, attempt.writes);
        }
      } catch (PenstockException e) {
        problems.add(e);
      }
      // With no database to ask, the steps are still checked, as if all files were new.
      if (memory.leaveProvisional()) {
        attempt = build.get();
      }
      IncrementalChecks checks = IncrementalChecks.of(attempt.writes, rules);
      problems.addAll(0, checks.mistakes());
      warnings.addAll(checks.warnings());
      if (open != null && problems.size() == checks.mistakes().size()) {
        tables = checkTables(open, attempt, script != null, problems, warnings);
      }
    } finally {
      Optional.ofNullable(open).ifPresent(LoadTransaction::close);
    }
    return new Checked(tables, problems, warnings);
  }

  private List<TableResult> checkTables(
      LoadTransaction open,
      LoadAttempt attempt,
      boolean offline,
      List<PenstockException> problems,
      Set<String> warnings) {
    Consumer<String> problem = message -> problems.add(new PenstockException(message));
    List<TableResult> tables = List.of();
    try {
      problems.addAll(open.mistakes(attempt.writes));
      warnings.addAll(open.doubtfulActions(attempt.writes, !offline));
      attempt.problems.forEach(problem);
      var known = builder.newFiles().known(attempt.writes);
      open.plan(attempt.writes.stream().filter(not(TableWrite::isOutline)).toList(), attempt, known)
          .forEach(problem);
      tables = open.planned();
      warnings.addAll(record.standingNotes);
      warnings.addAll(open.notes());
      if (offline) {
        open.stage();
        open.publish(null, record.entry(), Map.of(), note -> {});
        open.clear();
      } else {
        known.forEach(
            (write, loaded) -> open.warnIfEmptied(write, loaded).ifPresent(warnings::add));
        warnings.addAll(open.missingIndexes());
        open.missingPermissions().forEach(problem);
        open.requireNotCutOff();
      }
    } catch (PenstockException e) {
      problems.add(e);
    }
    return tables;
  }
}
