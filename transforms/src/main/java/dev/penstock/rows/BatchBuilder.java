package dev.penstock.rows;

import java.util.Arrays;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/** Gathers rows into a batch, and is empty again once the batch is taken. */
@Internal
public final class BatchBuilder {
  private static final int FULL = 256 << 10;

  private byte[] data = new byte[0];
  private int size;
  private int rowCount;

  public void add(UnsafeRow row) {
    int length = row.getSizeInBytes();
    int end = Math.addExact(size, Integer.BYTES + length);
    if (end > data.length) {
      data = Arrays.copyOf(data, Math.max(end, data.length * 2));
    }
    Platform.putInt(data, (long) Platform.BYTE_ARRAY_OFFSET + size, length);
    copy(row, data, size + Integer.BYTES);
    size = end;
    rowCount++;
  }

  /** Copies a row's bytes, more quickly than the row itself would. */
  public static void copy(UnsafeRow row, byte[] target, int at) {
    if (row.getBaseObject() instanceof byte[] source) {
      System.arraycopy(
          source,
          (int) row.getBaseOffset() - Platform.BYTE_ARRAY_OFFSET,
          target,
          at,
          row.getSizeInBytes());
    } else {
      row.writeToMemory(target, (long) Platform.BYTE_ARRAY_OFFSET + at);
    }
  }

  /** Adds the row that the cursor stands on. */
  public void add(RowCursor cursor) {
    add(cursor.row());
  }

  public int rowCount() {
    return rowCount;
  }

  public int byteCount() {
    return size;
  }

  public boolean isFull() {
    return size >= FULL;
  }

  public RowBatch take(long origin, int sequence) {
    return take(origin, sequence, null);
  }

  RowBatch take(long origin, int sequence, @Nullable String layout) {
    RowBatch batch =
        new RowBatch(new RowBytes(Arrays.copyOf(data, size)), rowCount, origin, sequence, layout);
    size = 0;
    rowCount = 0;
    return batch;
  }

  /** Takes a batch that stands in the place of the one that its rows were made from. */
  public RowBatch takeInPlaceOf(RowBatch source) {
    return take(source.origin(), source.sequence());
  }
}
