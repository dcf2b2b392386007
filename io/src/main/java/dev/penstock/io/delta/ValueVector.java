package dev.penstock.io.delta;

import io.delta.kernel.data.ArrayValue;
import io.delta.kernel.data.ColumnVector;
import io.delta.kernel.data.MapValue;
import io.delta.kernel.types.ArrayType;
import io.delta.kernel.types.DataType;
import io.delta.kernel.types.MapType;
import io.delta.kernel.types.StructType;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Java values as one of Kernel's columns. It has the types that the actions of a log have. */
record ValueVector(DataType type, List<?> values) implements ColumnVector {
  @Override
  public DataType getDataType() {
    return type;
  }

  @Override
  public int getSize() {
    return values.size();
  }

  @Override
  public void close() {}

  @Override
  public boolean isNullAt(int row) {
    return values.get(row) == null;
  }

  @Override
  public boolean getBoolean(int row) {
    return (Boolean) values.get(row);
  }

  @Override
  public int getInt(int row) {
    return (Integer) values.get(row);
  }

  @Override
  public long getLong(int row) {
    return (Long) values.get(row);
  }

  @Override
  public String getString(int row) {
    return (String) values.get(row);
  }

  @Override
  public ColumnVector getChild(int field) {
    return new ValueVector(
        ((StructType) type).at(field).getDataType(),
        new AbstractList<@Nullable Object>() {
          @Override
          public @Nullable Object get(int row) {
            return values.get(row) instanceof List<?> struct ? struct.get(field) : null;
          }

          @Override
          public int size() {
            return values.size();
          }
        });
  }

  @Override
  public @Nullable ArrayValue getArray(int row) {
    return values.get(row) instanceof List<?> list
        ? io.delta.kernel.internal.util.VectorUtils.buildArrayValue(
            list, ((ArrayType) type).getElementType())
        : null;
  }

  @Override
  public @Nullable MapValue getMap(int row) {
    return !(values.get(row) instanceof Map<?, ?> map)
        ? null
        : new MapValue() {
          @Override
          public int getSize() {
            return map.size();
          }

          @Override
          public ColumnVector getKeys() {
            return new ValueVector(((MapType) type).getKeyType(), new ArrayList<>(map.keySet()));
          }

          @Override
          public ColumnVector getValues() {
            return new ValueVector(((MapType) type).getValueType(), new ArrayList<>(map.values()));
          }
        };
  }
}
