package dev.penstock.io.parquet;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.Wording;
import dev.penstock.io.infer.ParseOptions;
import dev.penstock.io.infer.ValueFormat;
import dev.penstock.io.infer.ValueParser;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.text.Utf8;
import dev.penstock.rows.ValueText;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneId;
import org.apache.spark.sql.types.AtomicType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DatetimeType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.LongType;
import org.apache.spark.sql.types.TimestampNTZType;
import org.apache.spark.sql.types.TimestampType;
import org.jspecify.annotations.Nullable;

/** Makes a value of one type one of another, exactly or not at all. */
record Conversions(ParseOptions parsing, ZoneId zone) {
  interface Conversion {
    @Nullable Object apply(Object value) throws BadRecordException;
  }

  Conversion of(DataType from, DataType to) {
    ValueText text = new ValueText(zone);
    if (!(to instanceof AtomicType)) {
      return value -> {
        throw BadRecordException.of(
            Wording.quoted(text.plain(value, from))
                + " is not "
                + to.sql()
                + ". Give the column its own type in the schema.");
      };
    } else if (from instanceof TimestampType && to instanceof TimestampNTZType) {
      return value -> inMicros(LocalDateTime.ofInstant((Instant) value, zone));
    } else if (from.equals(to)) {
      return from instanceof DatetimeType ? this::inMicros : value -> value;
    } else if (from instanceof IntegralType && to instanceof LongType) {
      return value -> ((Number) value).longValue();
    } else if (from instanceof FloatType && to instanceof DoubleType) {
      return value -> ((Float) value).doubleValue();
    } else if (from instanceof IntegralType && to instanceof DoubleType) {
      return value -> exactly(((Number) value).longValue());
    }
    // All else is read as its text in a CSV file would be.
    ValueFormat format =
        parsing
            .format()
            .or(new ValueFormat(ValueFormat.Mark.LIKELY_POINT, ValueFormat.Order.UNKNOWN));
    ValueParser parser = new ValueParser(to, parsing, format, false);
    return value -> {
      byte[] bytes =
          value instanceof byte[] raw ? requireText(raw) : text.plain(value, from).getBytes(UTF_8);
      return parser.value(bytes, 0, bytes.length);
    };
  }

  static byte[] requireText(byte[] bytes) throws BadRecordException {
    if (Utf8.firstInvalid(bytes, 0, bytes.length) >= 0) {
      throw BadRecordException.of(
          Wording.quoted(Utf8.shown(bytes, 0, bytes.length))
              + " is not valid UTF-8. Read it as BINARY.");
    }
    return bytes;
  }

  private Object inMicros(Object value) throws BadRecordException {
    int nanos =
        value instanceof java.time.temporal.Temporal time && !(time instanceof LocalDate)
            ? time.get(java.time.temporal.ChronoField.NANO_OF_SECOND)
            : 0;
    if (nanos % 1000 != 0) {
      throw BadRecordException.of(
          Wording.quoted(new ValueText(zone).plain(value, DataTypes.TimestampType))
              + " is finer than the microseconds that a timestamp holds. Give a schema that reads"
              + " it as STRING, or as BIGINT for the nanoseconds since 1970.");
    }
    return value;
  }

  private static double exactly(long number) throws BadRecordException {
    if (new BigDecimal((double) number).compareTo(BigDecimal.valueOf(number)) != 0) {
      throw BadRecordException.of(
          number + " has more digits than DOUBLE holds. Give a schema that reads it as DECIMAL.");
    }
    return (double) number;
  }
}
