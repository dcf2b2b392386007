package dev.penstock.io.text;

import dev.penstock.io.storage.StoredFile;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * The records of a file that begin from one offset up to another.
 *
 * @param from 0 for the start of the file
 * @param exact whether a record is known to begin there
 * @param survey if the driver has made one; else the worker does
 */
public record TextSplit(
    int index, StoredFile file, long from, long to, boolean exact, @Nullable FileProfile profile)
    implements Serializable {
  public long bytes() {
    return Math.min(to, file.size()) - from;
  }
}
