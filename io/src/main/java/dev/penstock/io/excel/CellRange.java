package dev.penstock.io.excel;

import static java.util.Objects.requireNonNullElse;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.io.scan.ReadOptions;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A rectangle of a sheet. Columns count from 0 and rows from 1, and both ends belong to it. */
record CellRange(int left, int top, int right, int bottom) {
  static final int COLUMNS = 16_384;
  private static final Pattern RANGE =
      Pattern.compile("([A-Z]{0,3})([1-9]\\d{0,6})?(?::([A-Z]{0,3})([1-9]\\d{0,6})?)?");

  /** Such as B3:F100, B3:F, B:F or B3; or empty for all. */
  static CellRange parse(String text) {
    Matcher parts = RANGE.matcher(text.replace("$", "").strip().toUpperCase(Locale.ROOT));
    if (parts.matches()) {
      int right = columnOf(requireNonNullElse(parts.group(3), ""));
      CellRange range =
          new CellRange(
              Math.max(0, columnOf(parts.group(1))),
              Integer.parseInt(requireNonNullElse(parts.group(2), "1")),
              right < 0 ? COLUMNS - 1 : right,
              parts.group(4) == null ? Integer.MAX_VALUE : Integer.parseInt(parts.group(4)));
      if (range.left <= range.right && range.right < COLUMNS && range.top <= range.bottom) {
        return range;
      }
    }
    throw new InvalidJobException(
        "range "
            + Wording.quoted(text)
            + " is not a range of cells. Write it like B3:F100, B3:F or B3, and name the sheet in"
            + " sheet.",
        "range");
  }

  static CellRange of(ReadOptions options) {
    return parse(options.text("range").orElse(""));
  }

  /** That of a reference such as AB12; -1 if it has no letters. */
  static int columnOf(String reference) {
    int column = 0;
    for (int i = 0;
        i < reference.length() && i < 4 && Character.isLetter(reference.charAt(i));
        i++) {
      column = column * 26 + (Character.toUpperCase(reference.charAt(i)) - 'A' + 1);
    }
    return column - 1;
  }

  static String letters(int column) {
    return (column < 26 ? "" : letters(column / 26 - 1)) + (char) ('A' + column % 26);
  }
}
