package dev.penstock.io.load;

import static java.util.function.Predicate.not;

import dev.penstock.PenstockException;
import dev.penstock.PenstockOptions;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.io.jdbc.Cancellation;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.load.RunRecord.Phase;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.run.LoadAttempt.Choice;
import dev.penstock.io.run.LoadAttempt.Inference;
import dev.penstock.io.run.MinFiles;
import dev.penstock.io.run.NoNewFilesException;
import dev.penstock.io.run.ScanRules;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.Hidden;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.options.PipelineOptions;

/** Builds the pipeline of a job, with the files that its readers are to take. */
record PipelineBuilder(
    String job,
    PipelineOptions options,
    Consumer<Pipeline> steps,
    Runner runner,
    NewFiles newFiles,
    Cancellation cancellation) {

  /** What the builds of one run share. */
  static final class Memory {
    private final Map<String, FileIndex> ofReaders = new HashMap<>();
    private Set<String> leftOut = Set.of();

    // With no other file, a reader infers its schema from young ones, so that the job is checked
    // early. That ends if a build then fails, since the files may be half written.
    private boolean trustsYoungFiles = true;
    private boolean hasUsedYoungFiles;

    // Only a pipeline shows which tables a reader feeds, and so which of its files are new. The
    // first one is therefore provisional: it reads none of them, and is only an outline where it
    // would have to.
    private boolean knowsLedger;
    private boolean isProvisional;
    private boolean outlines = true;

    /**
     * Whether a reader with no new file infers a schema all the same, so that its steps are
     * checked.
     */
    boolean infersWhenIdle;

    boolean isDryRun;

    /**
     * To be called once the ledger has been read. True if the last pipeline was built without it.
     */
    boolean leaveProvisional() {
      knowsLedger = true;
      return isProvisional;
    }

    boolean isProvisional() {
      return isProvisional;
    }
  }

  /**
   * Leaves out the steps that have to wait. Throws {@link NoNewFilesException} if all of them do.
   */
  LoadAttempt build(RunRecord record, String id, ScanRules rules, boolean offline, Memory memory) {
    memory.knowsLedger |= offline;
    while (true) {
      try {
        Optional<LoadAttempt> built = buildOnce(record, id, rules, offline, memory);
        if (built.isPresent() && !(built.get().writes.isEmpty() && memory.leaveProvisional())) {
          return built.get();
        }
      } catch (NoNewFilesException e) {
        record.attempted = List.of();
        record.note(e.getMessage());
        if (e.waiting().isEmpty()) {
          throw e;
        }
        memory.leftOut = e.waiting();
      } catch (PenstockException e) {
        if (!memory.hasUsedYoungFiles || !memory.trustsYoungFiles) {
          throw e;
        }
        memory.trustsYoungFiles = false;
      }
    }
  }

  /** Empty if the user's own code has been given an outline, which it cannot work with. */
  private Optional<LoadAttempt> buildOnce(
      RunRecord record, String id, ScanRules rules, boolean offline, Memory memory) {
    record.enter(Phase.PLANNING);
    memory.isProvisional = false;
    var findings =
        new NewFiles.Findings(new ArrayList<>(), new ArrayList<>(), new LinkedHashSet<>());
    Set<String> attempted = new LinkedHashSet<>();
    LoadAttempt.Chooser chooser =
        (key, index, reader, oldEnough) -> {
          if (!memory.knowsLedger) {
            memory.isProvisional = true;
            return new Choice(
                List.of(),
                index.files,
                memory.outlines ? Inference.SKIPPED : Inference.IF_POSSIBLE);
          }
          List<StoredFile> fresh = newFiles.among(key, index, reader, rules.reloading(), findings);
          Choice choice = choose(index.files, fresh, oldEnough, rules, memory);
          if (!rules.reloading().globs().isEmpty()) {
            Set<StoredFile> chosen = Set.copyOf(choice.files());
            fresh.stream()
                .filter(file -> rules.reloading().names(index, file) && !chosen.contains(file))
                .forEach(
                    file ->
                        findings
                            .problems()
                            .add(
                                file.name()
                                    + " is younger than min_age, and may still be written. Reload"
                                    + " it later."));
          } else if (!rules.watching()) {
            new MinFiles(index, reader)
                .shortfall(choice.files().size(), true)
                .ifPresent(problem -> lack(problem, findings, memory));
          }
          choice.files().forEach(file -> attempted.add(file.url()));
          record.attempted = List.copyOf(attempted);
          return choice;
        };
    var run = new LoadAttempt.Run(rules, offline, memory.leftOut, memory.ofReaders, cancellation);
    LoadAttempt attempt = new LoadAttempt(options, id, run, chooser);

    BooleanSupplier misled =
        () ->
            memory.outlines
                && PlanNode.handsRowsOut(attempt)
                && attempt.scans.stream().anyMatch(scan -> Hidden.isUnknown(scan.schema()));
    try {
      steps.accept(attempt);
    } catch (RuntimeException e) {
      if (!misled.getAsBoolean()) {
        throw e;
      }
    }
    if (misled.getAsBoolean()) {
      memory.outlines = false;
      return Optional.empty();
    }
    findings.notes().forEach(attempt::note);
    record.standingNotes.addAll(findings.notes());
    record.standingNotes.addAll(attempt.standingNotes);
    record.changed = findings.changed();
    attempt.problems.addAll(findings.problems());
    if (runner.isRemote(options)
        && Stream.concat(
                attempt.writes.stream().map(TableWrite::url), attempt.databasesRead.stream())
            .anyMatch(DatabaseUrl::isEmbedded)) {
      throw Database.embeddedOnCluster();
    }
    return Optional.of(attempt);
  }

  /** That nothing has arrived yet is no fault of a job that is only being checked. */
  private static void lack(String problem, NewFiles.Findings findings, Memory memory) {
    if (!memory.isDryRun) {
      throw new PenstockException(problem);
    }
    findings.notes().add("Warning: a run would fail now: " + problem);
  }

  private static Choice choose(
      List<StoredFile> found,
      List<StoredFile> fresh,
      UnaryOperator<List<StoredFile>> oldEnough,
      ScanRules rules,
      Memory memory) {
    List<StoredFile> ready = oldEnough.apply(fresh);
    List<StoredFile> files = rules.choose().apply(ready);
    if (!files.isEmpty()) {
      return new Choice(files, files, Inference.NEEDED);
    }
    List<StoredFile> loaded = found.stream().filter(not(Set.copyOf(fresh)::contains)).toList();
    List<StoredFile> typical =
        loaded.isEmpty() ? ready.stream().filter(not(rules.suspect())).toList() : loaded;
    if (typical.isEmpty() && memory.trustsYoungFiles) {
      typical = fresh.stream().filter(not(rules.suspect())).toList();
      memory.hasUsedYoungFiles |= !typical.isEmpty();
    }
    boolean skips = memory.outlines && !memory.infersWhenIdle;
    return new Choice(
        files,
        typical,
        loaded.isEmpty() ? Inference.NEEDED : skips ? Inference.SKIPPED : Inference.IF_POSSIBLE);
  }

  ZoneId zone() {
    return ZoneId.of(options.as(PenstockOptions.class).getTimeZone());
  }
}
