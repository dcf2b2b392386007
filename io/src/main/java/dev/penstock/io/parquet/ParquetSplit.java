package dev.penstock.io.parquet;

import dev.penstock.io.scan.FileSplit;
import dev.penstock.io.storage.StoredFile;
import java.util.Arrays;
import java.util.function.Supplier;
import org.apache.spark.sql.types.StructType;

/**
 * Some row groups of a file.
 *
 * @param first the position of the first, among those that have rows
 * @param end that of the one after the last
 * @param from where its share of the file's bytes begins
 * @param firstRow the rows before it
 * @param rows with those that are deleted
 * @param storedBytes what its values take before they are compressed
 */
record ParquetSplit(
    ParquetTable.Config config,
    StoredFile file,
    DeletedRows deleted,
    int first,
    int end,
    long from,
    long to,
    long firstRow,
    long rows,
    long storedBytes)
    implements FileSplit {
  // A dictionary hides how long a text is.
  private static final int USUAL_TEXT = 24;

  @Override
  public long bytes() {
    return to - from;
  }

  @Override
  public long rowBytes(StructType stored) {
    long texts =
        Arrays.stream(stored.fields())
            .filter(field -> field.dataType().defaultSize() > Long.BYTES)
            .count();
    return rows * (Long.BYTES * (stored.size() + 1L) + USUAL_TEXT * texts)
        + storedBytes * texts / Math.max(1, config.schema().size());
  }

  @Override
  public Supplier<FileSplit.Reader> open(Output output) {
    Supplier<Footer> footer = Footer.of(config.store(), file);
    return () -> Footer.reading(file, () -> new ParquetSplitReader(this, footer.get(), output));
  }

  @Override
  public long countLines() {
    return rows;
  }
}
