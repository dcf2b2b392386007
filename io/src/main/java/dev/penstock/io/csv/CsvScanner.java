package dev.penstock.io.csv;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.io.grid.Line;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.scan.Limits;
import dev.penstock.io.text.InputBuffer;
import java.util.List;
import java.util.stream.IntStream;

/** Finds the fields of one record at a time, where they lie in the buffer. */
final class CsvScanner extends CsvFields {
  private static final int MORE = -1;
  private static final int BROKEN = -2;
  private static final int NOT_QUOTED = -3;

  private final Syntax syntax;
  private final byte[] comment;
  private final int[] widths;
  private final boolean padded;
  private final boolean trims;
  private final boolean isPlain;
  private int quotedTo;
  private int breaks;

  /** The line ends before the record. */
  long lines;

  boolean isComment;

  /** Knowing how many fields to expect helps to tell an unclosed quote; 0 if that is not known. */
  CsvScanner(InputBuffer in, Syntax syntax, int expected) {
    super(in, syntax, expected);
    this.syntax = syntax;
    comment = syntax.comment().getBytes(UTF_8);
    widths = syntax.widths().stream().mapToInt(Integer::intValue).toArray();
    padded = syntax.padding() != Syntax.Padding.NONE;
    trims = syntax.padding() == Syntax.Padding.AROUND_FIELDS;
    isPlain = comment.length == 0 && !trims;
  }

  /** Moves to the next record that is not blank, if one begins before the offset. */
  boolean next(long end) {
    while (step(end)) {
      if (!isComment && (fault != null || !isBlank())) {
        return true;
      }
    }
    return false;
  }

  /** Moves to the next record, blank line or comment, if one begins before the offset. */
  boolean step(long end) {
    lines += breaks;
    breaks = 0;
    if (in.offset() >= end || !in.has(1)) {
      return false;
    }
    int after = scan();
    while (after == MORE && !in.isFull()) {
      in.more();
      after = scan();
    }
    if (after < 0) {
      giveUp();
    } else {
      in.position = after;
    }
    return true;
  }

  /** Has the next step find the same record again. */
  void stepBack() {
    in.position = start;
    breaks = 0;
  }

  /** The record as the guessing sees it. */
  Line line() {
    List<String> cells =
        IntStream.range(0, Math.min(count, Limits.COLUMNS + 1)).mapToObj(this::text).toList();
    return new Line(cells, raw(), odd, in.offset(), linesPassed());
  }

  boolean spansLines() {
    return breaks > 1;
  }

  /** The line ends up to the buffer's position. */
  long linesPassed() {
    return lines + breaks;
  }

  /** Only the first line is lost, so an unclosed quote does not swallow the records after it. */
  private void giveUp() {
    stop = lineEnd(start);
    count = 0;
    odd = true;
    isComment = false;
    breaks = 1;
    if (stop - start > Limits.RECORD_BYTES) {
      fault = Limits.recordTooLarge("Check that the file is CSV and has line ends.");
      in.skipLine();
      start = 0;
      stop = 0;
    } else {
      fault =
          BadRecordException.of(
              "a quote is opened and not closed"
                  + (in.isFull()
                      ? " within the limit of " + (Limits.RECORD_BYTES >> 20) + " MB"
                      : "")
                  + ". If quotes mean nothing in this file, set quote to \"\".");
      in.position = pastLineEnd(stop);
    }
  }

  private int scan() {
    byte[] bytes = in.bytes;
    int at = in.position;
    start = at;
    count = 0;
    breaks = 0;
    odd = false;
    fault = null;
    if (!isPlain) {
      isComment = comment.length > 0 && stands(comment, at);
      if (isComment || widths.length > 0) {
        int end = lineEnd(at);
        if (isCut(end)) {
          return MORE;
        } else if (isComment || atWidths(end)) {
          return finish(end);
        }
        count = 0;
      }
      at = trims ? pastSpaces(at) : at;
    }
    while (true) {
      int first = breaks == 0 && !padded && delimiter.length == 1 ? storePlainFields(at) : at;
      mark = 0;
      at = bytes[first] == quote ? quoted(first) : NOT_QUOTED;
      if (at >= 0) {
        store(first + 1, quotedTo);
      } else if (at == NOT_QUOTED) {
        mark = 0;
        at = plain(first);
        store(first, trims ? beforeSpaces(first, at) : at);
      } else {
        return at;
      }
      if (bytes[at] != delimiter[0]) {
        break;
      } else if (count == expected && breaks > 0 && secondLineIsRecord()) {
        return BROKEN;
      }
      at += delimiter.length;
      if (padded) {
        at = pastSpaces(at);
        if (trims && delimiter[0] == ' ' && (bytes[at] == '\n' || bytes[at] == '\r')) {
          break;
        }
      }
    }
    if (isCut(at)) {
      return MORE;
    } else if (count < expected && breaks > 0 && secondLineIsRecord()) {
      return BROKEN;
    }
    return finish(at);
  }

  /** Whether the buffer ends before this line end does. */
  private boolean isCut(int end) {
    return !in.ended() && end + (in.bytes[end] == '\r' ? 1 : 0) >= in.limit;
  }

  private int finish(int end) {
    stop = end;
    breaks++;
    return pastLineEnd(end);
  }

  /**
   * Cuts a line of padded columns, whose values may hold the delimiter. False if it does not keep
   * to the widths, and its delimiters must decide.
   */
  private boolean atWidths(int end) {
    byte[] bytes = in.bytes;
    boolean spaces = delimiter[0] == ' ';
    int at = start;
    for (int column = 0; column < widths.length; column++) {
      int first = at;
      for (int i = 0; i < widths[column] && at < end; i++) {
        do {
          at++;
        } while ((bytes[at] & 0xC0) == 0x80);
      }
      boolean isLast = at == end || column == widths.length - 1;
      if (isLast
          ? spaces || widths.length == 1 || (column == widths.length - 1 && pastSpaces(at) == end)
          : stands(delimiter, at)) {
        storePadded(first, isLast ? end : at);
        at += delimiter.length;
        if (isLast) {
          return true;
        }
      } else {
        odd = spaces;
        fault =
            spaces
                ? BadRecordException.of(
                    "its values do not stand in the columns that the dashes below the header mark.")
                : null;
        return spaces;
      }
    }
    return false;
  }

  private void storePadded(int left, int right) {
    int first = Math.min(pastSpaces(left), right);
    int last = beforeSpaces(first, right);
    int enclosed = isEnclosed(first, last) ? 1 : 0;
    mark = (byte) (enclosed * (QUOTED | ESCAPED));
    store(first + enclosed, last - enclosed);
  }

  /** Whether the text is in quotes, with those inside it doubled. */
  private boolean isEnclosed(int first, int last) {
    if (last - first < 2 || in.bytes[first] != quote || in.bytes[last - 1] != quote) {
      return false;
    }
    int at = first + 1;
    while (at < last - 1 && (in.bytes[at] != quote || in.bytes[at + 1] == quote)) {
      at += in.bytes[at] == quote ? 2 : 1;
    }
    return at == last - 1;
  }

  private int pastSpaces(int first) {
    int at = first;
    while (in.bytes[at] == ' ') {
      at++;
    }
    return at;
  }

  private int beforeSpaces(int first, int last) {
    int at = last;
    while (at > first && in.bytes[at - 1] == ' ') {
      at--;
    }
    return at;
  }

  /** The first byte that may mean something. It looks at eight at a time. */
  private int special(byte[] bytes, int first) {
    for (int at = first; ; at += Long.BYTES) {
      long word = InputBuffer.word(bytes, at);
      long found =
          (below(word ^ delimiters, 1)
                  | below(word ^ quotes, 1)
                  | below(word ^ escapes, 1)
                  | below(word, '\r' + 1))
              & 0x8080808080808080L;
      if (found != 0) {
        return at + Long.numberOfTrailingZeros(found) / Byte.SIZE;
      }
    }
  }

  private int plain(int first) {
    byte[] bytes = in.bytes;
    int at = special(bytes, first);
    while (!endsField(at)) {
      if (syntax.escapesOutside() && isEscape(at, false)) {
        mark = ESCAPED;
        at++;
        breaks += isBreak(at) ? 1 : 0;
      } else {
        odd |= bytes[at] == quote;
      }
      at = special(bytes, at + 1);
    }
    return at;
  }

  private int quoted(int opening) {
    byte[] bytes = in.bytes;
    int breaksBefore = breaks;
    mark = QUOTED;
    for (int at = special(bytes, opening + 1); at < in.limit; at = special(bytes, at + 1)) {
      if (isEscape(at, true) || (bytes[at] == quote && bytes[at + 1] == quote)) {
        mark = QUOTED | ESCAPED;
        at++;
      } else if (bytes[at] == quote) {
        int after = delimiter[0] == ' ' ? at + 1 : pastSpaces(at + 1);
        if (!in.ended() && after + delimiter.length > in.limit) {
          return MORE;
        } else if (endsField(after)) {
          quotedTo = at;
          return after;
        }
        return breaks > breaksBefore ? BROKEN : stray(at);
      } else if (isBreak(at)) {
        breaks++;
      }
    }
    return in.ended() ? BROKEN : MORE;
  }

  /** Quotes within a quoted field were not doubled, or the field merely begins with a quote. */
  private int stray(int first) {
    odd = true;
    byte[] bytes = in.bytes;
    for (int at = first + 1; bytes[at] != '\n' && bytes[at] != '\r'; at++) {
      if (bytes[at] == quote && endsField(at + 1)) {
        quotedTo = at;
        return at + 1;
      } else if (endsField(at) && bytes[at + delimiter.length] == quote) {
        break;
      }
    }
    return !in.ended() && lineEnd(first) >= in.limit ? MORE : NOT_QUOTED;
  }

  private boolean isBreak(int at) {
    return in.bytes[at] == '\n' || (in.bytes[at] == '\r' && in.bytes[at + 1] != '\n');
  }

  private int lineEnd(int first) {
    int at = first;
    while (in.bytes[at] != '\n' && in.bytes[at] != '\r') {
      at++;
    }
    return at;
  }

  private int pastLineEnd(int at) {
    return Math.min(in.limit, at + (in.bytes[at] == '\r' && in.bytes[at + 1] == '\n' ? 2 : 1));
  }

  /** In a record of the wrong width, this tells an unclosed quote from a field of several lines. */
  private boolean secondLineIsRecord() {
    int first = pastLineEnd(lineEnd(start));
    return IntStream.range(first, lineEnd(first)).filter(this::endsField).count() >= expected - 1;
  }
}
