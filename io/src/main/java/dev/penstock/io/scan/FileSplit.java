package dev.penstock.io.scan;

import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.BatchBuilder;
import java.io.Serializable;
import java.util.List;
import java.util.function.Supplier;

/** The part of a file that one task reads. */
public interface FileSplit extends Serializable {
  /** Reads a split's records. Each becomes a row or a reject. */
  interface Reader {
    /** Adds rows until the batch is full or so many have been read in all. False at the end. */
    boolean fill(BatchBuilder batch, long mostRows);

    SplitResult result();
  }

  StoredFile file();

  long bytes();

  /**
   * May begin to fetch bytes, but must not wait for them. The reader stores only the columns at
   * these positions, and checks the values of all.
   */
  Supplier<Reader> open(List<Integer> columns);

  /** Whether it may well begin inside a record, and so give rows that fail a later step. */
  default boolean mayBeginWrong() {
    return false;
  }
}
