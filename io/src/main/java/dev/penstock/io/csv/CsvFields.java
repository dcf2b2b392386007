package dev.penstock.io.csv;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.io.infer.ValueParser;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.scan.Limits;
import dev.penstock.io.text.InputBuffer;
import dev.penstock.io.text.Utf8;
import java.util.Arrays;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The fields of one record, where they lie in the buffer. {@link CsvScanner} finds them. */
abstract class CsvFields {
  static final byte QUOTED = 1;
  static final byte ESCAPED = 2;

  static final long ONES = 0x0101010101010101L;

  final InputBuffer in;
  final byte[] delimiter;
  final int quote;
  final int escape;
  final long delimiters;
  final long quotes;
  final long escapes;
  final int expected;
  private int[] froms = new int[128];
  private int[] tos = new int[128];
  private byte[] marks = new byte[128];
  private byte[] scratch = new byte[64];

  /** That of the field that is stored next. */
  byte mark;

  /** The record's own bytes, without its line end. */
  int start;

  int stop;
  int count;

  /** Whether it has a quote where RFC 4180 allows none. */
  boolean odd;

  @Nullable BadRecordException fault;

  /** The field that {@link #select} chose, without its quotes and escapes. */
  byte[] value = scratch;

  int from;
  int to;

  CsvFields(InputBuffer in, Syntax syntax, int expected) {
    this.in = in;
    this.expected = expected;
    delimiter = syntax.delimiter().getBytes(UTF_8);
    quote = syntax.quote();
    escape = syntax.escape();
    delimiters = (delimiter[0] & 0xff) * ONES;
    quotes = (quote & 0xff) * ONES;
    escapes = (escape & 0xff) * ONES;
  }

  boolean endsField(int at) {
    byte c = in.bytes[at];
    if (c == delimiter[0]) {
      return delimiter.length == 1 || stands(delimiter, at);
    }
    return c == '\n' || c == '\r';
  }

  boolean stands(byte[] text, int at) {
    return Arrays.equals(in.bytes, at, Math.min(in.limit, at + text.length), text, 0, text.length);
  }

  boolean isEscape(int at, boolean quoted) {
    byte next = in.bytes[at + 1];
    return in.bytes[at] == escape
        && at + 1 < in.limit
        && (next == quote || next == escape || (!quoted && endsField(at + 1)));
  }

  void store(int first, int last) {
    if (count + Long.SIZE >= froms.length && froms.length <= Limits.COLUMNS) {
      froms = Arrays.copyOf(froms, 2 * froms.length);
      tos = Arrays.copyOf(tos, froms.length);
      marks = Arrays.copyOf(marks, froms.length);
    }
    if (count < froms.length) {
      froms[count] = first;
      tos[count] = last;
      marks[count] = mark;
    }
    if (++count == Limits.COLUMNS + 1) {
      fault = Limits.tooManyColumns();
    }
  }

  /**
   * Stores the fields that end in a delimiter of one byte before any quote, escape or line end, and
   * gives where the next begins. It looks at eight bytes at a time.
   */
  int storePlainFields(int first) {
    byte[] bytes = in.bytes;
    int most = Math.min(froms.length, Limits.COLUMNS) - Long.SIZE;
    int next = first;
    int stored = count;
    long others = 0;
    for (int block = first; others == 0 && stored <= most; block += Long.SIZE) {
      long ends = 0; // A bit for each byte of the block.
      for (int at = 0; at < Long.SIZE && others == 0; at += Long.BYTES) {
        long word = InputBuffer.word(bytes, block + at);
        long found = zeros(word ^ delimiters);
        others =
            (below(word ^ quotes, 1) | below(word ^ escapes, 1) | (below(word, '\r' + 1) & ~found))
                & 0x8080808080808080L;
        long lowBits = (found & (others - 1) & ~others) >>> 7;
        ends |= ((lowBits * 0x0102040810204080L) >>> 56) << at;
      }
      for (; ends != 0; ends &= ends - 1) {
        int end = block + Long.numberOfTrailingZeros(ends);
        froms[stored] = next;
        tos[stored] = end;
        marks[stored++] = 0;
        next = end + 1;
      }
    }
    count = stored;
    return next;
  }

  /** Sets the high bit of the first byte that is less than the bound, and of none before it. */
  static long below(long word, int bound) {
    return (word - bound * ONES) & ~word;
  }

  /** The high bit of each byte that is zero. */
  private static long zeros(long word) {
    return ~(((word & 0x7F * ONES) + 0x7F * ONES) | word) & 0x8080808080808080L;
  }

  /** Nothing but separators and spaces, or the end-of-file mark of DOS. A lone "" is a value. */
  boolean isBlank() {
    for (int field = 0; field < count; field++) {
      if (!isEmpty(field) || (count == 1 && expected == 1 && isQuoted(field))) {
        return false;
      }
    }
    return true;
  }

  boolean isEmpty(int field) {
    for (int at = froms[field]; at < tos[field]; at++) {
      byte c = in.bytes[at];
      if (isQuoted(field) || (c != ' ' && c != '\t' && c != 0x1a)) {
        return false;
      }
    }
    return true;
  }

  boolean isQuoted(int field) {
    return (marks[field] & QUOTED) != 0;
  }

  /** Whether there is such a field, and it is sure to be read without fault. */
  boolean isAccepted(int field, ValueParser parser) {
    return field >= 0
        && field < count
        && (marks[field] & ESCAPED) == 0
        && parser.accepts(in.bytes, froms[field], tos[field]);
  }

  void select(int field) {
    value = in.bytes;
    from = froms[field];
    to = tos[field];
    if ((marks[field] & ESCAPED) != 0) {
      unescape(isQuoted(field));
    }
  }

  private void unescape(boolean quoted) {
    scratch = scratch.length < to - from ? new byte[to - from] : scratch;
    int length = 0;
    for (int at = from; at < to; at++) {
      boolean pair =
          at + 1 < to
              && (isEscape(at, quoted) || (quoted && value[at] == quote && value[at + 1] == quote));
      at += pair ? 1 : 0;
      scratch[length++] = value[at];
    }
    value = scratch;
    from = 0;
    to = length;
  }

  String text(int field) {
    select(field);
    return Utf8.shown(value, from, to);
  }

  String raw() {
    return Utf8.shown(in.bytes, start, stop);
  }

  boolean holds(char character) {
    return IntStream.range(start, stop).anyMatch(at -> in.bytes[at] == character);
  }

  boolean isValidText() {
    return Utf8.firstInvalid(in.bytes, start, stop) < 0;
  }

  /** A cheap first test, which any character outside ASCII passes. */
  boolean endsIn(char character) {
    return character > 0x7f || in.bytes[stop - 1] == character;
  }
}
