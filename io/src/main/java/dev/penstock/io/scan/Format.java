package dev.penstock.io.scan;

import dev.penstock.io.storage.Location;
import java.time.ZoneId;

/** A file format. Its reader makes one table of it for each run. */
public interface Format {
  FileTable open(Location location, ReadOptions options, ZoneId zone);

  /** Whether a Delta table's files have this format, and so could be misread without its log. */
  default boolean isUsedByDelta() {
    return false;
  }

  /** Whether a key that all readers have means anything to this format. */
  default boolean takes(String key) {
    return true;
  }
}
