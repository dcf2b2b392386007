package dev.penstock.io.scan;

import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.StoredFile;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.function.ToLongFunction;

/**
 * A reader's files as they were at one moment, and those among them that may still be written.
 *
 * @param time just before they were listed
 */
public record FileIndex(Location place, Instant time, List<StoredFile> files) {
  private static final int SECOND = 1000;

  public static FileIndex of(Location place) {
    return new FileIndex(place, Instant.now(), place.files());
  }

  /** Those of the files that had changed less than this long before the listing. */
  List<StoredFile> younger(
      List<StoredFile> candidates, Duration age, ToLongFunction<StoredFile> changedMillis) {
    return age.isZero()
        ? List.of()
        : candidates.stream()
            .filter(
                file ->
                    !timeLeft(changedMillis.applyAsLong(file), age).isNegative()
                        || place.store().isOpenForWriting(file))
            .toList();
  }

  /** How long after the listing a file reaches an age. Blobs have their times cut to a second. */
  Duration timeLeft(long changedMillis, Duration age) {
    return age.minusMillis(
        time.toEpochMilli() - changedMillis - (changedMillis % SECOND == 0 ? SECOND : 0));
  }
}
