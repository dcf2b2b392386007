package dev.penstock.io.text;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Finds a file's encoding from its byte-order mark, or else from its bytes. */
public final class Encodings {
  private static final int ENOUGH_WORDS = 2000;
  private static final int LONGEST_WORD = 4096;

  private Encodings() {}

  /** The encoding that a byte-order mark names, or that the zeros of UTF-16 show. */
  static Optional<Charset> evident(byte[] head) {
    String start = HexFormat.of().formatHex(head, 0, Math.min(head.length, 4));
    if (start.equals("fffe0000") || start.equals("0000feff")) {
      return Optional.of(Charset.forName(head[0] == 0 ? "UTF-32BE" : "UTF-32LE"));
    } else if (start.startsWith("fffe") || start.startsWith("feff")) {
      return Optional.of(start.startsWith("ff") ? UTF_16LE : UTF_16BE);
    } else if (start.startsWith("efbbbf")) {
      return Optional.of(UTF_8);
    }
    int length = Math.min(head.length, 8192) & ~1;
    int[] ascii = new int[2];
    int bareLineEnds = 0;
    for (int i = 0; i < length; i++) {
      ascii[i & 1] += head[i] > 0 && head[i ^ 1] == 0 ? 1 : 0;
      bareLineEnds += head[i] == '\n' && head[i ^ 1] != 0 ? 1 : 0;
    }
    int most = Math.max(ascii[0], ascii[1]);
    boolean wide =
        most > 4 * Math.min(ascii[0], ascii[1])
            && (most > length / 4 || (most > 1 + length / 64 && most > 4 * bareLineEnds));
    return wide ? Optional.of(ascii[0] > ascii[1] ? UTF_16LE : UTF_16BE) : Optional.empty();
  }

  /** UTF-8, unless the first bytes contradict it. A code page is judged on as much as it takes. */
  static Charset guess(String file, InputStream in, long sampleBytes) throws IOException {
    Set<ByteBuffer> words = new LinkedHashSet<>();
    byte[] word = new byte[LONGEST_WORD];
    int length = 0;
    int high = 0;
    long valid = 0;
    long invalid = 0;
    long line = 1;
    long firstBadLine = 0;
    byte[] chunk = new byte[8192];
    for (long read = 0, count = 1;
        count > 0 && (invalid > 0 ? words.size() < ENOUGH_WORDS : read < sampleBytes);
        read += count) {
      count = Math.max(0, in.read(chunk));
      for (int i = 0; i < Math.max(1, count); i++) {
        byte c = count == 0 ? 0 : chunk[i];
        // No code page has a byte below 0x30 inside a character, nor UTF-8 a lead byte.
        boolean gap = (c >= 0 && c < 0x30) || (c >= 0x3A && c < 0x40);
        if (gap || length == LONGEST_WORD || (length > LONGEST_WORD - 4 && (c & 0xC0) != 0x80)) {
          if (high < 0) {
            boolean good = Utf8.firstInvalid(word, 0, length) < 0;
            valid += good ? 1 : 0;
            invalid += good ? 0 : 1;
            firstBadLine = good || firstBadLine > 0 ? firstBadLine : line;
            if (!good && words.size() < ENOUGH_WORDS) {
              words.add(ByteBuffer.wrap(Arrays.copyOf(word, length)));
            }
          }
          length = 0;
          high = 0;
        }
        if (gap) {
          line += c == '\n' ? 1 : 0;
        } else {
          word[length++] = c;
          high |= c;
        }
      }
    }
    // Text in a code page is seldom valid UTF-8 by chance, so this is UTF-8 with some bad records.
    if (3 * valid >= invalid) {
      return UTF_8;
    }
    return CodePages.choose(
        words.stream().map(ByteBuffer::array).toList(), file + ", line " + firstBadLine);
  }

  /** By the name that a user gives it. */
  public static Charset named(String name) {
    try {
      // Java gives these two names to IBM's code pages, but people mean Microsoft's.
      String meant =
          name.matches("(?i)cp(932|949|950)")
              ? "ms" + name.substring(2)
              : name.replaceFirst("(?i)^utf[-_]?8[-_](sig|bom)$", "UTF-8");
      return Charset.forName(meant);
    } catch (IllegalArgumentException e) {
      List<String> usual =
          List.of(
              "UTF-8 UTF-16 windows-1252 windows-1250 windows-1251 ISO-8859-1 Shift_JIS GBK Big5 EUC-KR"
                  .split(" "));
      throw InvalidJobException.missing(
          "encoding", name, Wording.suggestion(name, usual), "encoding");
    }
  }
}
