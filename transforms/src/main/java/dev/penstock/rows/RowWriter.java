package dev.penstock.rows;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.spark.sql.catalyst.expressions.codegen.UnsafeRowWriter;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/** Writes one binary row at a time. Each column must be set once, in any order. */
@Internal
public final class RowWriter {
  private final StructField[] fields;
  // For each column, its position among those that are stored, or -1.
  private final int[] slots;
  private final int record;
  private final UnsafeRowWriter out;
  private final Constant[] constants;

  private record Constant(int slot, DataType type, @Nullable Object value) {}

  public RowWriter(StructType schema) {
    this(schema, Schemas.positions(schema));
  }

  /** Stores only the columns at these positions, and drops the values of the others. */
  public RowWriter(StructType schema, List<Integer> stored) {
    this(schema, stored, Map.of());
  }

  /**
   * The columns at the positions that have a fixed value get that in every row, whatever is set.
   */
  public RowWriter(StructType schema, List<Integer> stored, Map<Integer, @Nullable Object> fixed) {
    fields = schema.fields();
    record = Hidden.positionOf(schema, Hidden.RECORD);
    slots = new int[fields.length];
    Arrays.fill(slots, -1);
    for (int slot = 0; slot < stored.size(); slot++) {
      slots[stored.get(slot)] = fixed.containsKey(stored.get(slot)) ? -1 : slot;
    }
    constants =
        stored.stream()
            .filter(fixed::containsKey)
            .map(
                column ->
                    new Constant(
                        stored.indexOf(column), fields[column].dataType(), fixed.get(column)))
            .toArray(Constant[]::new);
    out = new UnsafeRowWriter(stored.size(), 256);
  }

  /** False for a column whose values are dropped, and so need only be checked. */
  public boolean stores(int column) {
    return slots[column] >= 0;
  }

  /** Begins a row, and forgets one that was left unfinished. */
  public void begin() {
    out.reset();
    out.zeroOutNullBytes();
  }

  /** Sets a column to a value of the Java type that {@link JavaValues} gives it. */
  public void set(int column, @Nullable Object value) {
    if (slots[column] >= 0) {
      JavaValues.write(out, slots[column], fields[column].dataType(), value);
    }
  }

  public void setNull(int column) {
    if (slots[column] >= 0) {
      out.setNullAt(slots[column]);
    }
  }

  /** Sets an INT, or a DATE in days since 1970. */
  public void setInt(int column, int value) {
    if (slots[column] >= 0) {
      out.write(slots[column], value);
    }
  }

  /** Sets a BIGINT, a timestamp in microseconds, or the digits of a DECIMAL of up to 18. */
  public void setLong(int column, long value) {
    if (slots[column] >= 0) {
      out.write(slots[column], value);
    }
  }

  /** Sets the hidden field that says where the row came from, if the schema has it. */
  public void setRecord(long number) {
    if (record >= 0) {
      setLong(record, number);
    }
  }

  public void setFloat(int column, float value) {
    if (slots[column] >= 0) {
      out.write(slots[column], value);
    }
  }

  public void setDouble(int column, double value) {
    if (slots[column] >= 0) {
      out.write(slots[column], value);
    }
  }

  /** Sets a STRING from bytes that are known to be UTF-8. */
  public void setBytes(int column, byte[] bytes, int from, int to) {
    if (slots[column] < 0) {
      return;
    }
    // The writer's own copy goes through Unsafe, whose checks cost more than a short value's bytes.
    int length = to - from;
    int padded = (length + 7) & ~7;
    out.grow(padded);
    if (padded > length) {
      Platform.putLong(out.getBuffer(), (long) out.cursor() + padded - Long.BYTES, 0);
    }
    System.arraycopy(
        bytes, from, out.getBuffer(), out.cursor() - Platform.BYTE_ARRAY_OFFSET, length);
    out.write(slots[column], (long) out.totalSize() << 32 | length);
    out.increaseCursor(padded);
  }

  /** Ends the row. */
  public void addTo(BatchBuilder batch) {
    for (Constant each : constants) {
      JavaValues.write(out, each.slot(), each.type(), each.value());
    }
    batch.add(out.getRow());
  }

  /** Writes a whole row. */
  public void addTo(BatchBuilder batch, List<?> values) {
    begin();
    for (int i = 0; i < fields.length; i++) {
      set(i, values.get(i));
    }
    addTo(batch);
  }
}
