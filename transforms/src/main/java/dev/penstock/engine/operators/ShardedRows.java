package dev.penstock.engine.operators;

import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import java.util.ArrayList;
import java.util.List;
import org.apache.beam.sdk.values.KV;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.jspecify.annotations.Nullable;

/** Rows on their way into a shuffle, as one batch for each shard. */
final class ShardedRows {
  private final @Nullable BatchBuilder[] shards;

  private long byteCount;

  ShardedRows(int count) {
    shards = new BatchBuilder[count];
  }

  /** The hash's high bits choose the shard, since its low bits choose the slot in a KeyTable. */
  void addByKey(UnsafeRow key, UnsafeRow row) {
    add((int) ((Integer.toUnsignedLong(KeyTable.hash(key)) * shards.length) >>> 32), row);
  }

  void add(int shard, UnsafeRow row) {
    BatchBuilder batch = shards[shard];
    if (batch == null) {
      batch = new BatchBuilder();
      shards[shard] = batch;
    }
    batch.add(row);
    byteCount += row.getSizeInBytes();
  }

  List<KV<Integer, RowBatch>> take(long origin, int sequence) {
    List<KV<Integer, RowBatch>> batches = new ArrayList<>();
    for (int shard = 0; shard < shards.length; shard++) {
      BatchBuilder batch = shards[shard];
      if (batch != null && batch.rowCount() > 0) {
        batches.add(KV.of(shard, batch.take(origin, sequence)));
      } else { // One that is in use keeps its room for the next rows.
        shards[shard] = null;
      }
    }
    byteCount = 0;
    return batches;
  }

  long byteCount() {
    return byteCount;
  }
}
