package dev.penstock.io.load;

import static java.util.function.Predicate.not;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.Secrets;
import dev.penstock.Wording;
import dev.penstock.io.commit.LoadTransaction;
import dev.penstock.io.database.CommitStateUnknownException;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.load.PipelineBuilder.Built;
import dev.penstock.io.load.RunRecord.Phase;
import dev.penstock.io.retry.OutageException;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.scan.NoNewFilesException;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.scan.ScanRules;
import dev.penstock.io.table.TableResult;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.options.PipelineOptions;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.jspecify.annotations.Nullable;

/** Takes a job through its runs. Each run builds, stages, audits, publishes and clears. */
public final class Loader {
  private static final int MOST_PASSES = 12;

  private final String job;
  private final PipelineOptions options;
  private final PipelineBuilder builder;
  private final Runner runner;
  private final NewFiles newFiles = new NewFiles();
  private volatile RunRecord record;
  private @Nullable LoadTransaction sink;

  // The steps that waited while a watch published others. They get a run as soon as they can have
  // one.
  private Set<String> owed = Set.of();

  public Loader(String job, PipelineOptions options, Consumer<Pipeline> steps, Runner runner) {
    this.job = job;
    this.options = options;
    builder = new PipelineBuilder(job, options, steps, runner, newFiles);
    this.runner = runner;
    record = new RunRecord(job);
  }

  /** The run that is going on, or the last. */
  public RunRecord record() {
    return record;
  }

  /** Call it after interrupting the thread that runs. */
  public void cancel() {
    runner.cancel();
  }

  public RunRecord run(ScanRules rules) {
    record = new RunRecord(job);
    PipelineBuilder.Memory memory = new PipelineBuilder.Memory();
    try {
      AtomicInteger builds = new AtomicInteger();
      for (int pass = 0; pass < MOST_PASSES; pass++) {
        // One machine's Spark retries no task, so a read of a table that breaks starts all anew.
        if (Retries.of(options)
            .call(
                Database::failedTransiently,
                () ->
                    pass(
                        builder.build(
                            record,
                            record.id() + "." + builds.getAndIncrement(),
                            rules,
                            false,
                            memory),
                        rules))) {
          return record;
        }
      }
      throw new PenstockException(
          "the files had to be read "
              + MOST_PASSES
              + " times, and still contradict what was guessed, or other runs keep loading them."
              + " Give a schema and an encoding.");
    } catch (NoNewFilesException e) {
      return record;
    } catch (Exception e) { // Spark throws checked exceptions without declaring them.
      boolean stopped = Thread.interrupted();
      PenstockException failure =
          stopped && !(e instanceof CommitStateUnknownException)
              ? new PenstockException("the run was stopped.", e)
              : explain(e);
      if (sink != null && !(failure instanceof CommitStateUnknownException)) {
        sink.recordFailure(
            new RunEntry(record.id(), job, record.started(), record.files(), target -> List.of()),
            failure.getMessage());
      }
      throw failure;
    } finally {
      finish();
    }
  }

  private static PenstockException explain(Exception failure) {
    return PenstockException.within(failure)
        .orElseGet(
            () -> {
              Throwable root = ExceptionUtils.getRootCause(failure);
              if (Database.failedTransiently(failure)) {
                return new OutageException(
                    "reading from the database broke off again and again: "
                        + Secrets.mask(String.valueOf(root.getMessage()))
                        + ". Try again later.",
                    failure);
              }
              return new PenstockException(
                  root instanceof OutOfMemoryError
                      ? "the run ran out of memory. Give it more, with JAVA_OPTS=-Xmx8g or"
                          + " --executor-memory, or lower --shardBytes."
                      : "the pipeline failed: "
                          + Secrets.mask(root.toString()).lines().findFirst().orElse(""),
                  failure);
            });
  }

  private void finish() {
    record.enter(Phase.CLEARING);
    Thread.interrupted();
    try (LoadTransaction open = sink) {
      if (open != null && !open.clear()) {
        record.note("Some staging could not be cleared. A later run will clear it.");
      }
    }
    sink = null;
    record.enter(Phase.CLEARING);
  }

  /** False if the pipeline must be built again, now that more is known. */
  private boolean pass(Built built, ScanRules rules) {
    IncrementalChecks checks = IncrementalChecks.of(built.targets(), built.lineage(), rules);
    if (!checks.mistakes().isEmpty()) {
      record.attempted = List.of(); // No file is to blame.
      throw checks.mistakes().get(0);
    }
    checks.warnings().forEach(record::note);
    // With nothing new, a count or an outer join would still give rows, and write them again.
    List<TableWrite> due =
        built.targets().stream()
            .filter(target -> !hasNothingNew(built.lineage().of(target)))
            .toList();
    LoadTransaction open = null;
    if (!built.targets().isEmpty()) {
      record.enter(Phase.CONNECTING);
      record.database = built.targets().get(0).url();
      List<String> attempted = record.attempted;
      record.attempted = List.of(); // No file is to blame if the database will not open.
      open =
          sink != null
              ? sink
              : new LoadTransaction(built.targets(), record.id(), Retries.of(options), null);
      sink = open;
      open.mistakes(built.targets()).forEach(Loader::refuse);
      record.attempted = attempted;
      if (newFiles.learn(open, built.targets(), built.lineage())) {
        return false;
      }
      List<String> problems = new ArrayList<>(built.problems().stream().limit(3).toList());
      boolean idle =
          rules.watching()
              && record.attempted.isEmpty()
              && built.pass().run.leftOut().containsAll(owed);
      if (problems.isEmpty() && (due.isEmpty() || idle)) {
        built.pass().notes().forEach(record::note);
        return true;
      }
      problems.addAll(open.plan(due, built.pass(), zone()));
      if (!problems.isEmpty()) {
        record.attempted = built.problems().isEmpty() ? attempted : List.of();
        throw new PenstockException(String.join("\n", problems));
      }
      open.requireNotCutOff();
      open.stage();
    }
    Optional<Map<FileScan, List<FileResult>>> accounts = execute(built);
    if (accounts.isEmpty()) {
      return false;
    }
    record.files = accounts.get().values().stream().flatMap(List::stream).toList();
    if (open != null) {
      record.enter(Phase.PUBLISHING);
      due.forEach(target -> requireAnyAccepted(target, built.lineage().of(target), accounts.get()));
      RunEntry facts =
          new RunEntry(
              record.id(),
              job,
              record.started(),
              record.files,
              target ->
                  built.lineage().of(target).stream()
                      .flatMap(source -> accounts.get().getOrDefault(source, List.of()).stream())
                      .toList());
      Optional<List<TableResult>> tables =
          open.publish(
              record.running,
              facts,
              newFiles.known(due),
              target ->
                  built.lineage().of(target).stream()
                      .filter(FileScan::onlyNewFiles)
                      .flatMap(source -> source.urls().stream())
                      .toList(),
              built.pass()::note);
      if (tables.isEmpty()) {
        record.files = List.of();
        return false;
      }
      record.tables = tables.get();
      for (TableWrite target : due) {
        IncrementalChecks.emptyLookups(target, built.lineage(), accounts.get())
            .forEach(record::note);
      }
      record.written = built.targets().stream().map(due::contains).toList();
      built.targets().stream()
          .filter(not(due::contains))
          .forEach(
              left -> built.pass().note("There are no new files for table " + left.table() + "."));
      record.published = true;
      owed = built.pass().run.leftOut();
    }
    built.pass().notes().forEach(record::note);
    return true;
  }

  /**
   * Files that hold only bad records are a fault of the feed, not a snapshot with nothing in it.
   * They would empty an overwritten table, or use up new files that find no match in them.
   */
  private void requireAnyAccepted(
      TableWrite target, Set<FileScan> sources, Map<FileScan, List<FileResult>> accounts) {
    if (!target.overwrites() && !IncrementalChecks.fedByNew(sources)) {
      return;
    }
    for (FileScan whole : sources.stream().filter(not(FileScan::onlyNewFiles)).toList()) {
      List<FileResult> files = accounts.getOrDefault(whole, List.of());
      List<Reject> rejects = files.stream().flatMap(file -> file.rejects().stream()).toList();
      if (!rejects.isEmpty() && IncrementalChecks.noneAccepted(files)) {
        record.attempted = List.of(); // No new file is to blame.
        String reader = target.overwrites() ? " of its reader" : " of its lookup";
        throw new PenstockException(
            "table "
                + target.table()
                + (target.overwrites()
                    ? " was not overwritten, since "
                    : " was not written, since ")
                + (rejects.size() == 1
                    ? "the only record" + reader + " was"
                    : "all " + Wording.count(rejects.size(), "record") + reader + " were")
                + " rejected. Correct the files or the reader's keys.\n"
                + rejects.get(0).describe());
      }
    }
  }

  private static void refuse(InvalidJobException mistake) {
    throw mistake;
  }

  private static boolean hasNothingNew(Set<FileScan> sources) {
    List<FileScan> choosy = sources.stream().filter(FileScan::onlyNewFiles).toList();
    return !choosy.isEmpty() && choosy.stream().allMatch(source -> source.urls().isEmpty());
  }

  private Optional<Map<FileScan, List<FileResult>>> execute(Built built) {
    record.enter(Phase.STARTING);
    record.meter = built.pass().meter();
    record.bytesToRead = built.sources().stream().mapToLong(FileScan::bytes).sum();
    PipelineResult result;
    try {
      result = runner.start(built.pipeline(), record.bytesToRead);
      record.running = result;
      record.enter(Phase.RUNNING);
      if (result.waitUntilFinish() != PipelineResult.State.DONE) {
        throw new PenstockException("the run was stopped.");
      }
    } catch (Exception e) { // Spark throws checked exceptions without declaring them.
      if (ExceptionUtils.indexOfType(e, InterruptedException.class) >= 0) {
        Thread.currentThread().interrupt();
      }
      runner.cancel();
      // Rows made by a range that began in the wrong place can fail any later step.
      if (!Thread.currentThread().isInterrupted()
          && built.sources().stream().filter(FileScan::reconsider).count() > 0) {
        return Optional.empty();
      }
      throw e;
    }
    Map<FileScan, List<FileResult>> accounts = new LinkedHashMap<>();
    built
        .sources()
        .forEach(
            source ->
                source
                    .audit(result, built.pass()::note)
                    .ifPresent(files -> accounts.put(source, files)));
    if (accounts.size() < built.sources().size()) {
      record.note(
          "The files were read again, because later records contradicted what the first ones had"
              + " suggested. Giving schema and encoding saves that time.");
      return Optional.empty();
    }
    return Optional.of(accounts);
  }

  public ZoneId zone() {
    return builder.zone();
  }

  public DryRun dryRun() {
    return new DryRun(builder);
  }
}
