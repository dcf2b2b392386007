package dev.penstock.io.archive;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.PenstockException;
import dev.penstock.io.storage.ByteSource;
import dev.penstock.io.storage.StoredFile;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import org.apache.commons.compress.archivers.zip.ZipArchiveEntry;
import org.apache.commons.compress.archivers.zip.ZipFile;

/** Reads the directory of a ZIP archive, which a workbook is too. */
public final class Zip {
  private static final java.lang.reflect.Method OFFSET =
      org.apache.commons.lang3.reflect.MethodUtils.getMatchingMethod(
          ZipArchiveEntry.class, "getLocalHeaderOffset");

  static {
    OFFSET.setAccessible(true);
  }

  private Zip() {}

  /** Whether a file begins as one does, be it an empty one. */
  public static boolean begins(byte[] head) {
    return new String(head, 0, Math.min(head.length, 4), StandardCharsets.ISO_8859_1)
        .matches("PK(\3\4|\5\6)");
  }

  /** Its files, by name. An archive that would expand past the limit is refused. */
  public static List<StoredFile> entries(ByteSource store, StoredFile archive) {
    List<ZipArchiveEntry> listed;
    try (ZipFile zip =
        new ZipFile(
            new DirectoryChannel(archive.bytesIn(store), archive),
            archive.name(),
            "IBM437",
            false,
            true)) {
      listed = Collections.list(zip.getEntries());
    } catch (IOException | IllegalArgumentException e) {
      throw new PenstockException(
          archive.name()
              + " is not a whole ZIP archive: its directory is missing or damaged. Copy the file"
              + " again.",
          e);
    }
    listed.sort(Comparator.comparingLong(Zip::offsetOf));
    List<StoredFile> entries = new ArrayList<>();
    long expanded = 0;
    for (int i = 0; i < listed.size(); i++) {
      ZipArchiveEntry entry = listed.get(i);
      long end = i + 1 < listed.size() ? offsetOf(listed.get(i + 1)) : archive.size();
      if (entry.getCompressedSize() >= end - offsetOf(entry)) {
        throw Compression.damaged(archive, "ZIP", new IOException("its entries overlap"));
      }
      Expansion.require(archive, entry.getSize());
      expanded += entry.getSize();
      Expansion.require(archive, expanded);
      String name = StoredFile.WITHIN + nameOf(entry);
      if (!name.endsWith("/")) {
        entries.add(
            new StoredFile(
                archive.url() + name,
                archive.name() + name,
                archive.path() + name,
                entry.getSize(),
                archive.version(),
                archive.modifiedMillis(),
                new ZipPacking(
                    archive,
                    offsetOf(entry),
                    end,
                    entry.getCompressedSize(),
                    entry.getMethod(),
                    entry.getGeneralPurposeBit().usesEncryption(),
                    entry.getCrc())));
      }
    }
    entries.sort(Comparator.comparing(StoredFile::path));
    return entries;
  }

  /** An entry's path within its archive. */
  public static String pathIn(StoredFile archive, StoredFile entry) {
    return entry.path().substring(archive.path().length() + StoredFile.WITHIN.length());
  }

  /** Whether these are the parts of a workbook or of another office document. */
  public static boolean isDocument(StoredFile archive, List<StoredFile> entries) {
    return entries.stream()
        .anyMatch(
            entry ->
                pathIn(archive, entry)
                    .matches(
                        "(?i)xl/workbook\\d*\\.(xml|bin)|word/document\\.xml|ppt/presentation\\.xml|META-INF/manifest\\.xml"));
  }

  /**
   * The method is public only from a later version than Spark's on. Its other ways would read every
   * entry's header.
   */
  private static long offsetOf(ZipArchiveEntry entry) {
    try {
      return (Long) OFFSET.invoke(entry);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Many writers use UTF-8 without saying so, and some write a path as it was typed. */
  private static String nameOf(ZipArchiveEntry entry) {
    String utf8 = new String(entry.getRawName(), UTF_8);
    return (utf8.contains("\ufffd") ? entry.getName() : utf8)
        .replace('\\', '/')
        .replaceAll("(?<![^/])\\.{0,2}/", "");
  }
}
