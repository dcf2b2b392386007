package dev.penstock.io.text;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.PenstockException;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Knows kinds of files by their first bytes. */
public final class Signatures {
  private static final String EXPORT = "Export its rows as CSV or JSON.";
  private static final String AS_WORKBOOK =
      "Save it as .xlsx, with no password, and read it with ReadFromExcel.";
  private static final String UNPACK = "Unpack it, or compress it with gzip, bzip2 or zstd.";

  private static final String OLD_OFFICE = "\u00d0\u00cf\21\u00e0";
  private static final Pattern JSON =
      Pattern.compile("\\s*(\\[\\s*(\\{|]\\s*$)|\\{\\s*(\"(\\\\.|[^\"\\\\])*+\"\\s*:|}))");

  private record Kind(String start, String name, String remedy) {}

  private static final List<Kind> KINDS =
      List.of(
          new Kind(
              "PK\3\4",
              "an Excel workbook or a ZIP archive",
              "Read a workbook with ReadFromExcel. An archive must be named .zip, and not lie in"
                  + " another."),
          new Kind(
              OLD_OFFICE,
              "an old or encrypted Excel workbook, or another Office file",
              AS_WORKBOOK),
          new Kind("PAR1", "a Parquet file", "Read it with ReadFromParquet, or narrow the path."),
          new Kind("ORC", "an ORC file", EXPORT),
          new Kind("Obj\1", "an Avro file", EXPORT),
          new Kind("ARROW1", "an Arrow file", EXPORT),
          new Kind("SQLite format", "an SQLite database", EXPORT),
          new Kind("%PDF-", "a PDF file", EXPORT),
          new Kind("\u0089PNG", "a PNG picture", EXPORT),
          new Kind("\u00ff\u00d8\u00ff", "a JPEG picture", EXPORT),
          new Kind("\u00fd7zXZ", "compressed with xz", UNPACK),
          new Kind("7z\u00bc\u00af", "a 7-Zip archive", UNPACK),
          new Kind("\4\"M\30", "compressed with LZ4", UNPACK));

  private Signatures() {}

  /** Text may begin with these letters too. */
  public static boolean isParquet(byte[] head) {
    String start = new String(head, 0, Math.min(head.length, 4), ISO_8859_1);
    // An encrypted page begins with its length.
    return start.matches("PAR[1E]") && controls(head) > 0;
  }

  /** Whether it begins as .xls files and encrypted workbooks do. */
  public static boolean isOldOffice(byte[] head) {
    return new String(head, 0, Math.min(head.length, 4), ISO_8859_1).equals(OLD_OFFICE);
  }

  /** Refuses a file of a known binary kind. */
  static void requireNoSignature(String file, byte[] head) {
    if (head.length > 262 && new String(head, 256, 6, ISO_8859_1).equals("\0ustar")) {
      throw new PenstockException(
          file + " is a tar archive, not CSV or JSON. Unpack it, or pack its files as ZIP.");
    }
    String start = new String(head, 0, Math.min(head.length, 16), ISO_8859_1);
    for (Kind kind : KINDS) {
      // Text may begin with a word such as ORC, too.
      if (start.startsWith(kind.start())
          && (controls(head) > 0 || !kind.start().matches("[A-Za-z0-9 ]+"))) {
        throw new PenstockException(
            file + " is " + kind.name() + ", not CSV or JSON. " + kind.remedy());
      }
    }
  }

  /** Refuses what is not text, or is markup, once it has been decoded. */
  static void requireText(String file, byte[] head) {
    if (controls(head) > 4 + Math.min(head.length, 4096) / 16) {
      throw new PenstockException(
          file + " is a binary file, not CSV or JSON. " + EXPORT + " If it is text, set encoding.");
    } else if (new String(head, 0, Math.min(head.length, 64), UTF_8)
        .matches("(?is)\\uFEFF?\\s*<(\\?xml|!doctype html|html).*")) {
      throw new PenstockException(file + " is XML or HTML, not CSV or JSON. " + EXPORT);
    }
  }

  /** The control characters that text does not have. The first few serve as separators. */
  private static long controls(byte[] head) {
    return IntStream.range(0, Math.min(head.length, 4096))
        .map(i -> head[i])
        .filter(c -> c == 0 || (c > 2 && c < '\t') || (c > '\r' && c < 0x1a))
        .count();
  }

  /** Whether a text begins as a file of JSON records does. */
  public static boolean isJson(String text) {
    return JSON.matcher(text).lookingAt();
  }
}
