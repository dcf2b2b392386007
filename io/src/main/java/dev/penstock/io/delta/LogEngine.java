package dev.penstock.io.delta;

import dev.penstock.PenstockException;
import dev.penstock.io.parquet.DeletedRows;
import dev.penstock.io.parquet.Matching;
import dev.penstock.io.parquet.ParquetTable;
import dev.penstock.io.scan.FileSplit;
import dev.penstock.io.scan.FileTable;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.scan.SplitResult;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.Schemas;
import io.delta.kernel.data.ColumnVector;
import io.delta.kernel.data.ColumnarBatch;
import io.delta.kernel.data.FilteredColumnarBatch;
import io.delta.kernel.defaults.engine.DefaultEngine;
import io.delta.kernel.defaults.internal.data.DefaultColumnarBatch;
import io.delta.kernel.engine.FileReadResult;
import io.delta.kernel.engine.MetricsReporter;
import io.delta.kernel.engine.ParquetHandler;
import io.delta.kernel.expressions.Column;
import io.delta.kernel.expressions.Predicate;
import io.delta.kernel.internal.util.Utils;
import io.delta.kernel.types.StructType;
import io.delta.kernel.utils.CloseableIterator;
import io.delta.kernel.utils.DataFileStatus;
import io.delta.kernel.utils.FileStatus;
import java.io.FileNotFoundException;
import java.io.UncheckedIOException;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Kernel's engine, with Penstock's Parquet reader for checkpoints. Kernel's own needs a newer
 * Parquet library than Spark's, and the two cannot share a class path.
 */
final class LogEngine extends DefaultEngine implements ParquetHandler {
  private final LogFiles files;

  LogEngine(LogFiles files) {
    super(files);
    this.files = files;
  }

  @Override
  public ParquetHandler getParquetHandler() {
    return this;
  }

  @Override
  public List<MetricsReporter> getMetricsReporters() {
    return List.of();
  }

  @Override
  public CloseableIterator<FileReadResult> readParquetFiles(
      CloseableIterator<FileStatus> checkpoints, StructType schema, Optional<Predicate> hint) {
    return checkpoints.flatMap(
        file ->
            Utils.toCloseableIterator(batches(file.getPath(), schema))
                .map(batch -> new FileReadResult(batch, file.getPath())));
  }

  private Iterator<ColumnarBatch> batches(String path, StructType schema) {
    StoredFile file;
    try {
      file = files.find(path);
    } catch (FileNotFoundException e) {
      throw new UncheckedIOException(e);
    }
    var fields =
        (org.apache.spark.sql.types.StructType)
            org.apache.spark.sql.types.DataType.fromJson(schema.toJson());
    ReadOptions none = new ReadOptions(Map.of());
    FileTable table =
        ParquetTable.of(
            files.table, none, ZoneOffset.UTC, fields, Matching.NAME, any -> DeletedRows.NONE);
    table.schema(new FileTable.Request(List.of(file), List.of(), Long.MAX_VALUE, true));
    FileSplit.Reader reader =
        table
            .splits(file, Long.MAX_VALUE)
            .get(0)
            .open(new FileSplit.Output(fields, Schemas.positions(fields), 0))
            .get();
    return new Iterator<>() {
      private boolean more = true;

      @Override
      public boolean hasNext() {
        return more;
      }

      @Override
      public ColumnarBatch next() {
        BatchBuilder batch = new BatchBuilder();
        more = reader.fill(batch, Long.MAX_VALUE);
        if (!more && reader.result().outcome() != SplitResult.Outcome.COMPLETE) {
          throw new PenstockException(
              "the checkpoint "
                  + file.name()
                  + " has a value that no Delta log has. Have the table's writer make a new one.");
        }
        List<List<@Nullable Object>> rows = new ArrayList<>();
        batch.take(0, 0).cursor(fields).forEachRemaining(rows::add);
        return new DefaultColumnarBatch(
            rows.size(),
            schema,
            IntStream.range(0, schema.length())
                .mapToObj(new ValueVector(schema, rows)::getChild)
                .toArray(ColumnVector[]::new));
      }
    };
  }

  @Override
  public CloseableIterator<DataFileStatus> writeParquetFiles(
      String folder, CloseableIterator<FilteredColumnarBatch> rows, List<Column> statistics) {
    throw LogFiles.readOnly();
  }

  @Override
  public void writeParquetFileAtomically(
      String path, CloseableIterator<FilteredColumnarBatch> rows) {
    throw LogFiles.readOnly();
  }
}
