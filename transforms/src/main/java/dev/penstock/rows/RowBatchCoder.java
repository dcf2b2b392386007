package dev.penstock.rows;

import dev.penstock.InvalidJobException;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.beam.sdk.coders.Coder;
import org.apache.beam.sdk.coders.CustomCoder;
import org.apache.beam.sdk.coders.NullableCoder;
import org.apache.beam.sdk.coders.StringUtf8Coder;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Encodes batches, and tells the next transform what their rows look like. */
public final class RowBatchCoder extends CustomCoder<RowBatch> {
  /** The size that is assumed of rows whose source gives none. */
  @Internal public static final long UNKNOWN_SIZE = 512L << 20;

  private static final Coder<@Nullable String> LAYOUT = NullableCoder.of(StringUtf8Coder.of());

  private final StructType schema;
  private final long estimatedBytes;

  @Internal
  public RowBatchCoder(StructType schema, long estimatedBytes) {
    this.schema = schema;
    this.estimatedBytes = estimatedBytes;
  }

  /** The coder of a collection that a Penstock transform made. */
  public static RowBatchCoder of(PCollection<RowBatch> batches) {
    if (batches.getCoder() instanceof RowBatchCoder coder) {
      return coder;
    }
    throw new InvalidJobException(
        batches.getName()
            + " has lost its schema. Give it the coder of the batches it was made from, or make it"
            + " with Rows.toBatches().");
  }

  /** The fields, and after them the {@link Hidden} ones. */
  @Internal
  public StructType schema() {
    return schema;
  }

  /** Roughly the size of all rows, from which a shuffle takes its number of shards. */
  @Internal
  public long estimatedBytes() {
    return estimatedBytes;
  }

  @Override
  public void encode(RowBatch batch, OutputStream stream) throws IOException {
    DataOutputStream out = new DataOutputStream(stream);
    out.writeLong(batch.origin());
    out.writeInt(batch.sequence());
    out.writeInt(batch.rowCount());
    LAYOUT.encode(batch.layout(), out);
    batch.data.write(out);
  }

  @Override
  public RowBatch decode(InputStream stream) throws IOException {
    DataInputStream in = new DataInputStream(stream);
    long origin = in.readLong();
    int sequence = in.readInt();
    int rowCount = in.readInt();
    String layout = LAYOUT.decode(in);
    return new RowBatch(RowBytes.read(in), rowCount, origin, sequence, layout);
  }

  @Override
  public void verifyDeterministic() {}

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof RowBatchCoder coder && schema.equals(coder.schema);
  }

  @Override
  public int hashCode() {
    return schema.hashCode();
  }
}
