package dev.penstock.io.load;

import static java.util.function.Predicate.not;

import dev.penstock.PenstockException;
import dev.penstock.PenstockOptions;
import dev.penstock.io.jdbc.Cancellation;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.load.RunRecord.Phase;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.scan.NoNewFilesException;
import dev.penstock.io.scan.ScanRules;
import dev.penstock.io.storage.StoredFile;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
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
  }

  /**
   * Leaves out the steps that have to wait. Throws {@link NoNewFilesException} if all of them do.
   */
  LoadAttempt build(RunRecord record, String id, ScanRules rules, boolean offline, Memory memory) {
    while (true) {
      try {
        return buildOnce(record, id, rules, offline, memory);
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

  private LoadAttempt buildOnce(
      RunRecord record, String id, ScanRules rules, boolean offline, Memory memory) {
    record.enter(Phase.PLANNING);
    List<String> problems = new ArrayList<>();
    List<String> notes = new ArrayList<>();
    Set<String> attempted = new LinkedHashSet<>();
    LoadAttempt.Chooser chooser =
        (key, found, oldEnough) -> {
          List<StoredFile> fresh = newFiles.among(key, found, notes::add, problems::add);
          LoadAttempt.Choice choice = choose(found, fresh, oldEnough, rules, memory);
          choice.files().forEach(file -> attempted.add(file.url()));
          record.attempted = List.copyOf(attempted);
          return choice;
        };
    var run = new LoadAttempt.Run(rules, offline, memory.leftOut, memory.ofReaders, cancellation);
    LoadAttempt attempt = new LoadAttempt(options, id, run, chooser);

    steps.accept(attempt);
    notes.forEach(attempt::note);
    record.standingNotes.addAll(notes);
    attempt.problems.addAll(problems);
    if (runner.isRemote(options)
        && Stream.concat(
                attempt.writes.stream().map(TableWrite::url), attempt.databasesRead.stream())
            .anyMatch(DatabaseUrl::isEmbedded)) {
      throw Database.embeddedOnCluster();
    }
    return attempt;
  }

  private static LoadAttempt.Choice choose(
      List<StoredFile> found,
      List<StoredFile> fresh,
      UnaryOperator<List<StoredFile>> oldEnough,
      ScanRules rules,
      Memory memory) {
    List<StoredFile> ready = oldEnough.apply(fresh);
    List<StoredFile> files = rules.choose().apply(ready);
    if (!files.isEmpty()) {
      return new LoadAttempt.Choice(files, files);
    }
    List<StoredFile> loaded = found.stream().filter(not(Set.copyOf(fresh)::contains)).toList();
    List<StoredFile> typical =
        loaded.isEmpty() ? ready.stream().filter(not(rules.suspect())).toList() : loaded;
    if (typical.isEmpty() && memory.trustsYoungFiles) {
      typical = fresh.stream().filter(not(rules.suspect())).toList();
      memory.hasUsedYoungFiles |= !typical.isEmpty();
    }
    return new LoadAttempt.Choice(files, typical);
  }

  ZoneId zone() {
    return ZoneId.of(options.as(PenstockOptions.class).getTimeZone());
  }
}
