package dev.penstock.io.delta;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;
import static java.util.function.Predicate.not;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.parquet.ParquetTable;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.scan.FileTable;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Parallel;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.Schemas;
import java.time.ZoneId;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A Delta table as files of the ledger. The first load takes a whole version, and is recorded as
 * TABLE@v7. After that each commit is a new file, recorded as TABLE@v8+, whose parts are the data
 * files that it appended. So a compaction, which appends none, loads nothing twice.
 */
final class DeltaIndex extends FileIndex {
  private static final String MARK = "@v";
  private static final String COMMIT = "+";
  private static final String AFRESH =
      " Load the table whole, with mode overwrite and without only_new_files; later runs go on from"
          + " that version.";

  private final DeltaLog log;
  private final DataFiles data;
  private final StoredFile snapshot;
  private final Map<Long, String> identities = new ConcurrentHashMap<>();
  private final Map<StoredFile, List<DeltaLog.DataFile>> contents = new HashMap<>();
  private final Map<Long, DeltaLog.Commit> commits = new ConcurrentHashMap<>();
  private final String url;

  static DeltaIndex of(Location table, ReadOptions options, ZoneId zone) {
    DeltaLog log = new DeltaLog(table, options, zone);
    StructType schema = log.schema();
    List<String> names = List.of(schema.fieldNames());
    StructType partitions =
        Schemas.select(
            schema,
            log.partitionColumns().stream().map(name -> Schemas.indexOf(names, name)).toList());
    DataFiles data = new DataFiles(table, partitions, log.matching(), zone);
    return new DeltaIndex(
        table,
        log,
        data,
        ParquetTable.of(
            table, options, zone, schema, log.matching(), file -> data.of(file).deleted()));
  }

  private DeltaIndex(Location location, DeltaLog log, DataFiles data, FileTable table) {
    super(location, unused -> table);
    this.log = log;
    this.data = data;
    String last = log.files.ofVersion(log.version()).orElseThrow().url();
    url = last.substring(0, last.lastIndexOf('/', last.lastIndexOf('/') - 1));
    snapshot = step(log.version(), "", Map.of());
    listed.add(snapshot);
    files.add(snapshot);
  }

  /**
   * It has no size of its own. Nor has it a time, since a commit is whole at once and need not age.
   */
  private StoredFile step(long version, String kind, Map<String, String> loaded) {
    String own = url + MARK + version + kind;
    StoredFile entry =
        log.files.ofVersion(version).or(() -> log.files.ofVersion(log.version())).orElseThrow();
    return new StoredFile(
        own,
        "version " + version + " of " + location.label(),
        entry.path(),
        0,
        requireNonNullElseGet(loaded.get(own), () -> identityOf(version)),
        0);
  }

  /** The version, the table's id and the checksum of the commit. */
  private String identityOf(long version) {
    return identities.computeIfAbsent(
        version, unused -> version + "@" + log.id() + "@" + log.checksum(version).orElse(""));
  }

  private void requireSameHistory(String step, String identity) {
    long version = versionOf(step);
    if (!identity.contains("@" + log.id() + "@")) {
      throw new PenstockException(
          "Delta table "
              + location.label()
              + " has been dropped and made again since it was loaded."
              + AFRESH);
    } else if (log.files.commit(version).isPresent()
        ? !identity.equals(identityOf(version))
        : log.files.isYetToCome(version)) {
      throw new PenstockException(
          String.format(
              "Delta table %s no longer has version %s as it was loaded, so it may have been put"
                  + " back from a backup.%s",
              location.label(), version, AFRESH));
    }
  }

  private long versionOf(String step) {
    return Long.parseLong(step.substring(url.length() + MARK.length()).replace(COMMIT, ""));
  }

  @Override
  public boolean followsLog() {
    return true;
  }

  @Override
  public void resume(Map<String, String> loaded) {
    Pattern ours = Pattern.compile(Pattern.quote(url + MARK) + "\\d+\\+?");
    List<String> steps = loaded.keySet().stream().filter(ours.asMatchPredicate()).toList();
    long start =
        steps.stream()
            .filter(step -> !step.endsWith(COMMIT))
            .mapToLong(this::versionOf)
            .max()
            .orElse(-1);
    steps.stream()
        .max(Comparator.comparingLong(this::versionOf))
        .ifPresent(last -> requireSameHistory(last, requireNonNull(loaded.get(last))));
    listed.clear();
    listed.add(start < 0 ? snapshot : step(start, "", loaded));
    List<Long> due =
        start < 0
            ? List.of()
            : LongStream.rangeClosed(start + 1, log.version())
                .filter(version -> !loaded.containsKey(url + MARK + version + COMMIT))
                .boxed()
                .toList();
    Parallel.forEach(
        due.stream().filter(not(commits::containsKey)).toList(),
        version -> commits.put(version, appended(version)));
    // A commit that adds no row starts no run, and is recorded with the next that does.
    boolean hasRows =
        due.stream().anyMatch(version -> !requireNonNull(commits.get(version)).added().isEmpty());
    for (long version = start + 1; start >= 0 && version <= log.version(); version++) {
      if (hasRows
          || !commits.containsKey(version)
          || loaded.containsKey(url + MARK + version + COMMIT)) {
        listed.add(step(version, COMMIT, loaded));
      }
    }
    files.clear();
    files.addAll(listed);
  }

  private DeltaLog.Commit appended(long version) {
    if (log.files.commit(version).isEmpty()) {
      throw new PenstockException(
          String.format(
              "Delta table %s no longer has the commit of version %s, which has not been loaded.%s",
              location.label(), version, AFRESH));
    }
    DeltaLog.Commit commit = log.commit(version);
    if (commit.removes()) {
      throw new PenstockException(
          String.format(
              "version %s of Delta table %s updates or deletes rows%s, and only_new_files can"
                  + " follow only appends.%s",
              version,
              location.label(),
              commit.operation().isEmpty() ? "" : " (" + commit.operation() + ")",
              AFRESH));
    }
    return commit;
  }

  private List<DeltaLog.DataFile> contentsOf(StoredFile step) {
    return contents.computeIfAbsent(
        step,
        unused ->
            step.url().endsWith(COMMIT)
                ? requireNonNull(commits.get(versionOf(step.url()))).added()
                : log.dataFiles());
  }

  private List<DeltaLog.DataFile> wantedOf(List<StoredFile> steps) {
    return wanted(
        steps.stream().flatMap(step -> contentsOf(step).stream()).toList(), data::partitionOf);
  }

  @Override
  public Map<StoredFile, List<StoredFile>> parts(List<StoredFile> steps) {
    List<DeltaLog.DataFile> kept = wantedOf(steps);
    Map<String, StoredFile> byUri = new HashMap<>();
    data.find(kept).forEach(file -> byUri.put(data.of(file).uri(), file));
    Map<StoredFile, List<StoredFile>> parts = new LinkedHashMap<>();
    // A file that is added again, with nothing removed, brings no new row.
    steps.forEach(
        step ->
            parts.put(
                step,
                contentsOf(step).stream()
                    .map(file -> byUri.remove(file.uri()))
                    .filter(Objects::nonNull)
                    .toList()));
    return parts;
  }

  @Override
  public List<StoredFile> sample(List<StoredFile> steps) {
    return List.of();
  }

  @Override
  public List<String> notes(List<StoredFile> steps) {
    if (steps.isEmpty()) {
      return List.of();
    }
    long first = versionOf(steps.get(0).url());
    long last = versionOf(steps.get(steps.size() - 1).url());
    String what =
        !steps.get(0).url().endsWith(COMMIT)
            ? "version " + last
            : first == last
                ? "what version " + last + " appended"
                : "what versions " + first + " to " + last + " appended";
    int all = steps.stream().mapToInt(step -> contentsOf(step).size()).sum();
    int left = all - wantedOf(steps).size();
    return List.of(
        String.format(
            "%s: read %s, in %s.%s",
            location.label(),
            what,
            Wording.count(all, "data file"),
            left == 0
                ? ""
                : String.format(
                    Locale.ROOT,
                    " The filter on partition columns leaves out %,d of them.",
                    left)));
  }

  @Override
  public StructType partitionColumns() {
    return data.partitionColumns;
  }

  @Override
  public List<@Nullable Object> partitionOf(StoredFile part) {
    return data.partitionOf(data.of(part));
  }
}
