package dev.penstock.io.infer;

import dev.penstock.io.infer.ValueFormat.Mark;
import dev.penstock.rows.RowWriter;
import java.time.LocalDate;
import java.time.Month;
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

  /** The digits of a number like -12.5 as one integer. */
  private long digits(byte[] bytes, int from, int to) {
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

  private static long day(byte[] bytes, int at) {
    int century = pair(bytes, at);
    int rest = pair(bytes, at + 2);
    int month = pair(bytes, at + 5);
    int day = pair(bytes, at + 8);
    int year = century * 100 + rest;
    if ((century | rest) < 0
        || bytes[at + 4] != '-'
        || bytes[at + 7] != '-'
        || month < 1
        || month > 12
        || day < 1
        || (day > 28 && day > Month.of(month).length(Year.isLeap(year)))) {
      return NONE;
    }
    return LocalDate.of(year, month, day).toEpochDay();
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
