package dev.penstock.io.dialect.warehouse;

import static java.util.stream.Collectors.joining;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.storage.BlobStore;
import dev.penstock.io.storage.Location;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.Fitting;
import dev.penstock.io.table.RowFitter;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.io.worker.ProgressMeter;
import dev.penstock.io.worker.RowTotal;
import dev.penstock.io.worker.TaskResultChannel;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowCursor;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.Serializable;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.IntStream;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;
import org.jspecify.annotations.Nullable;

/**
 * Stages each shard as a Parquet file, and has the warehouse fetch one file for each with COPY
 * INTO.
 */
final class CopyStaging implements Staging {
  private static final int FILES_PER_COPY = 1000;

  private final OutputTable output;
  private final Location folder;
  private final ProgressMeter meter;
  private final CopySource source;
  private final BlobStore store;
  private final TaskResultChannel<Written> channel;

  private record Written(long shard, String path, long rows, Fitting fitting)
      implements Serializable {}

  CopyStaging(OutputTable output, Location folder, CopySource source, LoadAttempt attempt) {
    this.output = output;
    this.folder = folder;
    this.source = source;
    store = source.store();
    meter = attempt.meter();
    channel = attempt.channel(Written.class);
  }

  @Override
  public List<Table> tables() {
    return List.of(new Table(output.staging, output.stagingColumns(List.of()), List.of()));
  }

  @Override
  public void write(PCollection<KV<Long, Iterable<RowBatch>>> shards, RowTotal total) {
    shards.apply(output.staging.name(), ParDo.of(new WriteShard(this, total)));
  }

  @Override
  public Staged collect(Session session, @Nullable PipelineResult result) throws SQLException {
    Map<Long, Written> chosen = new TreeMap<>();
    channel.read(result).forEach(written -> chosen.putIfAbsent(written.shard(), written));
    List<String> paths =
        result == null
            ? List.of(folder.child(output.staging.name() + "/SHARD-ATTEMPT.parquet"))
            : chosen.values().stream().map(Written::path).toList();
    String table = output.dialect.quote(output.staging);
    // An earlier COPY may have gone through, though its answer was lost.
    session.execute("TRUNCATE TABLE " + table);
    for (int i = 0; i < paths.size(); i += FILES_PER_COPY) {
      session.execute(
          String.format(
              "COPY INTO %s FROM %s WITH (FILE_TYPE = 'PARQUET'%s)",
              table,
              paths.subList(i, Math.min(paths.size(), i + FILES_PER_COPY)).stream()
                  .map(source::address)
                  .collect(joining(", ")),
              source.credential(session.isOffline())));
    }
    long rows = chosen.values().stream().mapToLong(Written::rows).sum();
    long copied = session.number("SELECT COUNT_BIG(*) FROM " + table);
    if (copied != rows) {
      throw new PenstockException(
          String.format(
              "COPY INTO loaded %s for table %s, but the files in temp_dir hold %s. Check that"
                  + " nothing else uses that folder, and run again.",
              Wording.count(copied, "row"), output.table, rows));
    }
    return new Staged(
        any -> "1 = 1", rows, Fitting.sum(chosen.values().stream().map(Written::fitting).toList()));
  }

  @Override
  public void clear(TableName staging) {
    store
        .list(folder.child(staging.name() + "/"), any -> true)
        .forEach(file -> store.delete(file.path()));
    try {
      store.delete(folder.child(staging.name())); // A Data Lake keeps a folder when it is empty.
    } catch (PenstockException expected) {
      // A task that Spark has given up on may have written another file.
    }
  }

  static final class WriteShard extends DoFn<KV<Long, Iterable<RowBatch>>, Void> {
    private final WriteMapping mapping;
    private final List<Column> columns;
    private final BlobStore store;
    private final String folder;
    private final ProgressMeter meter;
    private final TaskResultChannel<Written> channel;
    private final RowTotal total;

    private WriteShard(CopyStaging staging, RowTotal total) {
      mapping = staging.output.mapping;
      columns = staging.output.stagingColumns(List.of());
      store = staging.store;
      folder = staging.folder.child(staging.output.staging.name());
      meter = staging.meter;
      channel = staging.channel;
      this.total = total;
    }

    @ProcessElement
    public void write(@Element KV<Long, Iterable<RowBatch>> shard) throws IOException {
      if (total.takes(shard)) {
        return;
      }
      RowFitter fitter = new RowFitter(mapping, 0);
      int width = mapping.staged().size();
      ParquetFile file = new ParquetFile(columns);
      long rows = 0;
      for (RowBatch batch : shard.getValue()) {
        for (RowCursor cursor = batch.cursor(mapping.schema()); cursor.next(); ) {
          if (fitter.fit(cursor)) {
            file.add(IntStream.range(0, width).<@Nullable Object>mapToObj(fitter::get).toList());
            rows++;
          }
        }
      }
      String path = folder + "/" + shard.getKey() + "-" + UUID.randomUUID() + ".parquet";
      store.write(path, new ByteArrayInputStream(file.finish()));
      meter.add(ProgressMeter.Counter.ROWS_STAGED, rows);
      channel.post(new Written(shard.getKey(), path, rows, fitter.result()));
    }
  }
}
