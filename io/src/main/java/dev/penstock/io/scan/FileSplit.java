package dev.penstock.io.scan;

import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.Records;
import dev.penstock.rows.RowFilter;
import dev.penstock.rows.RowWriter;
import dev.penstock.rows.Schemas;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** The part of a file that one task reads. */
public interface FileSplit extends Serializable {
  /** Reads a split's records. Each becomes a row or a reject. */
  interface Reader {
    /** Adds rows until the batch is full or so many have been read in all. False at the end. */
    boolean fill(BatchBuilder batch, long mostRows);

    SplitResult result();
  }

  /**
   * What a reader is to make of each record. It checks the values of all columns that it has to
   * read.
   *
   * @param schema the table's columns, the partition columns, and then the hidden fields
   * @param stored the positions of the fields to keep
   * @param number the split's, among all of the pipeline
   * @param filter rows that cannot pass it may be skipped
   * @param partition the values that all rows of the file have, by position. The writer sets them.
   */
  record Output(
      StructType schema,
      List<Integer> stored,
      int number,
      RowFilter filter,
      Map<Integer, @Nullable Object> partition)
      implements Serializable {
    public Output(StructType schema, List<Integer> stored, int number) {
      this(schema, stored, number, RowFilter.NONE, Map.of());
    }

    public RowWriter writer() {
      return new RowWriter(schema, stored, partition);
    }

    /** One that stores every field. */
    public RowWriter writerOfAll() {
      return new RowWriter(schema, Schemas.positions(schema), partition);
    }

    /** Ends the row of a record, whose line is counted as the split's rejects count theirs. */
    public void add(RowWriter row, long line, BatchBuilder batch) {
      row.setRecord(number * Records.LINES + line);
      row.addTo(batch);
    }
  }

  StoredFile file();

  long bytes();

  /** About what its rows take in memory, if they have these fields. */
  default long rowBytes(StructType stored) {
    return bytes() * (file().path().matches(".*\\.(gz|bz2|zstd?|xls[xm])") ? 6 : 1);
  }

  /** May begin to fetch bytes, but must not wait for them. */
  Supplier<Reader> open(Output output);

  /** The lines that its result would have. It reads the split. */
  long countLines();

  /** The text of the records on these lines, in a format that has any. It reads the split. */
  default Map<Long, String> textAt(Set<Long> lines) {
    return Map.of();
  }

  /** How those texts stand in their file. */
  default RecordLayout layout() {
    return RecordLayout.VALUES;
  }

  /** Whether it may well begin inside a record, and so give rows that fail a later step. */
  default boolean mayBeginWrong() {
    return false;
  }
}
