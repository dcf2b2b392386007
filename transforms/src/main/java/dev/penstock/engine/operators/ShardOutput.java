package dev.penstock.engine.operators;

import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/** Rows on their way out of a shuffle, as batches whose origin is the shard. */
final class ShardOutput {
  private final long shard;
  private final BatchBuilder open = new BatchBuilder();
  private final List<RowBatch> batches = new ArrayList<>();

  ShardOutput(long shard) {
    this.shard = shard;
  }

  void add(UnsafeRow row) {
    open.add(row);
    if (open.isFull()) {
      close();
    }
  }

  List<RowBatch> batches() {
    if (open.rowCount() > 0) {
      close();
    }
    return batches;
  }

  private void close() {
    batches.add(open.take(shard, batches.size()));
  }
}
