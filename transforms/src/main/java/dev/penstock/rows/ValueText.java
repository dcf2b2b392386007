package dev.penstock.rows;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import java.io.IOException;
import java.io.Serializable;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.Period;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.util.Base64;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.spark.sql.catalyst.util.IntervalStringStyles;
import org.apache.spark.sql.catalyst.util.IntervalUtils;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.YearMonthIntervalType;
import org.jspecify.annotations.Nullable;

/** Spells values out, losing nothing: for output, for text columns and for messages. */
@Internal
public record ValueText(ZoneId zone) implements Serializable {
  private static final JsonFactory JSON = new JsonFactory();
  private static final DateTimeFormatter TIMESTAMP =
      new DateTimeFormatterBuilder()
          .append(DateTimeFormatter.ISO_LOCAL_DATE)
          .appendLiteral(' ')
          .append(DateTimeFormatter.ISO_LOCAL_TIME)
          .optionalStart()
          .appendOffsetId()
          .toFormatter(Locale.ROOT);

  /** A scalar as it would stand in a CSV file; a nested value as JSON. */
  public String plain(Object value, DataType type) {
    if (value instanceof String text) {
      return text;
    } else if (value instanceof BigDecimal number) {
      return number.toPlainString();
    } else if (value instanceof Double || value instanceof Float) {
      return floating((Number) value);
    } else if (value instanceof Instant instant) {
      return TIMESTAMP.format(instant.atZone(zone));
    } else if (value instanceof LocalDateTime time) {
      return TIMESTAMP.format(time);
    } else if (value instanceof byte[] bytes) {
      return Base64.getEncoder().encodeToString(bytes);
    } else if (value instanceof Period period && type instanceof YearMonthIntervalType months) {
      return IntervalUtils.toYearMonthIntervalString(
          (int) period.toTotalMonths(),
          IntervalStringStyles.ANSI_STYLE(),
          months.startField(),
          months.endField());
    } else if (value instanceof Duration duration && type instanceof DayTimeIntervalType time) {
      return IntervalUtils.toDayTimeIntervalString(
          IntervalUtils.durationToMicros(duration),
          IntervalStringStyles.ANSI_STYLE(),
          time.startField(),
          time.endField());
    } else if (value instanceof List || value instanceof Map) {
      return json(value, type);
    }
    return value.toString();
  }

  /** The plain values at some positions of a row, by the names of their fields. */
  public Map<String, @Nullable String> byName(
      List<@Nullable Object> row, StructType schema, List<Integer> positions) {
    Map<String, @Nullable String> values = new LinkedHashMap<>();
    for (int i : positions) {
      Object value = row.get(i);
      values.put(
          schema.apply(i).name(), value == null ? null : plain(value, schema.apply(i).dataType()));
    }
    return values;
  }

  /** As Spark's show() has it. */
  public String shown(@Nullable Object value, DataType type) {
    if (value == null) {
      return "NULL";
    } else if (value instanceof Instant instant) {
      return TIMESTAMP.format(LocalDateTime.ofInstant(instant, zone));
    } else if (value instanceof byte[] bytes) {
      return "[" + HexFormat.ofDelimiter(" ").withUpperCase().formatHex(bytes) + "]";
    } else if (value instanceof List<?> values && type instanceof StructType struct) {
      return IntStream.range(0, values.size())
          .mapToObj(i -> shown(values.get(i), struct.fields()[i].dataType()))
          .collect(joining(", ", "{", "}"));
    } else if (value instanceof List<?> values && type instanceof ArrayType array) {
      return values.stream()
          .map(each -> shown(each, array.elementType()))
          .collect(joining(", ", "[", "]"));
    } else if (value instanceof Map<?, ?> entries && type instanceof MapType map) {
      return entries.entrySet().stream()
          .map(
              each ->
                  shown(each.getKey(), map.keyType())
                      + " -> "
                      + shown(each.getValue(), map.valueType()))
          .collect(joining(", ", "{", "}"));
    }
    return plain(value, type);
  }

  public String json(Object value, DataType type) {
    StringWriter text = new StringWriter();
    try (JsonGenerator out = JSON.createGenerator(text)) {
      write(out, value, type);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return text.toString();
  }

  private void write(JsonGenerator out, @Nullable Object value, DataType type) throws IOException {
    if (value == null) {
      out.writeNull();
    } else if (value instanceof Boolean flag) {
      out.writeBoolean(flag);
    } else if (value instanceof Number number && Double.isFinite(number.doubleValue())) {
      out.writeNumber(plain(value, type));
    } else if (value instanceof List<?> values && type instanceof StructType struct) {
      out.writeStartObject();
      for (int i = 0; i < values.size(); i++) {
        out.writeFieldName(struct.fields()[i].name());
        write(out, values.get(i), struct.fields()[i].dataType());
      }
      out.writeEndObject();
    } else if (value instanceof List<?> values && type instanceof ArrayType array) {
      out.writeStartArray();
      for (Object element : values) {
        write(out, element, array.elementType());
      }
      out.writeEndArray();
    } else if (value instanceof Map<?, ?> entries && type instanceof MapType map) {
      out.writeStartObject();
      for (Map.Entry<?, ?> entry : entries.entrySet()) {
        out.writeFieldName(plain(entry.getKey(), map.keyType()));
        write(out, entry.getValue(), map.valueType());
      }
      out.writeEndObject();
    } else {
      out.writeString(plain(value, type));
    }
  }

  /** Java turns to exponents at ten million, which is too early for sums of money. */
  private static String floating(Number number) {
    String text = number.toString();
    double size = Math.abs(number.doubleValue());
    if (!text.contains("E") || size < 1e-6 || size >= 1e16) {
      return text;
    }
    BigDecimal exact = new BigDecimal(text).stripTrailingZeros();
    return exact.setScale(Math.max(1, exact.scale()), RoundingMode.UNNECESSARY).toPlainString();
  }
}
