package dev.penstock.io.load;

import dev.penstock.Secrets;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.reject.RuleResult;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.TableResult;
import dev.penstock.io.worker.ProgressMeter;
import java.time.Duration;
import java.time.Instant;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.beam.sdk.PipelineResult;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What a run has done so far. Its progress may be read from another thread. */
public final class RunRecord {

  /** The stretches of a run, in their order. */
  public enum Phase {
    PLANNING,
    CONNECTING,
    STARTING,
    RUNNING,
    PUBLISHING,
    CLEARING;

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  private static final Logger LOG = LoggerFactory.getLogger(RunRecord.class);

  private final String id;

  private final Instant started = Instant.now();
  private final Map<Phase, Duration> times = new EnumMap<>(Phase.class);
  private final Set<String> notes = new LinkedHashSet<>();
  final Set<String> standingNotes = new HashSet<>();
  private volatile Phase phase = Phase.PLANNING;
  private long phaseStarted = System.nanoTime();
  volatile String job;
  volatile long bytesToRead;
  volatile @Nullable ProgressMeter meter;
  volatile @Nullable PipelineResult running;
  Map<FileScan, List<FileResult>> results = Map.of();
  List<RuleResult> rules = List.of();
  Set<String> changed = Set.of();
  List<String> attempted = List.of();
  boolean blamesFiles;
  private List<TableResult> tables = List.of();
  List<Boolean> written = List.of();
  @Nullable DatabaseUrl database;
  private boolean published;

  public RunRecord(String job) {
    this.job = job;
    id = RunEntry.newId(started);
  }

  synchronized void enter(Phase next) {
    long now = System.nanoTime();
    times.merge(phase, Duration.ofNanos(now - phaseStarted), Duration::plus);
    if (next != phase) {
      LOG.info("Run {} is {}.", id, next);
    }
    phase = next;
    phaseStarted = now;
  }

  public void note(String sentence) {
    if (notes.add(sentence)) {
      LOG.info("Run {}: {}", id, Secrets.mask(sentence));
    }
  }

  void publish(List<TableResult> results) {
    tables = results;
    published = true;
    for (TableResult each : tables) {
      LOG.info("Run {}: table {} got {} rows ({}).", id, each.table(), each.rows(), each.effect());
    }
  }

  public String id() {
    return id;
  }

  public String job() {
    return job;
  }

  public Instant started() {
    return started;
  }

  public Duration elapsed() {
    return Duration.between(started, Instant.now());
  }

  public Phase phase() {
    return phase;
  }

  public synchronized Map<Phase, Duration> times() {
    return new EnumMap<>(times);
  }

  public synchronized Duration inPhase() {
    return Duration.ofNanos(System.nanoTime() - phaseStarted);
  }

  public long bytesToRead() {
    return bytesToRead;
  }

  public long progress(ProgressMeter.Counter counter) {
    ProgressMeter counts = meter;
    return counts == null ? 0 : pipeline().map(result -> counts.read(counter, result)).orElse(0L);
  }

  /** The pipeline of the last attempt, while it runs and afterwards. */
  public Optional<PipelineResult> pipeline() {
    return Optional.ofNullable(running);
  }

  public List<FileResult> files() {
    return entry().files();
  }

  RunEntry entry() {
    return new RunEntry(id, job, started, results, rules);
  }

  /** The new files that the run set out to load, in order. */
  public List<String> attempted() {
    return attempted;
  }

  /**
   * After a failure, the new files among which its evidence lies. None if it says nothing of them.
   */
  public List<String> suspects() {
    return blamesFiles ? attempted : List.of();
  }

  /** Those of the readers, the rules and the tables. */
  public List<Reject> rejects() {
    return Stream.concat(
            entry().rejects().stream(), tables.stream().flatMap(table -> table.rejects().stream()))
        .toList();
  }

  /** The columns that were added or widened, as sentences. */
  public List<String> schemaChanges() {
    return tables.stream()
        .flatMap(
            table ->
                table.changes().stream()
                    .map(change -> "Table " + table.table() + ": " + change.describe() + "."))
        .toList();
  }

  public List<RuleResult> rules() {
    return rules;
  }

  public List<ChangedFile> changedFiles() {
    return changed.stream()
        .map(url -> new ChangedFile(url, published && attempted.contains(url)))
        .toList();
  }

  public long rowsRead() {
    return entry().rowsRead();
  }

  public List<TableResult> tables() {
    return tables;
  }

  /** Where the tables are, if the run got as far as knowing its writes. */
  public Optional<DatabaseUrl> database() {
    return Optional.ofNullable(database);
  }

  /** False after a failure, and when there was nothing new to load. */
  public boolean published() {
    return published;
  }

  public List<String> notes() {
    return List.copyOf(notes);
  }

  /** Whether a note is about a state, and so comes up again at every run. */
  public boolean isStanding(String note) {
    return standingNotes.contains(note);
  }

  /**
   * Whether the job's write at this position was carried out, rather than left with no new files.
   */
  public boolean wrote(int position) {
    return position >= written.size() || written.get(position);
  }
}
