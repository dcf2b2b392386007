package dev.penstock.io.table;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.rows.ValueText;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.CharsetEncoder;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeParseException;
import java.time.temporal.Temporal;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DatetimeType;
import org.apache.spark.sql.types.NullType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.jspecify.annotations.Nullable;

/**
 * Makes the values of one field into those that its column will hold, or says why one cannot be. It
 * is done here because drivers and servers cut and round in silence, each in its own way.
 */
public final class ColumnWriter {
  private static final DateTimeFormatter SECONDS =
      DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH:mm:ss", Locale.ROOT);
  private static final Pattern GUID =
      Pattern.compile("\\{?(\\p{XDigit}{8}(?:-\\p{XDigit}{4}){3}-\\p{XDigit}{12})}?");

  private static final Pattern HEXADECIMAL = Pattern.compile("[0\\\\][xX]\\p{XDigit}*");

  private final TableName table;
  private final Column column;
  private final SqlType type;
  private final SqlType.Kind kind;
  private final DataType source;
  private final ValueText text;
  private final @Nullable CharsetEncoder narrow;
  private final long[] range;
  private final List<BigDecimal> moneyRange;
  private long rounded;

  ColumnWriter(TableName table, Column column, DataType source, ZoneId zone) {
    this.table = table;
    this.column = column;
    this.source = source;
    type = column.type();
    kind = type.kind();
    text = new ValueText(zone);
    range =
        kind == SqlType.Kind.INTEGER
            ? new long[] {type.least().longValue(), type.greatest().longValue()}
            : new long[0];
    moneyRange = type.name().endsWith("money") ? List.of(type.least(), type.greatest()) : List.of();
    int page = column.codePage();
    String charset =
        page == 65001
            ? "UTF-8"
            : page >= 1250
                ? "windows-" + page
                : page >= 874 ? "ms" + page : page > 0 ? "cp" + page : "windows-1252";
    boolean isNarrow = kind == SqlType.Kind.TEXT && !type.name().startsWith("n");
    narrow = isNarrow ? Charset.forName(charset).newEncoder() : null;
  }

  /** Whether any value of the one type could stand in the other. */
  public static boolean converts(DataType source, SqlType target) {
    if (source instanceof StringType || source instanceof NullType) {
      return target.kind() != SqlType.Kind.BINARY || source instanceof NullType;
    }
    return switch (target.kind()) {
      case TEXT, OTHER -> true;
      case BIT, INTEGER, DECIMAL, FLOAT ->
          source instanceof NumericType || source instanceof BooleanType;
      case BINARY -> source instanceof BinaryType;
      case TIME -> source instanceof DatetimeType && !target.name().equals("time");
      case GUID -> false;
    };
  }

  SqlType type() {
    return type;
  }

  SqlType.Kind kind() {
    return kind;
  }

  String spell(Object value) {
    return text.plain(value, source);
  }

  /** How many values were rounded to the column's scale. */
  long rounded() {
    return rounded;
  }

  /** Whether the value fits, and needs no rounding. */
  boolean holds(Object value) {
    long before = rounded;
    try {
      fit(value);
    } catch (PenstockException e) {
      return false;
    }
    return rounded == before;
  }

  /** The value as the column's staged type holds it. */
  @Nullable Object fit(@Nullable Object value) {
    if (value == null) {
      if (!column.nullable()) {
        throw new PenstockException(
            place() + "NULL is not allowed. Fill it in with COALESCE, or filter such rows out.");
      }
      return null;
    }
    return switch (kind) {
      case BIT -> bit(value);
      case INTEGER -> integer(value);
      case DECIMAL -> decimal(value);
      case FLOAT -> floating(value);
      case TEXT -> string(value);
      case BINARY -> binary(value);
      case TIME -> time(value);
      case GUID -> guid(value);
      case OTHER -> type.name().equals("xml") ? xml(value) : text.plain(value, source);
    };
  }

  private Object xml(Object value) {
    String content = XmlText.withoutDeclaration(text.plain(value, source));
    XmlText.fault(content)
        .ifPresent(
            fault -> {
              throw refusal(value, "is not well-formed XML: " + fault);
            });
    return content;
  }

  private Object bit(Object value) {
    if (value instanceof Boolean) {
      return value;
    }
    String word = value.toString().strip();
    if (!word.matches("(?i)true|false|[01](\\.0*)?")) {
      throw refusal(value, "is not 0, 1, true or false");
    }
    return word.startsWith("1") || word.equalsIgnoreCase("true");
  }

  private Object integer(Object value) {

    if (value instanceof Integer || value instanceof Long) {
      long whole = ((Number) value).longValue();
      if (whole >= range[0] && whole <= range[1]) {
        return whole;
      }
    }
    BigDecimal exact = number(value);
    if (exact.stripTrailingZeros().scale() > 0) {
      throw refusal(value, "is not a whole number");
    }
    long number = exact.longValue();
    if (number < range[0] || number > range[1] || exact.toBigInteger().bitLength() >= Long.SIZE) {
      throw refusal(value, "is outside the range " + range[0] + " to " + range[1]);
    }
    return number;
  }

  private Object decimal(Object value) {
    BigDecimal exact = number(value);
    BigDecimal scaled = exact.setScale(type.scale(), RoundingMode.HALF_UP);

    if (!moneyRange.isEmpty()
        && (scaled.compareTo(moneyRange.get(0)) < 0 || scaled.compareTo(moneyRange.get(1)) > 0)) {
      throw refusal(value, "is outside the range " + type.least() + " to " + type.greatest());
    } else if (scaled.precision() > type.size()) {
      throw refusal(
          value,
          "has more than "
              + Wording.count(type.size() - type.scale(), "digit")
              + " before the point");
    }
    rounded += scaled.compareTo(exact) == 0 ? 0 : 1;
    return scaled;
  }

  private Object floating(Object value) {
    boolean real = type.name().equals("real");
    boolean same = real ? value instanceof Float : value instanceof Double;
    // A FLOAT's digits are meant, not its binary tail: 0.1 stays 0.1 in a wider column.
    BigDecimal exact =
        same && Double.isFinite(((Number) value).doubleValue()) ? null : number(value);
    Number near =
        exact == null
            ? (Number) value
            : real
                ? (Number) Float.valueOf(exact.toString())
                : (Number) Double.valueOf(exact.toString());
    double size = Math.abs(near.doubleValue());
    if (Double.isInfinite(size)
        || (size < (real ? Float.MIN_NORMAL : Double.MIN_NORMAL)
            && (exact == null ? size != 0 : exact.signum() != 0))) {
      throw refusal(
          value, "is outside the range " + (real ? "1.18E-38 to 3.4E38" : "2.23E-308 to 1.79E308"));
    }
    rounded += exact == null || new BigDecimal(near.toString()).compareTo(exact) == 0 ? 0 : 1;
    return near;
  }

  private BigDecimal number(Object value) {
    try {
      BigDecimal number =
          value instanceof BigDecimal exact
              ? exact
              : new BigDecimal(
                  value instanceof Boolean flag ? flag ? "1" : "0" : value.toString().strip());
      if (Math.abs((long) number.scale()) < 1000) {
        return number;
      }
    } catch (NumberFormatException expected) {
      // NaN and the infinities end here too: SQL Server has none of them.
    }
    throw refusal(value, "is not a finite number");
  }

  private Object string(Object value) {
    String string = text.plain(value, source);
    int length = string.length();
    if (narrow != null) {
      try {
        length = narrow.encode(CharBuffer.wrap(string)).remaining();
      } catch (CharacterCodingException e) {
        throw refusal(
            value,
            "has a character that its code page, "
                + narrow.charset()
                + ", lacks. The column would need to be nvarchar");
      }
    }
    if (type.size() != SqlType.MAX && length > type.size()) {
      throw refusal(value, "has a length of " + length + ", and the limit is " + type.size());
    }
    return string;
  }

  private Object binary(Object value) {
    byte[] bytes = value instanceof byte[] given ? given : hexadecimal(value);
    if (type.name().equals("binary")
        ? bytes.length != type.size()
        : type.size() != SqlType.MAX && bytes.length > type.size()) {
      throw refusal(
          value,
          "has " + Wording.count(bytes.length, "byte") + ", and the column holds " + type.size());
    }
    return bytes;
  }

  /** With no 0x before it, text may be hexadecimal, Base64 or just text. */
  private byte[] hexadecimal(Object value) {
    String digits = value.toString();
    if (!HEXADECIMAL.matcher(digits).matches() || digits.length() % 2 != 0) {
      throw refusal(
          value,
          "is not bytes in hexadecimal, like 0x4869. For Base64, make the field BINARY in the"
              + " reader's schema; for hexadecimal with no 0x, apply unhex");
    }
    return HexFormat.of().parseHex(digits, 2, digits.length());
  }

  private Object guid(Object value) {
    Matcher parts = GUID.matcher(value.toString().strip());
    if (!parts.matches()) {
      throw refusal(value, "is not a GUID");
    }
    return parts.group(1);
  }

  private Object time(Object value) {
    if (value instanceof LocalDate day
        && type.name().equals("date")
        && day.getYear() >= 1
        && day.getYear() <= 9999) {
      return day.toString();
    }
    ZonedDateTime moment = moment(value);
    LocalDateTime exact = moment.toLocalDateTime();
    String name = type.name();
    if (name.equals("date") && !exact.toLocalTime().equals(LocalTime.MIDNIGHT)) {
      throw refusal(value, "has a time of day, which would be cut off");
    }
    LocalDateTime near = name.equals("date") ? exact : type.round(exact);
    int first = name.equals("datetime") ? 1753 : name.equals("smalldatetime") ? 1900 : 1;
    LocalDate last =
        name.equals("smalldatetime") ? LocalDate.of(2079, 6, 6) : LocalDate.of(9999, 12, 31);
    if (near.getYear() < first || near.toLocalDate().isAfter(last)) {
      throw refusal(value, "is outside the range " + LocalDate.of(first, 1, 1) + " to " + last);
    } else if (!near.toLocalDate().equals(exact.toLocalDate())) {
      throw refusal(value, "would be rounded into the next day");
    } else if (name.equals("date")) {
      return near.toLocalDate().toString();
    }
    rounded += near.equals(exact) ? 0 : 1;
    int digits = name.equals("datetime") ? 3 : type.scale();
    String spelled =
        SECONDS.format(near)
            + (digits == 0
                ? ""
                : "." + String.valueOf(1_000_000_000 + near.getNano()).substring(1, 1 + digits));
    return name.equals("time")
        ? spelled.substring(11)
        : name.equals("datetimeoffset")
            ? spelled + moment.getOffset().getId().replace("Z", "+00:00")
            : spelled;
  }

  /** An instant is shown on the job's clock, and a clock time stays as it is. */
  private ZonedDateTime moment(Object value) {
    if (!(value instanceof String || value instanceof Temporal)) {
      throw refusal(value, "is not a date or a time");
    }
    Object parsed =
        value instanceof String string
            ? parse(string)
            : value instanceof LocalDate date ? date.atStartOfDay() : value;
    boolean keepsOffset = type.name().equals("datetimeoffset");
    if (parsed instanceof LocalDateTime local && !keepsOffset) {
      return local.atZone(ZoneOffset.UTC);
    } else if (parsed instanceof LocalDateTime local
        && text.zone().getRules().getValidOffsets(local).isEmpty()) {
      throw refusal(value, "does not exist in " + text.zone());
    }
    ZonedDateTime moment =
        parsed instanceof LocalDateTime local
            ? local.atZone(text.zone())
            : parsed instanceof OffsetDateTime offset
                ? keepsOffset ? offset.toZonedDateTime() : offset.atZoneSameInstant(text.zone())
                : ((Instant) parsed).atZone(text.zone());
    // Before time zones, offsets had seconds, which the type cannot hold.
    return keepsOffset && moment.getOffset().getTotalSeconds() % 60 != 0
        ? moment.withZoneSameInstant(ZoneOffset.UTC)
        : moment;
  }

  private Object parse(String string) {
    String iso = string.strip().replaceFirst(" ", "T").replace(" ", "");
    try {
      if (type.name().equals("time")) {
        return LocalTime.parse(iso).atDate(LocalDate.EPOCH);
      }
      return iso.length() == 10
          ? LocalDate.parse(iso).atStartOfDay()
          : DateTimeFormatter.ISO_DATE_TIME.parseBest(
              iso, OffsetDateTime::from, LocalDateTime::from);
    } catch (DateTimeParseException e) {
      throw refusal(
          string,
          "is not written like "
              + (type.name().equals("time") ? "23:59:00" : "2024-12-31 23:59:00"));
    }
  }

  String place() {
    return "table " + table + ", column " + column.name() + " (" + type + "): ";
  }

  private PenstockException refusal(Object value, String reason) {
    return new PenstockException(
        String.format(
            "%s %s. Correct the value, or change the column's type.",
            place() + Wording.quoted(text.plain(value, source)), reason));
  }
}
