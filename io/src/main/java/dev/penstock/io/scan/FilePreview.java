package dev.penstock.io.scan;

import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A look at the first rows of some files, taken with no runner.
 *
 * @param guesses the options that nobody gave, where the files that were sampled agree on them
 * @param rows hands the rows over, reading them anew
 */
public record FilePreview(
    StructType schema,
    Map<String, String> guesses,
    List<FileResult> files,
    List<String> notes,
    Consumer<Consumer<List<@Nullable Object>>> rows) {
  /** Reads no more of the files than the rows take. */
  public static FilePreview of(FileIndex index, ReadOptions options, long mostRows) {
    FileTable.Request wholeFiles =
        new FileTable.Request(index.files, index.files, Long.MAX_VALUE / 4, true);
    while (true) {
      FileScan scan = FileScan.of(index, options, wholeFiles, null);
      List<String> notes = new ArrayList<>();
      // Rows are shown only once it is known that no later one changes their types.
      Optional<List<FileResult>> files =
          scan.readHere(Schemas.positions(scan.schema()), mostRows, batch -> {}, notes::add);
      if (files.isPresent()) {
        return new FilePreview(
            Hidden.without(scan.schema()),
            index.table().guesses(),
            files.get(),
            notes,
            out -> read(scan, mostRows, out));
      }
    }
  }

  private static void read(FileScan scan, long mostRows, Consumer<List<@Nullable Object>> out) {
    StructType schema = Hidden.without(scan.schema());
    Consumer<RowBatch> receiver = batch -> batch.cursor(schema).forEachRemaining(out);
    scan.readHere(Schemas.positions(schema), mostRows, receiver, note -> {});
  }
}
