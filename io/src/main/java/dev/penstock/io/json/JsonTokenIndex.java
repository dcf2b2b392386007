package dev.penstock.io.json;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.Wording;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.scan.Limits;
import dev.penstock.io.text.InputBuffer;
import dev.penstock.io.text.Utf8;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;

/**
 * One JSON value, checked and indexed where it lies: an entry for each key and value, in the order
 * of the text. Unlike a streaming parser, it can start again after a bad record, and makes no
 * object.
 */
final class JsonTokenIndex {
  static final int MORE = -1;
  static final byte OBJECT = 0;
  static final byte ARRAY = 1;
  static final byte STRING = 2;
  static final byte ESCAPED_STRING = 3;
  static final byte NUMBER = 4;
  static final byte BOOLEAN = 5;
  static final byte NULL = 6;
  static final byte NOT_FINITE = 7;
  private static final long ONES = 0x0101010101010101L;
  private static final List<String> WORDS =
      List.of("true", "false", "null", "NaN", "Infinity", "-Infinity");
  private static final byte[] WORD_KINDS = {
    BOOLEAN, BOOLEAN, NULL, NOT_FINITE, NOT_FINITE, NOT_FINITE
  };

  byte[] kinds = new byte[64];

  /** A string's entry leaves out its quotes. */
  int[] froms = new int[64];

  int[] tos = new int[64];

  /** The entry after this one and all that it holds. */
  int[] nexts = new int[64];

  /** The line ends within the value. */
  int breaks;

  /** Where parsing stopped. */
  int at;

  /** What {@link #select} chose. */
  byte[] value = new byte[0];

  int from;
  int to;

  /** The text in which the entries lie. */
  byte[] bytes = value;

  private int limit;
  private int size;

  /** Indexes the value at the buffer's position. Gives the index after it, or MORE. */
  int parse(InputBuffer text) throws BadRecordException {
    bytes = text.bytes;
    limit = text.limit;
    at = text.position;
    size = 0;
    breaks = 0;
    try {
      value(0);
      return at >= limit && !text.ended() ? MORE : at;
    } catch (BadRecordException e) {
      // What looks like a fault may be a word or an escape that the buffer cuts in two.
      if (!text.ended() && !e.isFatal() && at + 12 >= limit) {
        return MORE;
      }
      throw e;
    }
  }

  private void value(int depth) throws BadRecordException {
    byte c = bytes[at];
    if (c == '"') {
      string();
    } else if (c == '{' || c == '[') {
      container(c == '{', depth);
    } else if ((c >= '0' && c <= '9') || (c == '-' && bytes[at + 1] != 'I')) {
      number();
    } else {
      word();
    }
  }

  private void container(boolean object, int depth) throws BadRecordException {
    if (depth > Limits.NESTING) {
      throw Limits.tooDeep();
    }
    int entry = add(object ? OBJECT : ARRAY, at, at);
    char close = object ? '}' : ']';
    at++;
    if (skipSpace() != close) {
      while (true) {
        if (object) {
          require(bytes[at] == '"', "a key in double quotes");
          string();
          require(skipSpace() == ':', "a colon");
          at++;
          skipSpace();
        }
        value(depth + 1);
        if (skipSpace() != ',') {
          break;
        }
        at++;
        skipSpace();
      }
      require(bytes[at] == close, object ? "a comma or }" : "a comma or ]");
    }
    tos[entry] = ++at;
    nexts[entry] = size;
  }

  private byte skipSpace() {
    byte c = bytes[at];
    while (c <= ' ' && at < limit && (c == ' ' || c == '\t' || c == '\n' || c == '\r')) {
      breaks += c == '\n' || (c == '\r' && bytes[at + 1] != '\n') ? 1 : 0;
      c = bytes[++at];
    }
    return c;
  }

  private void string() throws BadRecordException {
    int first = ++at;
    byte kind = STRING;
    while (true) {
      long word = InputBuffer.word(bytes, at);
      long quotes = word ^ '"' * ONES;
      long backslashes = word ^ '\\' * ONES;
      long found =
          (((quotes - ONES) & ~quotes)
                  | ((backslashes - ONES) & ~backslashes)
                  | ((word - 0x0E * ONES) & ~word))
              & 0x8080808080808080L;
      at += Long.numberOfTrailingZeros(found) / Byte.SIZE;
      if (found != 0) {
        byte c = bytes[at];
        if (c == '"') {
          add(kind, first, at++);
          return;
        }
        require(c != '\n' && c != '\r', "a closing quote");
        at++;
        if (c == '\\') {
          kind = ESCAPED_STRING;
          escape();
        }
      }
    }
  }

  private void escape() throws BadRecordException {
    boolean unicode = bytes[at] == 'u';
    require(
        unicode || "\"\\/bfnrt".indexOf(bytes[at]) >= 0, "one of \"\\/bfnrtu after the backslash");
    at++;
    for (int i = 0; unicode && i < 4; i++, at++) {
      require(HexFormat.isHexDigit(bytes[at]), "a hexadecimal digit");
    }
  }

  private void number() throws BadRecordException {
    int first = at;
    at += bytes[at] == '-' ? 1 : 0;
    if (bytes[at] == '0') {
      at++;
    } else {
      digits();
    }
    if (bytes[at] == '.') {
      at++;
      digits();
    }
    if (bytes[at] == 'e' || bytes[at] == 'E') {
      at += bytes[at + 1] == '-' || bytes[at + 1] == '+' ? 2 : 1;
      digits();
    }
    add(NUMBER, first, at);
  }

  private void digits() throws BadRecordException {
    int first = at;
    while (bytes[at] >= '0' && bytes[at] <= '9') {
      at++;
    }
    require(at > first, "a digit");
  }

  private void word() throws BadRecordException {
    for (int i = 0; i < WORD_KINDS.length; i++) {
      String word = WORDS.get(i);
      int length = 0;
      while (length < word.length() && bytes[at + length] == word.charAt(length)) {
        length++;
      }
      if (length == word.length()) {
        add(WORD_KINDS[i], at, at + length);
        at += length;
        return;
      }
    }
    require(false, "a value");
  }

  private void require(boolean met, String expected) throws BadRecordException {
    if (!met) {
      String rest = Utf8.shown(bytes, at, Math.min(limit, at + 20)).split("[\r\n]", -1)[0];
      String place = rest.isEmpty() ? "at the end of the line" : "at " + Wording.quoted(rest);
      String below = breaks > 0 ? ", " + Wording.count(breaks, "line") + " further down" : "";
      String where = at >= limit ? "where the file ends" : place + below;
      throw BadRecordException.of(
          "the JSON is not valid: " + expected + " should stand " + where + ".");
    }
  }

  private int add(byte kind, int first, int last) {
    if (size == kinds.length) {
      kinds = Arrays.copyOf(kinds, 2 * size);
      froms = Arrays.copyOf(froms, 2 * size);
      tos = Arrays.copyOf(tos, 2 * size);
      nexts = Arrays.copyOf(nexts, 2 * size);
    }
    kinds[size] = kind;
    froms[size] = first;
    tos[size] = last;
    nexts[size] = size + 1;
    return size++;
  }

  /** The entry after this one and all that it holds, even if parsing stopped within it. */
  int end(int entry) {
    return kinds[entry] <= ARRAY && tos[entry] == froms[entry] ? size : nexts[entry];
  }

  /** Whether a string is written as just these bytes, which end in a word's worth of padding. */
  boolean isWritten(int entry, byte[] padded) {
    int first = froms[entry];
    int length = padded.length - Long.BYTES;
    if (kinds[entry] != STRING || tos[entry] - first != length) {
      return false;
    }
    int done = 0;
    while (length - done > Long.BYTES
        && InputBuffer.word(bytes, first + done) == InputBuffer.word(padded, done)) {
      done += Long.BYTES;
    }
    long different = InputBuffer.word(bytes, first + done) ^ InputBuffer.word(padded, done);
    return length - done <= Long.numberOfTrailingZeros(different) / Byte.SIZE;
  }

  boolean isString(int entry) {
    return kinds[entry] == STRING || kinds[entry] == ESCAPED_STRING;
  }

  /** Chooses a string's characters, or the JSON text of anything else. */
  void select(int entry) throws BadRecordException {
    value = bytes;
    from = froms[entry];
    to = tos[entry];
    if (kinds[entry] == ESCAPED_STRING) {
      value = unescaped(new String(bytes, from, to - from, UTF_8));
      from = 0;
      to = value.length;
    }
  }

  String text(int entry) throws BadRecordException {
    select(entry);
    return new String(value, from, to - from, UTF_8);
  }

  private static byte[] unescaped(String written) throws BadRecordException {
    StringBuilder text = new StringBuilder(written.length());
    for (int i = 0; i < written.length(); i++) {
      char c = written.charAt(i);
      if (c == '\\' && written.charAt(++i) == 'u') {
        c = (char) HexFormat.fromHexDigits(written, i + 1, i + 5);
        i += 4;
      } else if (c == '\\') {
        c = "\"\\/\b\f\n\r\t".charAt("\"\\/bfnrt".indexOf(written.charAt(i)));
      }
      text.append(c);
    }
    if (text.codePoints()
        .anyMatch(c -> c >= Character.MIN_SURROGATE && c <= Character.MAX_SURROGATE)) {
      throw BadRecordException.of(
          Wording.quoted(written) + " has half of a surrogate pair, which is no character.");
    }
    return text.toString().getBytes(UTF_8);
  }
}
