package dev.penstock.io.scan;

import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;

import dev.penstock.engine.plan.PartitionFilter;
import dev.penstock.io.retry.OutageException;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.Hidden;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.apache.beam.vendor.guava.v32_1_2_jre.com.google.common.base.Suppliers;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A reader's files as they were at one moment. It lasts for a run, with all that its table learns.
 * A file is what the ledger records. Its rows may lie in parts: the entries of an archive, or the
 * data files of a Delta table's version.
 */
public class FileIndex {
  private static final int SECOND = 1000;

  public final Location location;

  /** The files that have data, in the partitions that are wanted. */
  public final List<StoredFile> files = new ArrayList<>();

  /** The same, in all partitions. */
  public final List<StoredFile> listed = new ArrayList<>();

  /** The files that describe a folder, and are no part of its data. */
  public final List<String> passedOver = new ArrayList<>();

  public final List<StoredFile> empty = new ArrayList<>();
  // The partition columns whose text a table wants.
  final Set<Hidden.Text> partitionTexts = new LinkedHashSet<>();
  private final Instant time = Instant.now();
  private final Supplier<FileTable> table;
  private @Nullable PartitionFilter filter;

  /** The table is opened when it is first needed. */
  public FileIndex(Location location, Function<FileIndex, FileTable> open) {
    this.location = location;
    table = Suppliers.memoize(() -> open.apply(this));
  }

  public final FileTable table() {
    return table.get();
  }

  /** The files to read for these, in the partitions that are wanted. */
  public Map<StoredFile, List<StoredFile>> parts(List<StoredFile> wholes) {
    return wholes.stream()
        .collect(toMap(file -> file, List::of, (one, same) -> one, LinkedHashMap::new));
  }

  /** The files that show what the rows of these are like. */
  public List<StoredFile> sample(List<StoredFile> wholes) {
    return wholes;
  }

  public boolean isArchive(StoredFile file) {
    return false;
  }

  /** Looks for archives that their names did not give away. False if there is none. */
  public boolean findArchives(List<StoredFile> among) {
    return false;
  }

  /**
   * Whether its files are steps of a log, so that which are new depends on all that were loaded.
   */
  public boolean followsLog() {
    return false;
  }

  /** Tells an index that follows a log the versions that the reader's tables have had, by URL. */
  public void resume(Map<String, String> loaded) {}

  /** What the user should know of a reading of these files. */
  public List<String> notes(List<StoredFile> wholes) {
    return List.of();
  }

  public StructType partitionColumns() {
    return new StructType();
  }

  /** A part's Java value for each partition column. */
  public List<@Nullable Object> partitionOf(StoredFile part) {
    return List.of();
  }

  /** Whether a partition column's type is a guess from the folders' names. */
  public boolean guessesTypeOf(String partitionColumn) {
    return false;
  }

  /** Such a column's value as its folder spells it. */
  public @Nullable String textOf(StoredFile part, String partitionColumn) {
    return null;
  }

  /** From now on only the partitions that pass the filter are wanted. */
  public FileIndex select(PartitionFilter wanted) {
    filter = wanted;
    files.clear();
    files.addAll(listed);
    return this;
  }

  /** Those of the candidates whose partitions are wanted. */
  protected final <T> List<T> wanted(
      List<T> candidates, Function<T, List<@Nullable Object>> partition) {
    if (filter == null || partitionColumns().isEmpty()) {
      return candidates;
    }
    List<List<@Nullable Object>> distinct = candidates.stream().map(partition).distinct().toList();
    Set<List<@Nullable Object>> kept =
        filter.kept(partitionColumns(), distinct).stream().map(distinct::get).collect(toSet());
    return candidates.stream().filter(each -> kept.contains(partition.apply(each))).toList();
  }

  public boolean matchesNothing() {
    return listed.isEmpty() && empty.isEmpty() && passedOver.isEmpty();
  }

  /** For a reader that takes all of its files. Archives with no entries are no data either. */
  public FileIndex requireData() {
    return requireFiles();
  }

  /** Files may yet arrive, so a watch waits for them and blames none of its own. */
  public final FileIndex requireFiles() {
    if (listed.isEmpty()) {
      throw new OutageException(
          location.label()
              + (matchesNothing()
                  ? " matches no file. Check the path; names that begin with . or _ are passed"
                      + " over."
                  : " has no data: it is empty, or holds only empty files. Check what wrote it, or"
                      + " set min_files: 0 if it may be empty."),
          null);
    }
    return this;
  }

  /** Those of the files that had changed less than this long before the listing. */
  public List<StoredFile> younger(
      List<StoredFile> candidates, Duration age, ToLongFunction<StoredFile> changedMillis) {
    return age.isZero()
        ? List.of()
        : candidates.stream()
            .filter(
                file ->
                    !timeLeft(changedMillis.applyAsLong(file), age).isNegative()
                        || location.store().isOpenForWriting(file))
            .toList();
  }

  /** How long after the listing a file reaches an age. Blobs have their times cut to a second. */
  public Duration timeLeft(long changedMillis, Duration age) {
    return age.minusMillis(
        time.toEpochMilli() - changedMillis - (changedMillis % SECOND == 0 ? SECOND : 0));
  }
}
