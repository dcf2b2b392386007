package dev.penstock.rows;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.PenstockException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.Period;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.expressions.SpecializedGetters;
import org.apache.spark.sql.catalyst.expressions.codegen.UnsafeArrayWriter;
import org.apache.spark.sql.catalyst.expressions.codegen.UnsafeRowWriter;
import org.apache.spark.sql.catalyst.expressions.codegen.UnsafeWriter;
import org.apache.spark.sql.catalyst.util.ArrayData;
import org.apache.spark.sql.catalyst.util.IntervalUtils;
import org.apache.spark.sql.catalyst.util.MapData;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.ByteType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.IntegerType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.ShortType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;
import org.apache.spark.sql.types.YearMonthIntervalType;
import org.apache.spark.unsafe.Platform;
import org.jspecify.annotations.Nullable;

/**
 * Converts between binary rows and plain Java values: boxed numbers, Boolean, String, byte[],
 * BigDecimal, LocalDate, Instant, LocalDateTime, Period, Duration, a List for an array or for the
 * fields of a struct, and a Map. It generates no code, so a preview starts at once.
 */
final class JavaValues {
  private JavaValues() {}

  static @Nullable Object read(SpecializedGetters row, int index, DataType type) {
    if (row.isNullAt(index)) {
      return null;
    } else if (type instanceof StringType) {
      return row.getUTF8String(index).toString();
    } else if (type instanceof DecimalType decimal) {
      return row.getDecimal(index, decimal.precision(), decimal.scale()).toJavaBigDecimal();
    } else if (type instanceof DateType) {
      return LocalDate.ofEpochDay(row.getInt(index));
    } else if (type instanceof TimestampType) {
      return Instant.EPOCH.plus(row.getLong(index), ChronoUnit.MICROS);
    } else if (type instanceof TimestampNTZType) {
      return LocalDateTime.ofInstant(
          Instant.EPOCH.plus(row.getLong(index), ChronoUnit.MICROS), ZoneOffset.UTC);
    } else if (type instanceof YearMonthIntervalType) {
      return Period.ofMonths(row.getInt(index)).normalized();
    } else if (type instanceof DayTimeIntervalType) {
      return Duration.of(row.getLong(index), ChronoUnit.MICROS);
    } else if (type instanceof StructType struct) {
      return readStruct(row.getStruct(index, struct.size()), struct.fields());
    } else if (type instanceof ArrayType array) {
      return readArray(row.getArray(index), array.elementType());
    } else if (type instanceof MapType map) {
      MapData entries = row.getMap(index);
      Map<@Nullable Object, @Nullable Object> values = new LinkedHashMap<>();
      for (int i = 0; i < entries.numElements(); i++) {
        values.put(
            read(entries.keyArray(), i, map.keyType()),
            read(entries.valueArray(), i, map.valueType()));
      }
      return values;
    }
    return row.get(index, type);
  }

  static List<@Nullable Object> readStruct(SpecializedGetters row, StructField[] fields) {
    List<@Nullable Object> values = new ArrayList<>(fields.length);
    for (int i = 0; i < fields.length; i++) {
      values.add(read(row, i, fields[i].dataType()));
    }
    return values;
  }

  private static List<@Nullable Object> readArray(ArrayData array, DataType type) {
    List<@Nullable Object> values = new ArrayList<>(array.numElements());
    for (int i = 0; i < array.numElements(); i++) {
      values.add(read(array, i, type));
    }
    return values;
  }

  static void write(UnsafeWriter out, int index, DataType type, @Nullable Object value) {
    if (value == null
        && type instanceof DecimalType decimal
        && decimal.precision() > Decimal.MAX_LONG_DIGITS()) {
      // A wide one keeps its room. Keys are compared by their bytes, so these must be Spark's.
      out.write(index, (Decimal) null, decimal.precision(), decimal.scale());
    } else if (value == null) {
      writeNull(out, index, type);
    } else if (value instanceof String text) {
      out.write(index, text.getBytes(UTF_8));
    } else if (value instanceof Long number) {
      out.write(index, number.longValue());
    } else if (value instanceof Integer number) {
      out.write(index, number.intValue());
    } else if (value instanceof Double number) {
      out.write(index, number.doubleValue());
    } else if (value instanceof Float number) {
      out.write(index, number.floatValue());
    } else if (value instanceof Short number) {
      out.write(index, number.shortValue());
    } else if (value instanceof Byte number) {
      out.write(index, number.byteValue());
    } else if (value instanceof Boolean flag) {
      out.write(index, flag.booleanValue());
    } else if (value instanceof byte[] bytes) {
      out.write(index, bytes);
    } else if (value instanceof BigDecimal number && type instanceof DecimalType decimal) {
      writeDecimal(out, index, decimal, number);
    } else if (value instanceof LocalDate date) {
      out.write(index, Math.toIntExact(date.toEpochDay()));
    } else if (value instanceof Instant instant) {
      out.write(index, micros(instant));
    } else if (value instanceof LocalDateTime time) {
      out.write(index, micros(time.toInstant(ZoneOffset.UTC)));
    } else if (value instanceof Period period) {
      out.write(index, Math.toIntExact(period.toTotalMonths()));
    } else if (value instanceof Duration duration) {
      out.write(index, IntervalUtils.durationToMicros(duration));
    } else {
      int start = out.cursor();
      writeNested(out, type, value);
      out.setOffsetAndSizeFromPreviousCursor(index, start);
    }
  }

  private static long micros(Instant instant) {
    if (instant.getNano() % 1000 != 0) {
      throw new PenstockException(
          instant
              + " is finer than the microseconds that a TIMESTAMP holds. Round it, or pass it as"
              + " text.");
    }
    return Math.addExact(
        Math.multiplyExact(instant.getEpochSecond(), 1_000_000L), instant.getNano() / 1000);
  }

  // Spark's writer would round the value, or store NULL, without a word.
  private static void writeDecimal(
      UnsafeWriter out, int index, DecimalType type, BigDecimal value) {
    if (!Schemas.holds(type, value)) {
      throw new PenstockException(
          value + " does not fit " + type.sql() + ". Round it, or pass it as text.");
    }
    out.write(
        index,
        Decimal.apply(value.setScale(type.scale(), RoundingMode.UNNECESSARY)),
        type.precision(),
        type.scale());
  }

  private static void writeNull(UnsafeWriter out, int index, DataType type) {
    switch (width(type)) {
      case 1 -> out.setNull1Bytes(index);
      case 2 -> out.setNull2Bytes(index);
      case 4 -> out.setNull4Bytes(index);
      default -> out.setNull8Bytes(index);
    }
  }

  private static void writeNested(UnsafeWriter out, DataType type, Object value) {
    if (type instanceof StructType struct && value instanceof List<?> values) {
      UnsafeRowWriter row = new UnsafeRowWriter(out, values.size());
      row.resetRowWriter();
      for (int i = 0; i < values.size(); i++) {
        write(row, i, struct.fields()[i].dataType(), values.get(i));
      }
    } else if (type instanceof ArrayType array && value instanceof List<?> values) {
      writeArray(out, array.elementType(), values);
    } else if (type instanceof MapType map && value instanceof Map<?, ?> entries) {
      // A map is the size of its keys, then the keys, then the values.
      int start = out.cursor();
      out.grow(Long.BYTES);
      out.increaseCursor(Long.BYTES);
      writeArray(out, map.keyType(), entries.keySet());
      Platform.putLong(out.getBuffer(), start, (long) out.cursor() - start - Long.BYTES);
      writeArray(out, map.valueType(), entries.values());
    } else {
      throw new IllegalArgumentException(
          "A " + value.getClass().getName() + " is not a " + type.sql());
    }
  }

  private static void writeArray(UnsafeWriter out, DataType type, Collection<?> values) {
    UnsafeArrayWriter array = new UnsafeArrayWriter(out, width(type));
    array.initialize(values.size());
    int index = 0;
    for (Object value : values) {
      write(array, index++, type, value);
    }
  }

  /** The bytes that an array gives each element. */
  private static int width(DataType type) {
    if (type instanceof BooleanType || type instanceof ByteType) {
      return 1;
    } else if (type instanceof ShortType) {
      return 2;
    }
    return type instanceof IntegerType
            || type instanceof FloatType
            || type instanceof DateType
            || type instanceof YearMonthIntervalType
        ? 4
        : 8;
  }
}
