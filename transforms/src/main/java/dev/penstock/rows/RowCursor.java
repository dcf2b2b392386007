package dev.penstock.rows;

import java.util.List;
import java.util.function.Consumer;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/** Walks the rows of a batch without copying them. */
@Internal
public final class RowCursor {
  private final byte[] data;
  private final StructField[] fields;
  private final UnsafeRow row;
  private int next;

  RowCursor(RowBatch batch, StructType schema) {
    data = batch.data.plain();
    fields = schema.fields();
    row = new UnsafeRow(fields.length);
  }

  /** Moves to the next row, if there is one. */
  public boolean next() {
    if (next == data.length) {
      return false;
    }
    long address = (long) Platform.BYTE_ARRAY_OFFSET + next;
    int length = Platform.getInt(data, address);
    row.pointTo(data, address + Integer.BYTES, length);
    next += Integer.BYTES + length;
    return true;
  }

  /** The current row. The next move reuses the object. */
  public UnsafeRow row() {
    return row;
  }

  /** A column of the current row, as {@link JavaValues} describes. */
  public @Nullable Object get(int column) {
    return JavaValues.read(row, column, fields[column].dataType());
  }

  public List<@Nullable Object> values() {
    return JavaValues.readStruct(row, fields);
  }

  public void forEachRemaining(Consumer<List<@Nullable Object>> receiver) {
    while (next()) {
      receiver.accept(values());
    }
  }
}
