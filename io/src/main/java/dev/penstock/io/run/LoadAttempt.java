package dev.penstock.io.run;

import dev.penstock.PenstockOptions;
import dev.penstock.engine.plan.FieldFlow;
import dev.penstock.engine.plan.Lineage;
import dev.penstock.engine.plan.Rules;
import dev.penstock.io.jdbc.Cancellation;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.reject.RuleAudit;
import dev.penstock.io.reject.RuleResult;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.worker.ProgressMeter;
import dev.penstock.io.worker.TaskResultChannel;
import dev.penstock.rows.RowBatch;
import java.io.Serializable;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.PipelineRunner;
import org.apache.beam.sdk.options.PipelineOptions;
import org.apache.beam.sdk.values.PCollection;
import org.jspecify.annotations.Nullable;

/**
 * A pipeline that belongs to a run. Its readers and writers sign in here, so the run finds them
 * all. A run makes another attempt when a reader has guessed wrong.
 */
public final class LoadAttempt extends Pipeline implements Rules.Auditor {
  /** Picks, for the reader of a key, the new files among those that it found. */
  public interface Chooser {
    Choice choose(
        String key,
        FileIndex index,
        ReadOptions options,
        UnaryOperator<List<StoredFile>> oldEnough);
  }

  /** The files to read, and those to infer a schema from, which differ when none is new. */
  public record Choice(List<StoredFile> files, List<StoredFile> typical, Inference inference) {}

  /** How much depends on a reader's schema. Without one, its steps are only an outline. */
  public enum Inference {
    NEEDED,
    /** The typical files may have been loaded long ago, and may no longer be readable. */
    IF_POSSIBLE,
    SKIPPED
  }

  /**
   * What the attempts of one run share.
   *
   * @param offline whether storage may be contacted only where a schema has to be inferred
   * @param leftOut the steps that wait for files, and are not to be added
   * @param indexes what each reader has listed and learned, by its key
   */
  public record Run(
      ScanRules rules,
      boolean offline,
      Set<String> leftOut,
      Map<String, FileIndex> indexes,
      Cancellation cancellation) {}

  public final Run run;
  public final Chooser newFiles;
  public final List<FileScan> scans = new ArrayList<>();
  public final List<TableWrite> writes = new ArrayList<>();
  public final List<DatabaseUrl> databasesRead = new ArrayList<>();

  public final Set<String> standingNotes = new LinkedHashSet<>();

  /** What the readers found that must stop the run. */
  public final List<String> problems = new ArrayList<>();

  private final Map<PCollection<RowBatch>, Lineage<FileScan>> lineages = new HashMap<>();

  private final List<RuleAudit> rules = new ArrayList<>();
  private final String id;
  private final ProgressMeter meter;
  private final Set<String> notes = new LinkedHashSet<>();
  private @Nullable FieldFlow flow;
  private int channels;

  public LoadAttempt(PipelineOptions options, String id, Run run, Chooser newFiles) {
    super(options);
    // As Pipeline.create does: a runner checks the options, and registers file systems.
    PipelineRunner<?> unused = PipelineRunner.fromOptions(options);
    this.id = "penstock." + id;
    this.run = run;
    this.newFiles = newFiles;
    meter = new ProgressMeter(this.id);
  }

  /** Empty for a plain Beam pipeline. */
  public static Optional<LoadAttempt> of(Pipeline pipeline) {
    return pipeline instanceof LoadAttempt attempt ? Optional.of(attempt) : Optional.empty();
  }

  /** It must first be asked before the pipeline runs, since a runner rewrites the graph. */
  Lineage<FileScan> lineageOf(PCollection<RowBatch> rows) {
    return lineages.computeIfAbsent(rows, unused -> new Lineage<>(rows, scans));
  }

  /** It, too, must first be asked before the pipeline runs. */
  public FieldFlow flow() {
    if (flow == null) {
      flow = new FieldFlow(this);
    }
    return flow;
  }

  public ZoneId zone() {
    return ZoneId.of(getOptions().as(PenstockOptions.class).getTimeZone());
  }

  @Override
  public void audit(Rules step, PCollection<RowBatch> judged) {
    rules.add(new RuleAudit(step, judged, id + "." + channels++, zone()));
  }

  public List<RuleResult> ruleResults(PipelineResult result) {
    return rules.stream().flatMap(each -> each.results(result, this::place).stream()).toList();
  }

  /**
   * Gives the rejects of a rule or a table their files, lines and texts, in the order of the files.
   */
  public List<Reject> place(List<Reject> rejects) {
    List<Reject> placed = rejects.stream().sorted(Comparator.comparingLong(Reject::line)).toList();
    for (FileScan scan : scans) {
      placed = scan.place(placed);
    }
    return placed;
  }

  /** A row with no single origin may be, if new files feed the table that refused it. */
  public boolean isOfNewFile(Reject reject) {
    return reject.hasFile()
        ? scans.stream().anyMatch(scan -> scan.onlyNewFiles() && scan.reads(reject.url()))
        : writes.stream()
            .filter(write -> !write.incrementalReaders().isEmpty())
            .anyMatch(
                write -> reject.table() == null || reject.table().endsWith(write.table().name()));
  }

  public ProgressMeter meter() {
    return meter;
  }

  public <T extends Serializable> TaskResultChannel<T> channel(Class<T> type) {
    return new TaskResultChannel<>(id + "." + channels++, type);
  }

  /** Tells the user of a guess, or of anything else that the counts do not show. */
  public synchronized void note(String sentence) {
    notes.add(sentence);
  }

  /** A note on a state, which comes up again at every run. */
  void noteStanding(String sentence) {
    note(sentence);
    standingNotes.add(sentence);
  }

  public synchronized List<String> notes() {
    return List.copyOf(notes);
  }
}
