package dev.penstock.io.infer;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.penstock.Wording;
import dev.penstock.io.infer.ValueFormat.Mark;
import dev.penstock.io.infer.ValueFormat.Order;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.rows.RowWriter;
import dev.penstock.rows.Schemas;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.Base64;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.types.AnsiIntervalType;
import org.apache.spark.sql.types.BinaryType;
import org.apache.spark.sql.types.BooleanType;
import org.apache.spark.sql.types.CharType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DateType;
import org.apache.spark.sql.types.DatetimeType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.IntegralType;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.TimestampType;
import org.apache.spark.sql.types.VarcharType;
import org.jspecify.annotations.Nullable;

/** Reads text as a value of one scalar type, exactly or not at all. */
public final class ValueParser {
  private static final Set<String> TRUE =
      Set.of("true", "t", "yes", "y", "1", "on", "wahr", "ja", "vrai", "oui", "verdadero", "vero");
  private static final Set<String> FALSE =
      Set.of("false", "f", "no", "n", "0", "off", "falsch", "nein", "faux", "non", "falso");
  private static final Pattern NOT_FINITE = Pattern.compile("(?i)nan|[-+]?inf(inity)?");

  // Base64 of this length all but never keeps to these characters.
  private static final Pattern BARE_HEXADECIMAL =
      Pattern.compile("(?=.*[1-9])(?!.*AAA)([\\dA-F]{12,}|[\\da-f]{12,})");

  private final DataType type;
  private final String kind;
  private final ParseOptions parsing;
  private final ValueFormat format;
  private final boolean inferred;
  private final boolean mayBeCode;
  private final PlainValues plain;

  /** An inferred type takes only what inference would have given it. */
  public ValueParser(DataType type, ParseOptions parsing, ValueFormat format, boolean inferred) {
    this(type, parsing, format, inferred, true);
  }

  /**
   * For text that is known to be a number, as JSON's is, even if it is written like the code 12E3.
   */
  public ValueParser forNumbers() {
    return new ValueParser(type, parsing, format, inferred, false);
  }

  private ValueParser(
      DataType type,
      ParseOptions parsing,
      ValueFormat format,
      boolean inferred,
      boolean mayBeCode) {
    this.mayBeCode = mayBeCode;
    this.type = type;
    kind = (type.sql().startsWith("I") ? "an " : "a ") + type.sql();
    this.parsing = parsing;
    this.format = format;
    this.inferred = inferred;
    plain = new PlainValues(type, format.mark(), parsing);
  }

  /** Sets a column from valid UTF-8. Blank text is NULL, unless the type is text. */
  public void write(byte[] bytes, int from, int to, RowWriter row, int column)
      throws BadRecordException {
    if (!plain.write(bytes, from, to, row, column)) {
      row.set(column, value(bytes, from, to));
    }
  }

  /** True only for a value that would be read without fault. It is not converted. */
  public boolean accepts(byte[] bytes, int from, int to) {
    return plain.accepts(bytes, from, to);
  }

  public @Nullable Object value(byte[] bytes, int from, int to) throws BadRecordException {
    try {
      if (type instanceof StringType || type instanceof VarcharType || type instanceof CharType) {
        return text(new String(bytes, from, to - from, UTF_8));
      }
      String text = trimmed(bytes, from, to);
      return text.isEmpty() ? null : parse(text);
    } catch (BadRecordException e) {
      throw e.curableIf(inferred);
    }
  }

  /** One value that a program spelled, such as that of a partition. */
  public static @Nullable Object plainValue(String text, DataType type, ParseOptions parsing)
      throws BadRecordException {
    byte[] bytes = text.getBytes(UTF_8);
    return new ValueParser(type, parsing, ValueFormat.PLAIN, false).value(bytes, 0, bytes.length);
  }

  static String trimmed(byte[] bytes, int from, int to) {
    return trimmed(new String(bytes, from, to - from, UTF_8));
  }

  static String trimmed(String text) {
    return StringUtils.strip(text, " \t\u00a0\u3000");
  }

  static Optional<Boolean> truth(String text) {
    String word = text.toLowerCase(Locale.ROOT);
    return Optional.of(TRUE.contains(word)).filter(isTrue -> isTrue || FALSE.contains(word));
  }

  private String text(String text) throws BadRecordException {
    int most =
        type instanceof VarcharType varchar
            ? varchar.length()
            : type instanceof CharType fixed ? fixed.length() : Integer.MAX_VALUE;
    if (text.length() > most && text.codePointCount(0, text.length()) > most) {
      throw BadRecordException.of(
          Wording.quoted(text) + " is longer than " + type.sql() + " allows.");
    }
    return text;
  }

  private Object parse(String text) throws BadRecordException {
    if (type instanceof NumericType) {
      return number(text);
    } else if (type instanceof DatetimeType) {
      return time(text);
    } else if (type instanceof BooleanType) {
      return truth(text)
          .filter(any -> !inferred || ColumnTypeInferrer.isBoolean(text))
          .orElseThrow(() -> isNot(text, ""));
    }
    try {
      if (type instanceof BinaryType) {
        if (BARE_HEXADECIMAL.matcher(text).matches()) {
          throw isNot(text, " Hexadecimal needs 0x before it. Read it as STRING, and apply unhex.");
        }
        return text.matches("[0\\\\]x\\p{XDigit}*|0X\\p{XDigit}{4,}")
            ? HexFormat.of().parseHex(text, 2, text.length())
            : Base64.getDecoder().decode(text);
      } else if (type instanceof AnsiIntervalType) {
        return Schemas.interval(text, type);
      }
    } catch (IllegalArgumentException | ArithmeticException e) {
      throw isNot(
          text,
          type instanceof BinaryType ? " Write it in Base64, or in hexadecimal after 0x." : "");
    }
    throw isNot(text, "");
  }

  private Object number(String text) throws BadRecordException {
    boolean floating = type instanceof DoubleType || type instanceof FloatType;
    if (floating && !inferred && NOT_FINITE.matcher(text).matches()) {
      double special =
          text.equalsIgnoreCase("nan")
              ? Double.NaN
              : text.startsWith("-") ? Double.NEGATIVE_INFINITY : Double.POSITIVE_INFINITY;
      return type instanceof FloatType ? (Object) (float) special : (Object) special;
    }
    NumberText number =
        inferred ? number(text, text, format.mark(), kind) : number(text, parsing, format, kind);
    BigDecimal value = number.value();
    if (inferred
        && ((mayBeCode && number.identifier())
            || (type instanceof DoubleType && !number.survivesDouble())
            || (type instanceof IntegralType && (number.fraction() || number.doubtful())))) {
      throw isNot(text, "");
    } else if (floating) {
      // Through text: BigDecimal rounds twice on some JDKs, and has no negative zero.
      String digits = (value.signum() == 0 && text.startsWith("-") ? "-" : "") + value;
      Number near =
          type instanceof FloatType
              ? (Number) Float.valueOf(digits)
              : (Number) Double.valueOf(digits);
      if (Double.isInfinite(near.doubleValue())
          || (near.doubleValue() == 0 && value.signum() != 0)) {
        throw outside(text);
      }
      return near;
    } else if (type instanceof DecimalType decimal) {
      if (!Schemas.holds(decimal, value)) {
        throw BadRecordException.of(
            Wording.quoted(text) + " has more digits than " + type.sql() + " holds.");
      }
      return value;
    } else if (value.stripTrailingZeros().scale() > 0) {
      throw isNot(text, "");
    } else if (value.toBigInteger().bitLength() >= 8 * type.defaultSize()) {
      throw outside(text);
    }
    return switch (type.defaultSize()) {
      case Byte.BYTES -> value.byteValue();
      case Short.BYTES -> value.shortValue();
      case Integer.BYTES -> value.intValue();
      default -> value.longValue();
    };
  }

  /** For a column that is known to hold numbers, so that amounts are taken too. */
  static NumberText number(String text, ParseOptions parsing, ValueFormat format, String kind)
      throws BadRecordException {
    Amount amount = Amount.parse(text);
    String plain = amount == null ? text : amount.plain();
    Mark mark = format.mark();
    boolean spaced = StringUtils.containsAny(plain, " \u00a0\u202f");
    if ((amount != null || spaced) && !parsing.format().mark().isKnown()) {
      // Some spellings leave no doubt, whatever the other values suggest.
      boolean point = NumberText.parse(plain, false) != null;
      boolean comma = NumberText.parse(plain, true) != null;
      if (amount != null
          && point
          && (!comma || (amount.inDollarsOrPounds() && !mark.isKnown() && plain.contains(",")))) {
        mark = Mark.POINT;
      } else if (comma && !point && (spaced || mark != Mark.POINT)) {
        mark = Mark.COMMA;
      }
    }
    return number(text, plain, mark, kind);
  }

  private static NumberText number(String text, String plain, Mark mark, String kind)
      throws BadRecordException {
    NumberText point = mark == Mark.COMMA ? null : NumberText.parse(plain, false);
    NumberText comma = mark == Mark.POINT ? null : NumberText.parse(plain, true);
    if (point != null
        && comma != null
        && point.value().compareTo(comma.value()) != 0
        && (mark == Mark.UNKNOWN || !point.fraction())) {
      String remedy = "decimal_separator to \".\" or \",\"";
      throw ambiguous(text, point.value().toPlainString(), comma.value().toPlainString(), remedy);
    } else if (point != null) {
      return point;
    } else if (comma != null && mark != Mark.LIKELY_POINT) {
      return comma;
    }
    boolean otherMark = NumberText.parse(plain, mark != Mark.COMMA) != null;
    throw isNot(
            text,
            kind,
            otherMark
                ? " The decimal_separator is " + (mark == Mark.COMMA ? "a comma." : "a point.")
                : "")
        .curableIf(comma != null);
  }

  static TimeText time(
      String text, ParseOptions parsing, boolean mayBeDigits, String kind, String option)
      throws BadRecordException {
    TimeText parsed = parsing.time(text);
    if (parsed == null
        && mayBeDigits
        && !parsing.isDeclared()
        && parsing.readsIso()
        && text.matches("(19|20)\\d{6}")) {
      parsed = TimeText.parse(text, DateTimeFormatter.BASIC_ISO_DATE);
    }
    if (parsed == null) {
      throw isNot(
          text,
          kind,
          text.matches("\\d{5}(\\.\\d+)?")
              ? " It may be a spreadsheet's day number: format the cells as dates before saving."
              : parsing.isDeclared()
                  ? " It does not fit the column's pattern in formats."
                  : " If it is written in a way of its own, set " + option + ".");
    }
    return parsed;
  }

  static LocalDate date(
      String text, TimeText parsed, ValueFormat format, String kind, String option)
      throws BadRecordException {
    if (parsed.isAmbiguous() && format.order() == Order.UNKNOWN) {
      throw ambiguous(
          text,
          "" + parsed.dayFirst(),
          "" + parsed.monthFirst(),
          "date_format to d/M/yyyy or M/d/yyyy");
    }
    boolean monthFirst =
        (format.order() == Order.UNKNOWN ? parsed.order() : format.order()) == Order.MONTH_FIRST;
    LocalDate date = monthFirst ? parsed.monthFirst() : parsed.dayFirst();
    if (date == null) {
      String first = monthFirst ? "month" : "day";
      throw isNot(
          text, kind, " Dates here have the " + first + " first; " + option + " sets that.");
    }
    return date;
  }

  private Object time(String text) throws BadRecordException {
    String option = type instanceof DateType ? "date_format" : "timestamp_format";
    TimeText parsed = time(text, parsing, !inferred, kind, option);
    LocalDate date = date(text, parsed, format, kind, option);
    if (parsed.isFinerThanMicros()) {
      throw BadRecordException.of(
          Wording.quoted(text)
              + " is finer than the microseconds that a timestamp holds. Read it as STRING.");
    }
    LocalDateTime local = date.atTime(requireNonNullElse(parsed.time(), LocalTime.MIDNIGHT));
    if (type instanceof TimestampType) {
      ZoneId zone = requireNonNullElse(parsed.zone(), parsing.zone);
      if (inferred && parsed.zone() == null) {
        throw isNot(text, "");
      } else if (parsed.time() != null && zone.getRules().getValidOffsets(local).isEmpty()) {
        throw BadRecordException.of(
            Wording.quoted(text)
                + " does not exist in "
                + zone
                + ", whose clocks skip it. Check time_zone, or read it as TIMESTAMP_NTZ.");
      }
      return local.atZone(zone).toInstant();
    } else if (parsed.zone() != null
        || (type instanceof DateType
            && parsed.time() != null
            && (inferred || !local.equals(date.atStartOfDay())))) {
      throw isNot(text, " Read it as TIMESTAMP.");
    }
    return type instanceof DateType ? date : local;
  }

  private static BadRecordException ambiguous(String text, String one, String other, String set) {
    String both = Wording.quoted(text) + " may be " + one + " or " + other;
    return BadRecordException.fatal(both + ", and no other value shows which. Set " + set + ".")
        .curableIf(true);
  }

  private BadRecordException outside(String text) {
    return BadRecordException.of(
        Wording.quoted(text) + " is outside the range of " + type.sql() + ".");
  }

  private BadRecordException isNot(String text, String hint) {
    return isNot(text, kind, hint);
  }

  private static BadRecordException isNot(String text, String kind, String hint) {
    String advice =
        ColumnTypeInferrer.looksNull(text)
            ? " If it stands for NULL, list it in null_values."
            : hint;
    return BadRecordException.of(Wording.quoted(text) + " is not " + kind + "." + advice);
  }
}
