package dev.penstock.io.parquet;

import static java.util.Objects.requireNonNullElseGet;

import dev.penstock.rows.RowFilter;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.format.Statistics;
import org.apache.parquet.schema.LogicalTypeAnnotation;
import org.apache.parquet.schema.PrimitiveType;
import org.apache.spark.sql.execution.datasources.parquet.ParquetColumn;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DatetimeType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.IntegralType;
import org.jspecify.annotations.Nullable;

/** What a footer says of a column's values in a row group. */
final class ChunkStatistics {
  private ChunkStatistics() {}

  static RowFilter.Statistics of(
      Footer footer, RowGroup group, ParquetColumn column, DataType wanted) {
    DataType own = Values.typeOf(footer, column);
    if (!column.isPrimitive() || !(own.equals(wanted) || (isExact(own) && isExact(wanted)))) {
      return RowFilter.Statistics.UNKNOWN;
    }
    ColumnMetaData chunk = footer.chunk(group, column.descriptor().get().getPath());
    Statistics all = requireNonNullElseGet(chunk.getStatistics(), Statistics::new);
    long nulls = all.isSetNull_count() ? all.getNull_count() : -1;
    PrimitiveType stored = column.descriptor().get().getPrimitiveType();
    Leaf leaf = Values.leafOf(footer, column);
    boolean ordered =
        (leaf == Leaf.KNOWN || leaf.isNanos())
            && !(own instanceof DatetimeType && footer.hasOldCalendar(false));
    // The older pair was compared with a sign, which is right only for signed numbers.
    boolean old =
        !all.isSetMin_value()
            && stored.getPrimitiveTypeName().name().matches("INT(32|64)")
            && !isUnsigned(stored);
    return new RowFilter.Statistics(
        ordered ? key(old ? all.getMin() : all.getMin_value(), stored, own, leaf) : null,
        ordered ? key(old ? all.getMax() : all.getMax_value(), stored, own, leaf) : null,
        nulls != 0,
        nulls != group.getNum_rows());
  }

  private static boolean isExact(DataType type) {
    return type instanceof IntegralType || type instanceof DecimalType;
  }

  private static boolean isUnsigned(PrimitiveType stored) {
    return stored.getLogicalTypeAnnotation()
            instanceof LogicalTypeAnnotation.IntLogicalTypeAnnotation whole
        && !whole.isSigned();
  }

  private static RowFilter.@Nullable Key key(
      byte @Nullable [] bytes, PrimitiveType stored, DataType type, Leaf leaf) {
    if (bytes == null) {
      return null;
    } else if (type.equals(DataTypes.StringType)) {
      return new RowFilter.Key(bytes);
    }
    ByteBuffer plain = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    BigDecimal number =
        switch (stored.getPrimitiveTypeName()) {
          case INT32 ->
              BigDecimal.valueOf(
                  isUnsigned(stored) ? Integer.toUnsignedLong(plain.getInt()) : plain.getInt());
          case INT64 ->
              isUnsigned(stored)
                  ? new BigDecimal(Long.toUnsignedString(plain.getLong()))
                  : BigDecimal.valueOf(plain.getLong());
          case FLOAT -> finite(plain.getFloat());
          case DOUBLE -> finite(plain.getDouble());
          case BINARY, FIXED_LEN_BYTE_ARRAY ->
              type instanceof DecimalType && bytes.length > 0
                  ? new BigDecimal(new BigInteger(bytes))
                  : null;
          default -> null;
        };
    boolean millis =
        stored.getLogicalTypeAnnotation()
                instanceof LogicalTypeAnnotation.TimestampLogicalTypeAnnotation time
            && time.getUnit() == LogicalTypeAnnotation.TimeUnit.MILLIS;
    int scale =
        type instanceof DecimalType decimal
            ? decimal.scale()
            : leaf.isNanos() ? 3 : millis ? -3 : 0;
    return number == null ? null : new RowFilter.Key(number.movePointLeft(scale));
  }

  private static @Nullable BigDecimal finite(double number) {
    return Double.isFinite(number) ? new BigDecimal(number) : null;
  }
}
