package dev.penstock.io.parquet;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.UUID;
import org.apache.parquet.format.ConvertedType;
import org.apache.parquet.format.LogicalType;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.TimeUnit;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.jspecify.annotations.Nullable;

/**
 * What a column's values mean, where Spark's decoder does not know. It is given such a column as
 * plain numbers or bytes.
 */
enum Leaf {
  KNOWN(null),
  /** Its writer saw no value in it, and so no type. */
  NULL(null),
  UNKNOWN(null),
  NANOS(DataTypes.TimestampType),
  LOCAL_NANOS(DataTypes.TimestampNTZType),
  TIME_MILLIS(DataTypes.StringType),
  TIME_MICROS(DataTypes.StringType),
  TIME_NANOS(DataTypes.StringType),
  UUID(DataTypes.StringType),
  /** Of up to 18 digits, in bytes of varying length. */
  SHORT_DECIMAL(null),
  /** Of more than 38 digits. */
  LONG_DECIMAL(DataTypes.StringType);

  /** Null if it depends on the column. */
  @SuppressWarnings("ImmutableEnumChecker") // Spark's types are, without saying so.
  final @Nullable DataType type;

  Leaf(@Nullable DataType type) {
    this.type = type;
  }

  static Leaf of(SchemaElement element) {
    LogicalType logical = element.getLogicalType();
    ConvertedType old = element.getConverted_type();
    if (old == ConvertedType.DECIMAL && element.getPrecision() > DecimalType.MAX_PRECISION()) {
      return LONG_DECIMAL;
    } else if (old == ConvertedType.DECIMAL
        && element.getType() == org.apache.parquet.format.Type.BYTE_ARRAY
        && element.getPrecision() <= Decimal.MAX_LONG_DIGITS()) {
      return SHORT_DECIMAL;
    } else if (logical == null) {
      return old == ConvertedType.TIME_MILLIS
          ? TIME_MILLIS
          : old == ConvertedType.TIME_MICROS
              ? TIME_MICROS
              : old == ConvertedType.INTERVAL ? UNKNOWN : KNOWN;
    } else if (logical.getSetField() == null) {
      return UNKNOWN; // It is newer than this library.
    } else if (logical.isSetTIME()) {
      TimeUnit unit = logical.getTIME().getUnit();
      return unit.isSetMILLIS() ? TIME_MILLIS : unit.isSetMICROS() ? TIME_MICROS : TIME_NANOS;
    } else if (logical.isSetTIMESTAMP() && logical.getTIMESTAMP().getUnit().isSetNANOS()) {
      return logical.getTIMESTAMP().isIsAdjustedToUTC() ? NANOS : LOCAL_NANOS;
    }
    return logical.isSetUUID() ? UUID : logical.isSetUNKNOWN() ? NULL : KNOWN;
  }

  boolean isNanos() {
    return this == NANOS || this == LOCAL_NANOS;
  }

  /** The value that a number or some bytes stand for. A time keeps all of its digits. */
  Object read(Object stored, int scale) {
    return switch (this) {
      case KNOWN, NULL, UNKNOWN -> stored;
      case NANOS -> Instant.EPOCH.plusNanos((Long) stored);
      case LOCAL_NANOS ->
          LocalDateTime.ofInstant(Instant.EPOCH.plusNanos((Long) stored), ZoneOffset.UTC);
      case TIME_MILLIS -> time(stored, 1_000_000);
      case TIME_MICROS -> time(stored, 1000);
      case TIME_NANOS -> time(stored, 1);
      case UUID -> {
        ByteBuffer bytes = ByteBuffer.wrap((byte[]) stored);
        yield new java.util.UUID(bytes.getLong(), bytes.getLong()).toString();
      }
      case SHORT_DECIMAL -> new BigDecimal(new BigInteger((byte[]) stored), scale);
      case LONG_DECIMAL -> new BigDecimal(new BigInteger((byte[]) stored), scale).toPlainString();
    };
  }

  private static String time(Object count, long nanos) {
    return DateTimeFormatter.ISO_LOCAL_TIME.format(
        LocalTime.ofNanoOfDay(((Number) count).longValue() * nanos));
  }
}
