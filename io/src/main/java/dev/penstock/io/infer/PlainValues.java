package dev.penstock.io.infer;

import dev.penstock.io.infer.ValueFormat.Mark;
import dev.penstock.rows.RowWriter;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.time.Year;
import java.util.stream.LongStream;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DecimalType;

/**
 * The short cut for values in their plainest spelling: from bytes to the row, with no object on the
 * way. Whatever it declines, {@link ValueParser} reads, and tests hold the two to the same answers.
 */
final class PlainValues {
  private static final long[] TENS = LongStream.iterate(1, ten -> ten * 10).limit(19).toArray();
  private static final long NONE = Long.MIN_VALUE;
  private static final long ONES = 0x0101010101010101L;
  private static final VarHandle WORDS =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);
  private static final byte[] MONTH_DAYS = {0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31};
  private static final int DAYS_TO_1970 = 865_566;

  private enum Kind {
    STRING,
    INT,
    LONG,
    FLOAT,
    DOUBLE,
    DECIMAL,
    DATE,
    TIMESTAMP,
    OTHER
  }

  private final Kind kind;
  private final byte mark;
  private final boolean markIsOpen;
  private final int precision;
  private final int scale;
  private int fractionDigits;

  PlainValues(DataType type, Mark known, ParseOptions parsing) {
    boolean iso = parsing.readsIso();
    kind =
        switch (type.typeName()) {
          case "string" -> Kind.STRING;
          case "integer" -> Kind.INT;
          case "long" -> Kind.LONG;
          case "float" -> Kind.FLOAT;
          case "double" -> Kind.DOUBLE;
          case "date" -> iso ? Kind.DATE : Kind.OTHER;
          case "timestamp_ntz" -> iso ? Kind.TIMESTAMP : Kind.OTHER;
          default ->
              type instanceof DecimalType decimal && decimal.precision() < TENS.length
                  ? Kind.DECIMAL
                  : Kind.OTHER;
        };
    mark = (byte) (known == Mark.COMMA ? ',' : '.');
    markIsOpen = known == Mark.UNKNOWN;
    precision = type instanceof DecimalType decimal ? decimal.precision() : 0;
    scale = type instanceof DecimalType decimal ? decimal.scale() : 0;
  }

  boolean write(byte[] bytes, int from, int to, RowWriter row, int column) {
    if (kind == Kind.STRING) {
      row.setBytes(column, bytes, from, to);
      return true;
    }
    long value =
        switch (kind) {
          case DATE -> to - from == 10 ? day(bytes, from) : NONE;
          case TIMESTAMP -> to - from == 19 ? micros(bytes, from) : NONE;
          case OTHER -> NONE;
          default -> digits(bytes, from, to);
        };
    return value != NONE && write(value, row, column);
  }

  /** Whether the value is sure to be of the type. It is quicker than reading it. */
  boolean accepts(byte[] bytes, int from, int to) {
    if (kind == Kind.STRING) {
      return true;
    } else if (kind == Kind.DATE) {
      return to - from == 10 && isDay(bytes, from);
    }
    return kind != Kind.TIMESTAMP
        && kind != Kind.OTHER
        && shortDigits(bytes, from, to) != NONE
        && (kind == Kind.FLOAT
            || kind == Kind.DOUBLE
            || (fractionDigits <= scale
                && (kind != Kind.DECIMAL
                    || to - from - fractionDigits - Math.min(1, fractionDigits)
                        <= precision - scale)));
  }

  private boolean write(long value, RowWriter row, int column) {
    if (kind == Kind.FLOAT || kind == Kind.DOUBLE) {
      // Both operands are exact, so the quotient is the nearest double. Its nearest float is right
      // too, unless it lies just halfway between two.
      double near = (double) value / TENS[fractionDigits];
      if (Math.abs(value) >= TENS[15]
          || (kind == Kind.FLOAT
              && (Double.doubleToRawLongBits(near) & 0x1FFFFFFF) == 0x10000000)) {
        return false;
      } else if (kind == Kind.FLOAT) {
        row.setFloat(column, (float) near);
      } else {
        row.setDouble(column, near);
      }
    } else if (fractionDigits > scale) {
      return false;
    } else if (kind == Kind.DECIMAL) {
      if (Math.abs(value) >= TENS[precision - scale + fractionDigits]) {
        return false;
      }
      row.setLong(column, value * TENS[scale - fractionDigits]);
    } else if (kind == Kind.LONG || kind == Kind.TIMESTAMP) {
      row.setLong(column, value);
    } else if (value == (int) value) {
      row.setInt(column, (int) value);
    } else {
      return false;
    }
    return true;
  }

  /**
   * The digits of an unsigned number of up to eight characters, one in each byte with the last in
   * the highest. It looks at all of them at once.
   */
  private long shortDigits(byte[] bytes, int from, int to) {
    int length = to - from;
    if (length < 1 || length > Long.BYTES || from + Long.BYTES > bytes.length) {
      return NONE;
    }
    long digits = ((long) WORDS.get(bytes, from) ^ '0' * ONES) << (Long.SIZE - Byte.SIZE * length);
    long others = nonDigits(digits);
    fractionDigits = 0;
    int whole = length;
    if (others != 0) {
      fractionDigits = Long.numberOfLeadingZeros(others) / Byte.SIZE;
      whole = length - fractionDigits - 1;
      if (Long.bitCount(others) > 1
          || whole < 1
          || fractionDigits == 0
          || bytes[from + whole] != mark
          || (markIsOpen && fractionDigits == 3)) {
        return NONE;
      }
      long below = (others >>> 7) - 1;
      digits = (digits & (~below << Byte.SIZE)) | (digits & below) << Byte.SIZE;
    }
    return bytes[from] == '0' && whole > 1 ? NONE : digits;
  }

  /** The high bit of each byte that is above nine. */
  private static long nonDigits(long values) {
    return (((values & 0x7F * ONES) + 0x76 * ONES) | values) & 0x8080808080808080L;
  }

  /** The digits of a number like -12.5 as one integer. */
  private long digits(byte[] bytes, int from, int to) {
    long ones = shortDigits(bytes, from, to);
    if (ones == NONE) {
      return anyDigits(bytes, from, to);
    }
    long pairs = (ones * 10 + (ones >>> 8)) & 0x00FF00FF00FF00FFL;
    long fours = (pairs * 100 + (pairs >>> 16)) & 0x0000FFFF0000FFFFL;
    return (fours * 10_000 + (fours >>> 32)) & 0xFFFFFFFFL;
  }

  private long anyDigits(byte[] bytes, int from, int to) {
    int first = from < to && bytes[from] == '-' ? from + 1 : from;
    if (first == to || to - first > 18) {
      return NONE;
    }
    long value = 0;
    int point = -1;
    for (int i = first; i < to; i++) {
      int digit = bytes[i] - '0';
      if (digit >= 0 && digit <= 9) {
        value = value * 10 + digit;
      } else if (bytes[i] == mark && point < 0 && i > first && i + 1 < to) {
        point = i;
      } else {
        return NONE;
      }
    }
    fractionDigits = point < 0 ? 0 : to - point - 1;
    boolean leadingZero = bytes[first] == '0' && (point < 0 ? to : point) - first > 1;
    if (leadingZero || (markIsOpen && fractionDigits == 3) || (first > from && value == 0)) {
      return NONE;
    }
    return first > from ? -value : value;
  }

  private static boolean isDay(byte[] bytes, int at) {
    // The dashes of yyyy-mm- become zeros, and the digits their values.
    long head = (long) WORDS.get(bytes, at) ^ 0x2D30302D30303030L;
    int month = (int) (head >>> 40 & 0xFF) * 10 + (int) (head >>> 48 & 0xFF);
    int day = pair(bytes, at + 8);
    return (nonDigits(head) | (head & 0xFF0000FF00000000L)) == 0
        && month >= 1
        && month <= 12
        && day >= 1
        && (day <= MONTH_DAYS[month] || (month == 2 && day == 29 && Year.isLeap(year(bytes, at))));
  }

  private static int year(byte[] bytes, int at) {
    return pair(bytes, at) * 100 + pair(bytes, at + 2);
  }

  private static long day(byte[] bytes, int at) {
    if (!isDay(bytes, at)) {
      return NONE;
    }
    // Years are counted from March, so that a leap day comes last, and from 400 years before 0.
    int month = pair(bytes, at + 5);
    int year = year(bytes, at) + (month > 2 ? 400 : 399);
    int inYear = (153 * (month > 2 ? month - 3 : month + 9) + 2) / 5 + pair(bytes, at + 8);
    return year * 365L + year / 4 - year / 100 + year / 400 + inYear - DAYS_TO_1970;
  }

  private static long micros(byte[] bytes, int at) {
    long day = day(bytes, at);
    int hour = pair(bytes, at + 11);
    int minute = pair(bytes, at + 14);
    int second = pair(bytes, at + 17);
    boolean shaped =
        (bytes[at + 10] == ' ' || bytes[at + 10] == 'T')
            && bytes[at + 13] == ':'
            && bytes[at + 16] == ':';
    if (day == NONE
        || !shaped
        || (hour | minute | second) < 0
        || hour > 23
        || minute > 59
        || second > 59) {
      return NONE;
    }
    return (((day * 24 + hour) * 60 + minute) * 60 + second) * 1_000_000;
  }

  private static int pair(byte[] bytes, int at) {
    int tens = bytes[at] - '0';
    int ones = bytes[at + 1] - '0';
    return tens < 0 || tens > 9 || ones < 0 || ones > 9 ? -1 : tens * 10 + ones;
  }
}
