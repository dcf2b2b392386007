package dev.penstock.io.parquet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.penstock.io.scan.BadRecordException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.Period;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.parquet.schema.Type;
import org.apache.spark.sql.execution.datasources.parquet.ParquetColumn;
import org.apache.spark.sql.execution.vectorized.WritableColumnVector;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.YearMonthIntervalType;
import org.jspecify.annotations.Nullable;
import scala.collection.JavaConverters;

/** Reads a file's decoded columns as Java values of the types that are wanted. */
record Values(Footer footer, Matching matching, Conversions conversions) {
  interface Reader {
    @Nullable Object read(WritableColumnVector vector, int row) throws BadRecordException;
  }

  static List<ParquetColumn> children(ParquetColumn column) {
    return JavaConverters.seqAsJavaList(column.children());
  }

  private static List<String> path(ParquetColumn column) {
    return JavaConverters.seqAsJavaList(column.path());
  }

  /** KNOWN for a column that has others in it. */
  static Leaf leafOf(Footer footer, ParquetColumn column) {
    return column.isPrimitive() ? footer.column(path(column)).leaf() : Leaf.KNOWN;
  }

  /** The type that a column has when none is given. */
  static DataType typeOf(Footer footer, ParquetColumn column) {
    List<DataType> inner = children(column).stream().map(child -> typeOf(footer, child)).toList();
    if (column.sparkType() instanceof StructType struct) {
      return DataTypes.createStructType(
          IntStream.range(0, inner.size())
              .mapToObj(
                  i -> DataTypes.createStructField(struct.apply(i).name(), inner.get(i), true))
              .toList());
    } else if (!column.isPrimitive()) {
      return inner.size() == 1
          ? DataTypes.createArrayType(inner.get(0))
          : DataTypes.createMapType(inner.get(0), inner.get(1));
    }
    return footer
        .column(path(column))
        .type()
        .or(
            () ->
                path(column).size() == 1
                    ? footer.intervalType(path(column).get(0))
                    : Optional.empty())
        .orElse(column.sparkType());
  }

  Reader of(ParquetColumn column, DataType wanted) {
    Reader present = ofPresent(column, wanted);
    return (vector, row) -> vector.isNullAt(row) ? null : present.read(vector, row);
  }

  private Reader ofPresent(ParquetColumn column, DataType wanted) {
    List<ParquetColumn> children = children(column);
    if (column.sparkType() instanceof StructType && wanted instanceof StructType struct) {
      return struct(children, struct.fields());
    } else if (column.sparkType() instanceof ArrayType && wanted instanceof ArrayType array) {
      Reader element = of(children.get(0), array.elementType());
      return (vector, row) -> list(element, vector, 0, row);
    } else if (column.sparkType() instanceof MapType && wanted instanceof MapType map) {
      return map(of(children.get(0), map.keyType()), of(children.get(1), map.valueType()));
    } else if (leafOf(footer, column).isNanos() && wanted.equals(DataTypes.LongType)) {
      return WritableColumnVector::getLong;
    } else if (column.sparkType().equals(DataTypes.StringType)
        && wanted.equals(DataTypes.BinaryType)) {
      return WritableColumnVector::getBinary;
    }
    DataType own = typeOf(footer, column);
    Reader stored =
        column.isPrimitive()
            ? plain(column, own)
            : new Values(footer, Matching.NAME, conversions).ofPresent(column, own);
    Conversions.Conversion conversion = conversions.of(own, wanted);
    return (vector, row) -> conversion.apply(requireNonNull(stored.read(vector, row)));
  }

  private Reader struct(List<ParquetColumn> children, StructField[] wanted) {
    List<Type> fields =
        children.stream()
            .map(child -> footer.schema.getType(path(child).toArray(String[]::new)))
            .toList();
    int[] sources = Arrays.stream(wanted).mapToInt(field -> matching.find(field, fields)).toArray();
    List<Reader> readers =
        IntStream.range(0, wanted.length)
            .<Reader>mapToObj(
                i ->
                    sources[i] < 0
                        ? (vector, row) -> null
                        : of(children.get(sources[i]), wanted[i].dataType()))
            .toList();
    return (vector, row) -> {
      List<@Nullable Object> values = new ArrayList<>(wanted.length);
      for (int i = 0; i < wanted.length; i++) {
        try {
          values.add(readers.get(i).read(vector.getChild(Math.max(0, sources[i])), row));
        } catch (BadRecordException e) {
          throw e.in(wanted[i].name());
        }
      }
      return values;
    };
  }

  private static List<@Nullable Object> list(
      Reader element, WritableColumnVector vector, int child, int row) throws BadRecordException {
    List<@Nullable Object> values = new ArrayList<>();
    for (int i = 0; i < vector.getArrayLength(row); i++) {
      values.add(element.read(vector.getChild(child), vector.getArrayOffset(row) + i));
    }
    return values;
  }

  private static Reader map(Reader key, Reader value) {
    return (vector, row) -> {
      List<@Nullable Object> keys = list(key, vector, 0, row);
      List<@Nullable Object> values = list(value, vector, 1, row);
      Map<@Nullable Object, @Nullable Object> entries = new LinkedHashMap<>();
      keys.forEach(each -> entries.put(each, values.get(entries.size())));
      if (entries.size() < keys.size() || entries.containsKey(null)) {
        throw BadRecordException.of("the map has a key twice, or NULL as a key.");
      }
      return entries;
    };
  }

  private Reader plain(ParquetColumn column, DataType own) {
    Footer.Column stored = footer.column(path(column));
    Reader raw = plain(stored.leaf() == Leaf.KNOWN ? own : column.sparkType());
    return (vector, row) ->
        stored.leaf().read(requireNonNull(raw.read(vector, row)), stored.scale());
  }

  private static Reader plain(DataType type) {
    if (type instanceof DecimalType decimal) {
      return (vector, row) ->
          vector.getDecimal(row, decimal.precision(), decimal.scale()).toJavaBigDecimal();
    } else if (type instanceof YearMonthIntervalType) {
      return (vector, row) -> Period.ofMonths(vector.getInt(row));
    } else if (type instanceof DayTimeIntervalType) {
      return (vector, row) -> Duration.of(vector.getLong(row), ChronoUnit.MICROS);
    }
    return switch (type.typeName()) {
      case "boolean" -> WritableColumnVector::getBoolean;
      case "byte" -> WritableColumnVector::getByte;
      case "short" -> WritableColumnVector::getShort;
      case "integer" -> WritableColumnVector::getInt;
      case "long" -> WritableColumnVector::getLong;
      case "float" -> WritableColumnVector::getFloat;
      case "double" -> WritableColumnVector::getDouble;
      case "string" ->
          (vector, row) -> new String(Conversions.requireText(vector.getBinary(row)), UTF_8);
      case "date" -> (vector, row) -> LocalDate.ofEpochDay(vector.getInt(row));
      case "timestamp" ->
          (vector, row) -> Instant.EPOCH.plus(vector.getLong(row), ChronoUnit.MICROS);
      case "timestamp_ntz" ->
          (vector, row) ->
              LocalDateTime.ofInstant(
                  Instant.EPOCH.plus(vector.getLong(row), ChronoUnit.MICROS), ZoneOffset.UTC);
      default -> WritableColumnVector::getBinary;
    };
  }
}
