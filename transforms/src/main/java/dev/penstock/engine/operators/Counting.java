package dev.penstock.engine.operators;

import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.values.PBegin;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** The table function range(). */
public final class Counting extends PTransform<PBegin, PCollection<RowBatch>> {
  private static final long ROWS_PER_ORIGIN = 1 << 19;
  private static final StructType SCHEMA = new StructType().add("id", DataTypes.LongType);

  private final long start;
  private final long step;
  private final long count;

  public Counting(long start, long step, long count) {
    this.start = start;
    this.step = step;
    this.count = count;
  }

  @Override
  public PCollection<RowBatch> expand(PBegin input) {
    return input
        .apply(org.apache.beam.sdk.io.GenerateSequence.from(0).to(1 + count / ROWS_PER_ORIGIN))
        .apply(ParDo.of(new Fill()))
        .setCoder(new RowBatchCoder(SCHEMA, 16 * count));
  }

  final class Fill extends DoFn<Long, RowBatch> {

    @ProcessElement
    public void fill(@Element Long origin, OutputReceiver<RowBatch> out) {
      UnsafeRow row = UnsafeRow.createFromByteArray(2 * Long.BYTES, 1);
      ShardOutput rows = new ShardOutput(origin);
      for (long i = origin * ROWS_PER_ORIGIN;
          i < Math.min(count, (origin + 1) * ROWS_PER_ORIGIN);
          i++) {
        row.setLong(0, start + i * step);
        rows.add(row);
      }
      rows.batches().forEach(out::output);
    }
  }
}
