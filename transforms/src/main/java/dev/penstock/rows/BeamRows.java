package dev.penstock.rows;

import static java.util.Objects.requireNonNull;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.StreamSupport;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.beam.sdk.schemas.Schema;
import org.apache.beam.sdk.schemas.Schema.FieldType;
import org.apache.beam.sdk.schemas.Schema.LogicalType;
import org.apache.beam.sdk.schemas.logicaltypes.FixedPrecisionNumeric;
import org.apache.beam.sdk.schemas.logicaltypes.NanosDuration;
import org.apache.beam.sdk.schemas.logicaltypes.NanosInstant;
import org.apache.beam.sdk.schemas.logicaltypes.SqlTypes;
import org.apache.beam.sdk.values.Row;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.joda.time.ReadableInstant;
import org.jspecify.annotations.Nullable;

/** Translates schemas and values between Spark's types and Beam's. */
@Internal
public final class BeamRows {
  private static final Map<DataType, FieldType> SCALARS =
      Map.ofEntries(
          Map.entry(DataTypes.BooleanType, FieldType.BOOLEAN),
          Map.entry(DataTypes.ByteType, FieldType.BYTE),
          Map.entry(DataTypes.ShortType, FieldType.INT16),
          Map.entry(DataTypes.IntegerType, FieldType.INT32),
          Map.entry(DataTypes.LongType, FieldType.INT64),
          Map.entry(DataTypes.FloatType, FieldType.FLOAT),
          Map.entry(DataTypes.DoubleType, FieldType.DOUBLE),
          Map.entry(DataTypes.StringType, FieldType.STRING),
          Map.entry(DataTypes.BinaryType, FieldType.BYTES),
          Map.entry(DataTypes.DateType, FieldType.logicalType(SqlTypes.DATE)),
          Map.entry(DataTypes.TimestampType, FieldType.logicalType(SqlTypes.TIMESTAMP)),
          Map.entry(DataTypes.TimestampNTZType, FieldType.logicalType(SqlTypes.DATETIME)),
          Map.entry(
              DataTypes.createDayTimeIntervalType(), FieldType.logicalType(new NanosDuration())));

  private BeamRows() {}

  public static Schema beamSchema(StructType schema) {
    Schema.Builder beam = Schema.builder();
    for (StructField field : schema.fields()) {
      beam.addNullableField(field.name(), beamType(field.name(), field.dataType()));
    }
    return beam.build();
  }

  private static FieldType beamType(String field, DataType type) {
    if (type instanceof DecimalType decimal) {
      return FieldType.logicalType(FixedPrecisionNumeric.of(decimal.precision(), decimal.scale()));
    } else if (type instanceof StructType struct) {
      return FieldType.row(beamSchema(struct));
    } else if (type instanceof ArrayType array) {
      return FieldType.array(beamType(field, array.elementType()).withNullable(true));
    } else if (type instanceof MapType map) {
      return FieldType.map(
          beamType(field, map.keyType()), beamType(field, map.valueType()).withNullable(true));
    } else if (type instanceof DayTimeIntervalType) {
      return FieldType.logicalType(new NanosDuration());
    }
    FieldType scalar = SCALARS.get(type instanceof NullType ? DataTypes.StringType : type);
    if (scalar == null) {
      throw new InvalidJobException(
          String.format(
              "field %s is %s, for which Beam has no type. Cast it to STRING.",
              Wording.quoted(field), type.sql()));
    }
    return scalar;
  }

  public static StructType sparkSchema(Schema schema) {
    return new StructType(
        schema.getFields().stream()
            .map(
                field ->
                    DataTypes.createStructField(
                        field.getName(), sparkType(field.getName(), field.getType()), true))
            .toArray(StructField[]::new));
  }

  private static DataType sparkType(String field, FieldType type) {
    for (Map.Entry<DataType, FieldType> scalar : SCALARS.entrySet()) {
      if (scalar.getValue().equals(type.withNullable(false))) {
        return scalar.getKey();
      }
    }
    return switch (type.getTypeName()) {
      case DECIMAL -> DecimalType.SYSTEM_DEFAULT();
      case DATETIME -> DataTypes.TimestampType;
      case ROW -> sparkSchema(requireNonNull(type.getRowSchema()));
      case ARRAY, ITERABLE ->
          DataTypes.createArrayType(
              sparkType(field, requireNonNull(type.getCollectionElementType())));
      case MAP ->
          DataTypes.createMapType(
              sparkType(field, requireNonNull(type.getMapKeyType())),
              sparkType(field, requireNonNull(type.getMapValueType())));
      case LOGICAL_TYPE -> sparkType(field, requireNonNull(type.getLogicalType()));
      default -> sparkType(field, FieldType.of(type.getTypeName()));
    };
  }

  private static DataType sparkType(String field, LogicalType<?, ?> type) {
    if (type instanceof FixedPrecisionNumeric numeric) {
      Row limits = requireNonNull(numeric.getArgument());
      int precision = requireNonNull(limits.getInt32("precision"));
      return DataTypes.createDecimalType(
          precision < 0 ? DecimalType.MAX_PRECISION() : precision,
          requireNonNull(limits.getInt32("scale")));
    } else if (type instanceof NanosInstant) {
      return DataTypes.TimestampType;
    } else if (type instanceof org.apache.beam.sdk.schemas.logicaltypes.PassThroughLogicalType) {
      return sparkType(field, type.getBaseType());
    }
    throw new InvalidJobException(
        String.format(
            "field %s is %s, for which Spark has no type. Pass it as text.",
            Wording.quoted(field), type.getIdentifier()));
  }

  public static Row toRow(List<?> values, Schema schema) {
    List<@Nullable Object> converted = new ArrayList<>(values.size());
    for (int i = 0; i < values.size(); i++) {
      converted.add(toBeam(values.get(i), schema.getField(i).getType()));
    }
    return Row.withSchema(schema).attachValues(converted);
  }

  private static @Nullable Object toBeam(@Nullable Object value, FieldType type) {
    if (value instanceof List<?> values) {
      return type.getRowSchema() != null
          ? toRow(values, type.getRowSchema())
          : values.stream()
              .map(each -> toBeam(each, requireNonNull(type.getCollectionElementType())))
              .toList();
    } else if (value instanceof Map<?, ?> entries) {
      Map<@Nullable Object, @Nullable Object> map = new LinkedHashMap<>();
      entries.forEach(
          (key, each) ->
              map.put(
                  toBeam(key, requireNonNull(type.getMapKeyType())),
                  toBeam(each, requireNonNull(type.getMapValueType()))));
      return map;
    }
    return value;
  }

  public static List<@Nullable Object> fromRow(Row row) {
    List<@Nullable Object> values = new ArrayList<>(row.getFieldCount());
    for (int i = 0; i < row.getFieldCount(); i++) {
      values.add(fromBeam(row.getValue(i)));
    }
    return values;
  }

  private static @Nullable Object fromBeam(@Nullable Object value) {
    if (value instanceof Row row) {
      return fromRow(row);
    } else if (value instanceof ReadableInstant instant) {
      return Instant.ofEpochMilli(instant.getMillis());
    } else if (value instanceof Iterable<?> values) {
      return StreamSupport.stream(values.spliterator(), false).map(BeamRows::fromBeam).toList();
    } else if (value instanceof Map<?, ?> entries) {
      Map<@Nullable Object, @Nullable Object> map = new LinkedHashMap<>();
      entries.forEach((key, each) -> map.put(fromBeam(key), fromBeam(each)));
      return map;
    }
    return value;
  }
}
