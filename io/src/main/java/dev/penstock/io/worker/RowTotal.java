package dev.penstock.io.worker;

import static java.util.Objects.requireNonNull;

import dev.penstock.Wording;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.RowCursor;
import dev.penstock.rows.RowWriter;
import java.io.Serializable;
import java.util.List;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.coders.KvCoder;
import org.apache.beam.sdk.coders.VarLongCoder;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.Flatten;
import org.apache.beam.sdk.transforms.GroupByKey;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.transforms.windowing.GlobalWindow;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.PCollectionList;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * The number of rows that a write was given. It is counted apart from the shards' own results, and
 * crosses their shuffle as data, in a shard that is always there. So a lost result leaves a sum
 * that is not the total, or no total at all.
 */
public record RowTotal(TaskResultChannel<Long> channel) implements Serializable {
  private static final long SHARD = Long.MIN_VALUE;
  private static final StructType COUNT = new StructType().add("rows", DataTypes.LongType);

  /** Groups rows by origin, so that a row that is computed again falls in the same shard. */
  public static PCollection<KV<Long, Iterable<RowBatch>>> shardsOf(PCollection<RowBatch> rows) {
    KvCoder<Long, RowBatch> coder = KvCoder.of(VarLongCoder.of(), RowBatchCoder.of(rows));
    return PCollectionList.of(rows.apply("Origins", ParDo.of(new KeyByOrigin())).setCoder(coder))
        .and(rows.getPipeline().apply("Zero", Create.of(count(0)).withCoder(coder)))
        .apply(Flatten.pCollections())
        .apply("Shards", GroupByKey.create());
  }

  private static KV<Long, RowBatch> count(long rows) {
    BatchBuilder batch = new BatchBuilder();
    new RowWriter(COUNT).addTo(batch, List.of(rows));
    return KV.of(SHARD, batch.take(0, 0));
  }

  /**
   * Whether this is the shard of the counts, which is not to be staged. Their sum is then posted.
   */
  public boolean takes(KV<Long, Iterable<RowBatch>> shard) {
    if (shard.getKey() != SHARD) {
      return false;
    }
    long total = 0;
    for (RowBatch batch : shard.getValue()) {
      for (RowCursor cursor = batch.cursor(COUNT); cursor.next(); ) {
        total += (Long) requireNonNull(cursor.get(0));
      }
    }
    channel.post(total);
    return true;
  }

  public void requireEqual(long accounted, String table, PipelineResult result) {
    List<Long> totals = channel.read(result);
    if (totals.isEmpty()) {
      throw TaskResultChannel.lost("the number of rows for table " + table);
    } else if (!totals.contains(accounted)) {
      throw TaskResultChannel.lost(
          String.format(
              "the account of some of the %s for table %s",
              Wording.count(totals.get(0), "row"), table));
    }
  }

  static final class KeyByOrigin extends DoFn<RowBatch, KV<Long, RowBatch>> {
    private transient long rows;

    @StartBundle
    public void start() {
      rows = 0;
    }

    @ProcessElement
    public void key(@Element RowBatch batch, OutputReceiver<KV<Long, RowBatch>> out) {
      if (batch.rowCount() > 0) {
        rows += batch.rowCount();
        out.output(KV.of(batch.origin(), batch));
      }
    }

    @FinishBundle
    public void finish(FinishBundleContext context) {
      context.output(count(rows), GlobalWindow.INSTANCE.maxTimestamp(), GlobalWindow.INSTANCE);
    }
  }
}
