package dev.penstock.report;

import static java.util.stream.Collectors.joining;

import com.ibm.icu.lang.UCharacter;
import com.ibm.icu.lang.UProperty;
import com.ibm.icu.text.BreakIterator;
import java.util.Arrays;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Keeps text from driving a terminal, and measures it in a terminal's cells. */
public final class Visible {
  private static final Pattern CONTROLS =
      Pattern.compile("[\\p{Cc}\\u2028\\u2029\\u202A-\\u202E\\u2066-\\u2069]");

  private Visible() {}

  /** Spells out every control character. */
  public static String cell(String text) {
    return CONTROLS
        .matcher(text)
        .replaceAll(found -> Matcher.quoteReplacement(spelled(found.group().charAt(0))));
  }

  /** The same, but line feeds stay. */
  public static String lines(String text) {
    return Arrays.stream(text.split("\n", -1)).map(Visible::cell).collect(joining("\n"));
  }

  private static String spelled(char c) {
    int known = "\n\r\t\f\b".indexOf(c);
    return known >= 0
        ? "\\" + "nrtfb".charAt(known)
        : String.format(Locale.ROOT, "\\u%04x", (int) c);
  }

  static int width(String text) {
    if (text.chars().allMatch(c -> c < 0x300)) {
      return text.length();
    }
    BreakIterator clusters = BreakIterator.getCharacterInstance(Locale.ROOT);
    clusters.setText(text);
    int width = 0;
    for (int start = clusters.first(), end = clusters.next();
        end != BreakIterator.DONE;
        start = end, end = clusters.next()) {
      int first = text.codePointAt(start);
      int kind = UCharacter.getIntPropertyValue(first, UProperty.EAST_ASIAN_WIDTH);
      boolean wide =
          kind == UCharacter.EastAsianWidth.WIDE
              || kind == UCharacter.EastAsianWidth.FULLWIDTH
              || UCharacter.hasBinaryProperty(first, UProperty.EMOJI_PRESENTATION)
              || text.substring(start, end).indexOf('\uFE0F') >= 0;
      width += wide ? 2 : Character.getType(first) == Character.FORMAT ? 0 : 1;
    }
    return width;
  }
}
