package dev.penstock.io.load;

import static java.util.Objects.requireNonNull;
import static java.util.function.Predicate.not;

import dev.penstock.BadDataException;
import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.io.commit.LoadTransaction;
import dev.penstock.io.database.CommitStateUnknownException;
import dev.penstock.io.jdbc.Cancellation;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.load.RunRecord.Phase;
import dev.penstock.io.reject.TooManyRejectsException;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.retry.RunStoppedException;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.run.NoNewFilesException;
import dev.penstock.io.run.ScanRules;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.table.TableResult;
import dev.penstock.io.table.WriteSpec;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.options.PipelineOptions;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.jspecify.annotations.Nullable;

/** Takes a job through its runs. Each run builds, stages, audits, publishes and clears. */
public final class Loader {
  private static final int MOST_ATTEMPTS = 16;

  private final PipelineBuilder builder;

  private final RunLog log;
  private volatile RunRecord record;
  private @Nullable LoadTransaction transaction;

  // The steps that waited while a watch published others. They get a run as soon as they can have
  // one.
  private Set<String> owed = Set.of();

  public Loader(String job, PipelineOptions options, Consumer<Pipeline> steps, Runner runner) {
    Platform.current().require();
    builder = new PipelineBuilder(job, options, steps, runner, new NewFiles(), new Cancellation());
    record = new RunRecord(job);
    log = new RunLog(Retries.of(options));
  }

  /** Names the job's writes, so that a run which ends before it reaches them is recorded too. */
  public void expect(List<WriteSpec> writes) {
    log.learn(writes);
  }

  /** The run that is going on, or the last. */
  public RunRecord record() {
    return record;
  }

  /** Call it after interrupting the thread that runs. */
  public void cancel() {
    builder.cancellation().cancel();
    builder.runner().cancel();
  }

  /** An interrupt stops the run, and is set again once the run has cleared up. */
  public RunRecord run(ScanRules rules) {
    return run(rules, new RunRecord(builder.job()));
  }

  /** The same, for a run that has been given its id already. */
  public RunRecord run(ScanRules rules, RunRecord begun) {
    boolean stopped = false;
    record = begun;
    record.job = builder.job();
    try {
      attemptAll(rules);
      log.ended(record, rules);
      return record;
    } catch (Exception e) { // Spark throws checked exceptions without declaring them.
      stopped = Thread.interrupted() || e instanceof RunStoppedException;
      PenstockException failure =
          stopped && !(e instanceof CommitStateUnknownException)
              ? new RunStoppedException(e)
              : PenstockException.within(e).orElseGet(() -> Unforeseen.explain(e));
      record.blamesFiles |= failure instanceof BadDataException;
      // A database that could not be reached is not tried again, nor waited for after a stop.
      boolean reachable = transaction != null || (record.database == null && !stopped);
      if (reachable && !(failure instanceof CommitStateUnknownException)) {
        log.failed(record, rules, failure);
      }
      throw failure;
    } finally {
      stopped |= Thread.interrupted();
      finish();
      if (stopped) {
        Thread.currentThread().interrupt();
      }
    }
  }

  private void attemptAll(ScanRules rules) {
    PipelineBuilder.Memory memory = new PipelineBuilder.Memory();
    memory.infersWhenIdle = rules.watching();
    AtomicInteger builds = new AtomicInteger();
    Supplier<LoadAttempt> next =
        () -> build(record.id() + "." + builds.getAndIncrement(), rules, memory);
    try {
      for (int i = 0; i < MOST_ATTEMPTS; i++) {
        // One machine's Spark retries no task, so a read of a table that breaks starts all anew.
        if (Retries.of(builder.options())
            .call(Database::failedTransiently, () -> attempt(next.get(), rules, memory))) {
          return;
        }
      }
    } catch (NoNewFilesException e) {
      return;
    }
    throw new PenstockException(
        "the files had to be read "
            + MOST_ATTEMPTS
            + " times, and still contradict what was guessed, or other runs keep loading them or"
            + " altering the tables. Give a schema and an encoding.");
  }

  /** The new files give the steps their schema, so they may be why that fails. */
  private LoadAttempt build(String id, ScanRules rules, PipelineBuilder.Memory memory) {
    record.blamesFiles = true;
    LoadAttempt attempt = builder.build(record, id, rules, false, memory);
    record.blamesFiles = false;
    log.learn(attempt.writes.stream().map(TableWrite::spec).toList());
    return attempt;
  }

  private void finish() {
    record.enter(Phase.CLEARING);
    try (LoadTransaction open = transaction) {
      if (open != null && !open.clear()) {
        record.note("Some staging could not be cleared. A later run will clear it.");
      }
    }
    transaction = null;
    record.enter(Phase.CLEARING);
  }

  /** False if the pipeline must be built again, now that more is known. */
  private boolean attempt(LoadAttempt attempt, ScanRules rules, PipelineBuilder.Memory memory) {
    if (!memory.isProvisional()) {
      rules.reloading().requireMatches(attempt.scans);
      IncrementalChecks checks = IncrementalChecks.of(attempt.writes, rules);
      refuse(checks.mistakes());
      checks.warnings().forEach(record::note);
    }
    List<TableWrite> due = attempt.writes.stream().filter(TableWrite::isDue).toList();
    if (!attempt.writes.isEmpty()) {
      connect(attempt);
      LoadTransaction open = requireNonNull(transaction);
      boolean idle =
          rules.watching() && record.attempted.isEmpty() && attempt.run.leftOut().containsAll(owed);
      boolean news = builder.newFiles().learn(open, attempt.writes);
      if (memory.leaveProvisional() || news) {
        return false;
      }
      lookAtLoaded(open, attempt);
      if (attempt.problems.isEmpty() && (due.isEmpty() || idle)) {
        attempt.notes().forEach(record::note);
        return true;
      } else if (due.stream().anyMatch(TableWrite::isOutline) && !memory.infersWhenIdle) {
        memory.infersWhenIdle = true;
        return false;
      } else if (!stage(open, attempt, due)) {
        return false;
      }
    }
    try {
      if (!execute(attempt) || (transaction != null && !publish(transaction, attempt, due))) {
        return false;
      }
    } catch (Exception e) { // Spark throws checked exceptions without declaring them.
      if (PenstockException.within(e).orElse(null) instanceof TooManyRejectsException refusal) {
        throw refusal.placed(attempt::place, attempt::isOfNewFile);
      }
      throw e;
    }
    attempt.notes().forEach(record::note);
    return true;
  }

  private void lookAtLoaded(LoadTransaction open, LoadAttempt attempt) {
    builder.newFiles().recordTouched(open);
    builder
        .newFiles()
        .known(attempt.writes)
        .forEach(
            (write, loaded) ->
                open.warnIfEmptied(write, loaded)
                    .ifPresent(
                        warning -> {
                          record.standingNotes.add(warning);
                          record.note(warning);
                        }));
  }

  private static void refuse(List<InvalidJobException> mistakes) {
    if (!mistakes.isEmpty()) {
      throw mistakes.get(0);
    }
  }

  private void connect(LoadAttempt attempt) {
    record.enter(Phase.CONNECTING);
    record.database = attempt.writes.get(0).url();
    if (transaction == null) {
      transaction = new LoadTransaction(attempt, record.id(), null);
    }
    refuse(transaction.mistakes(attempt.writes));
  }

  /** False if the tables need text that the readers were not asked for. */
  private boolean stage(LoadTransaction open, LoadAttempt attempt, List<TableWrite> due) {
    List<String> problems = new ArrayList<>(attempt.problems.stream().limit(3).toList());
    due.stream()
        .filter(TableWrite::isOutline)
        .forEach(
            write ->
                problems.add(
                    "a reader of table "
                        + write.table()
                        + " has no new file, and none of its loaded ones can be read to infer a"
                        + " schema from. Give it a schema."));
    problems.addAll(
        open.plan(
            due.stream().filter(not(TableWrite::isOutline)).toList(),
            attempt,
            builder.newFiles().known(due)));
    if (!problems.isEmpty()) {
      record.blamesFiles = attempt.problems.isEmpty();
      throw new PenstockException(String.join("\n", problems));
    }
    if (open.requestTexts(attempt)) {
      return false;
    }
    open.requireNotCutOff();
    open.stage();
    return true;
  }

  /**
   * False if a column must be wider, or another run has changed the columns or loaded the files.
   */
  private boolean publish(LoadTransaction open, LoadAttempt attempt, List<TableWrite> due) {
    record.enter(Phase.PUBLISHING);
    RunEntry entry = record.entry();
    due.forEach(write -> IncrementalChecks.requireAnyAccepted(write, entry));

    Optional<List<TableResult>> tables =
        open.publish(record.running, entry, builder.newFiles().known(due), attempt::note);
    if (tables.isEmpty()) {
      record.results = Map.of();
      record.rules = List.of();
      return false;
    }
    record.publish(tables.get());
    builder.newFiles().copies(due, entry).forEach(record::note);
    record.written = attempt.writes.stream().map(TableWrite::isDue).toList();

    due.forEach(write -> IncrementalChecks.emptyLookups(write, entry).forEach(record::note));
    attempt.writes.stream()
        .filter(not(TableWrite::isDue))
        .forEach(left -> attempt.note("There are no new files for table " + left.table() + "."));
    owed = attempt.run.leftOut();
    return true;
  }

  /** False if the audit finds that the files must be read again. */
  private boolean execute(LoadAttempt attempt) {
    record.enter(Phase.STARTING);
    record.meter = attempt.meter();
    record.bytesToRead = attempt.scans.stream().mapToLong(FileScan::bytes).sum();
    PipelineResult result;
    try {
      result = builder.runner().start(attempt, record.bytesToRead);
      record.running = result;
      record.enter(Phase.RUNNING);
      if (result.waitUntilFinish() != PipelineResult.State.DONE) {
        throw new PenstockException("the run was stopped.");
      }
    } catch (Exception e) { // Spark throws checked exceptions without declaring them.
      if (ExceptionUtils.indexOfType(e, InterruptedException.class) >= 0) {
        Thread.currentThread().interrupt();
      }
      builder.runner().cancel();
      // Rows made by a split that began in the wrong place can fail any later step.
      if (!Thread.currentThread().isInterrupted()
          && attempt.scans.stream().filter(FileScan::reconsider).count() > 0) {
        return false;
      }
      throw e;
    }
    Map<FileScan, List<FileResult>> results = new LinkedHashMap<>();
    for (FileScan scan : attempt.scans) {
      scan.audit(result, attempt::note).ifPresent(files -> results.put(scan, files));
    }
    if (results.size() < attempt.scans.size()) {
      record.note(
          "The files were read again, because later records contradicted what the first ones had"
              + " suggested. Giving schema and encoding saves that time.");
      return false;
    }
    record.results = results;
    record.rules = attempt.ruleResults(result);
    return true;
  }

  public ZoneId zone() {
    return builder.zone();
  }

  public DryRun dryRun() {
    return new DryRun(builder);
  }
}
