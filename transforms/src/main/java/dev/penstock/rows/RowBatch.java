package dev.penstock.rows;

import java.io.Serializable;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Objects;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Some hundreds of kilobytes of rows. Beam's cost for an element is paid once for all of them. The
 * schema is in the {@link RowBatchCoder} of the collection.
 */
public final class RowBatch implements Serializable {
  /** The order of the files, or of the last sort. */
  @Internal
  public static final Comparator<RowBatch> BY_POSITION =
      Comparator.comparingLong(RowBatch::origin).thenComparingInt(RowBatch::sequence);

  final RowBytes data;
  private final int rowCount;
  private final long origin;
  private final int sequence;
  private final @Nullable String layout;

  RowBatch(RowBytes data, int rowCount, long origin, int sequence, @Nullable String layout) {
    this.data = data;
    this.rowCount = rowCount;
    this.origin = origin;
    this.sequence = sequence;
    this.layout = layout;
  }

  public int rowCount() {
    return rowCount;
  }

  @Internal
  public int byteCount() {
    return data.length();
  }

  /**
   * The piece of a file, or the shard of a shuffle, that the rows come from. A row that is computed
   * again has the same origin, which is what makes a retried write safe.
   */
  @Internal
  public long origin() {
    return origin;
  }

  /** This batch's place among those of its origin. */
  @Internal
  public int sequence() {
    return sequence;
  }

  /** Which hidden fields the rows have. It is only kept true between one step and the next. */
  @Nullable String layout() {
    return layout;
  }

  @Internal
  public RowBatch withLayout(@Nullable String other) {
    return new RowBatch(data, rowCount, origin, sequence, other);
  }

  @Internal
  public RowBatch withOrigin(long other) {
    return new RowBatch(data, rowCount, other, sequence, layout);
  }

  @Internal
  public RowCursor cursor(StructType schema) {
    return new RowCursor(this, schema);
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof RowBatch batch
        && origin == batch.origin
        && sequence == batch.sequence
        && Objects.equals(layout, batch.layout)
        && Arrays.equals(data.plain(), batch.data.plain());
  }

  @Override
  public int hashCode() {
    return Objects.hash(origin, sequence, data.length());
  }

  @Override
  public String toString() {
    return "RowBatch[" + rowCount + " rows at " + origin + "/" + sequence + "]";
  }
}
