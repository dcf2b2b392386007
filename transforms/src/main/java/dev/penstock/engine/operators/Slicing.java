package dev.penstock.engine.operators;

import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.RowCursor;
import java.util.List;
import java.util.PriorityQueue;
import org.apache.beam.sdk.coders.KvCoder;
import org.apache.beam.sdk.coders.VarIntCoder;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.GroupByKey;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.transforms.windowing.GlobalWindow;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.StructType;

/** LIMIT and OFFSET, by position. Only batches that may hold the first rows are shuffled. */
public final class Slicing extends PTransform<PCollection<RowBatch>, PCollection<RowBatch>> {
  private final int offset;
  private final int count;
  private final long end;

  public Slicing(int offset, int count) {
    this.offset = offset;
    this.count = count;
    end = (long) offset + count;
  }

  @Override
  public PCollection<RowBatch> expand(PCollection<RowBatch> input) {
    RowBatchCoder coder = RowBatchCoder.of(input);
    long bytes = Math.min(coder.estimatedBytes(), 1024L * count);
    return input
        .apply("Shortlist", ParDo.of(new Shortlist()))
        .setCoder(KvCoder.of(VarIntCoder.of(), coder))
        .apply(GroupByKey.create())
        .apply("Cut", ParDo.of(new Cut(coder.schema())))
        .setCoder(new RowBatchCoder(coder.schema(), bytes));
  }

  /** The fewest batches that hold the first rows of all that were offered. */
  private final class Earliest {
    private final PriorityQueue<RowBatch> latestFirst =
        new PriorityQueue<>(RowBatch.BY_POSITION.reversed());
    private long held;

    void offer(RowBatch batch) {
      latestFirst.add(batch);
      held += batch.rowCount();
      while (!latestFirst.isEmpty() && held - latestFirst.element().rowCount() >= end) {
        held -= latestFirst.remove().rowCount();
      }
    }

    List<RowBatch> inOrder() {
      return latestFirst.stream().sorted(RowBatch.BY_POSITION).toList();
    }
  }

  final class Shortlist extends DoFn<RowBatch, KV<Integer, RowBatch>> {
    private transient Earliest earliest;

    @StartBundle
    public void start() {
      earliest = new Earliest();
    }

    @ProcessElement
    public void offer(@Element RowBatch batch) {
      earliest.offer(batch);
    }

    @FinishBundle
    public void finish(FinishBundleContext context) {
      for (RowBatch batch : earliest.inOrder()) {
        context.output(
            KV.of(0, batch), GlobalWindow.INSTANCE.maxTimestamp(), GlobalWindow.INSTANCE);
      }
    }
  }

  final class Cut extends DoFn<KV<Integer, Iterable<RowBatch>>, RowBatch> {
    private final StructType schema;

    Cut(StructType schema) {
      this.schema = schema;
    }

    @ProcessElement
    public void cut(@Element KV<Integer, Iterable<RowBatch>> all, OutputReceiver<RowBatch> out) {
      Earliest earliest = new Earliest();
      all.getValue().forEach(earliest::offer);
      BatchBuilder kept = new BatchBuilder();
      long row = 0;
      int sequence = 0;
      for (RowBatch batch : earliest.inOrder()) {
        for (RowCursor cursor = batch.cursor(schema); row < end && cursor.next(); row++) {
          if (row >= offset) {
            kept.add(cursor);
          }
        }
        // One origin for all: a retry may choose other rows, and must then replace every one.
        if (kept.rowCount() > 0) {
          out.output(kept.take(0, sequence++));
        }
      }
    }
  }
}
