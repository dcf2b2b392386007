package dev.penstock.rows;

import java.io.Serializable;
import java.util.List;
import org.apache.beam.sdk.annotations.Internal;

/**
 * Says where records stand. A record's number is its split's number in the pipeline, and then its
 * line counted from the start of that split, which is all that the split's reader can know.
 */
@Internal
public record Records(List<Split> splits) implements Serializable {
  /** More than a split can have. */
  public static final long LINES = 1L << 36;

  /** A part of a file, and the lines above it. */
  public record Split(String url, long fileBytes, long modifiedMillis, long linesBefore)
      implements Serializable {}

  public static int splitOf(long record) {
    return (int) (record / LINES);
  }

  public Split split(long record) {
    return splits.get(splitOf(record));
  }

  public long line(long record) {
    return split(record).linesBefore() + record % LINES;
  }
}
