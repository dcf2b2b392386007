package dev.penstock.io.scan;

import dev.penstock.io.retry.OutageException;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.StoredFile;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToLongFunction;

/**
 * A reader's files as they were at one moment. It lasts for a run, with all that its table learns.
 */
public final class FileIndex {
  private static final int SECOND = 1000;

  public final Location location;
  public final FileTable table;

  /** The files that have data. */
  public final List<StoredFile> files = new ArrayList<>();

  /** The files that describe a folder, and are no part of its data. */
  public final List<String> passedOver = new ArrayList<>();

  public final List<StoredFile> empty = new ArrayList<>();
  private final Instant time = Instant.now();

  public FileIndex(Location location, FileTable table) {
    this.location = location;
    this.table = table;
    for (StoredFile file : location.files()) {
      String name = file.path().substring(file.path().lastIndexOf('/') + 1);
      if (!file.path().equals(location.path())
          && name.matches(
              "(?i)(LICEN[CS]E|README|NOTICE)(\\.md|\\.txt)?|Thumbs\\.db|desktop\\.ini")) {
        passedOver.add(file.name());
      } else {
        (file.size() > 0 ? files : empty).add(file);
      }
    }
  }

  public boolean matchesNothing() {
    return files.isEmpty() && empty.isEmpty() && passedOver.isEmpty();
  }

  /** Files may yet arrive, so a watch waits for them and blames none of its own. */
  public FileIndex requireData() {
    if (files.isEmpty()) {
      throw new OutageException(
          location.label()
              + (matchesNothing()
                  ? " matches no file. Check the path; names that begin with . or _ are passed"
                      + " over."
                  : " has no data: it is empty, or holds only empty files. Check what wrote it."),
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
