package dev.penstock.io.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.io.scan.Limits;
import java.util.Locale;

/** Checks and shows bytes that should be UTF-8. */
public final class Utf8 {
  private Utf8() {}

  /** The index of the first byte that is not part of a character, or -1. */
  public static int firstInvalid(byte[] bytes, int from, int to) {
    int at = from;
    while (at < to) {
      if (at + Long.BYTES <= to && (InputBuffer.word(bytes, at) & 0x8080808080808080L) == 0) {
        at += Long.BYTES;
      } else if (bytes[at] >= 0) {
        at++;
      } else {
        int length = lengthAt(bytes, at, to);
        if (length == 0) {
          return at;
        }
        at += length;
      }
    }
    return -1;
  }

  private static int lengthAt(byte[] bytes, int at, int to) {
    int lead = bytes[at] & 0xff;
    int length = lead < 0xC2 || lead > 0xF4 ? 0 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    if (length == 0 || at + length > to) {
      return 0;
    }
    for (int i = 1; i < length; i++) {
      if ((bytes[at + i] & 0xC0) != 0x80) {
        return 0;
      }
    }
    int second = bytes[at + 1] & 0xff;
    boolean overlongOrOutside =
        (lead == 0xE0 && second < 0xA0)
            || (lead == 0xED && second > 0x9F)
            || (lead == 0xF0 && second < 0x90)
            || (lead == 0xF4 && second > 0x8F);
    return overlongOrOutside ? 0 : length;
  }

  /** The text, with each invalid byte spelled like \xE9, and cut if it is very long. */
  public static String shown(byte[] bytes, int from, int to) {
    int end = Math.min(to, from + Limits.RAW_BYTES);
    StringBuilder text = new StringBuilder();
    int at = from;
    for (int bad = firstInvalid(bytes, at, end); bad >= 0; bad = firstInvalid(bytes, at, end)) {
      text.append(new String(bytes, at, bad - at, UTF_8))
          .append(String.format(Locale.ROOT, "\\x%02X", bytes[bad]));
      at = bad + 1;
    }
    return text.append(new String(bytes, at, end - at, UTF_8))
        .append(end < to ? "..." : "")
        .toString();
  }
}
