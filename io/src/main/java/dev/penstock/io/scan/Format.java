package dev.penstock.io.scan;

import dev.penstock.io.storage.Location;
import java.time.ZoneId;

/** A file format. Its reader makes one table of it for each run. */
public interface Format {
  FileTable open(Location location, ReadOptions options, ZoneId zone);
}
