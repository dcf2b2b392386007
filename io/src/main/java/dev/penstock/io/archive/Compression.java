package dev.penstock.io.archive;

import dev.penstock.PenstockException;
import dev.penstock.io.storage.BulkInputStream;
import dev.penstock.io.storage.StoredFile;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Optional;
import java.util.regex.Pattern;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.gzip.GzipCompressorInputStream;
import org.apache.commons.compress.utils.CountingInputStream;

/** The ways in which a whole file may be compressed. It may hold several streams, end to end. */
public enum Compression {
  GZIP("gzip", "\\x1f\\x8b."),
  BZIP2("bzip2", "BZh[1-9](1AY&SY|\\x17rE8P\\x90)"),
  // A file may begin with a frame that is to be skipped.
  ZSTD("zstd", "\\(\\xb5/\\xfd|[P-_]\\*M\\x18");

  private static final int STEP = 1 << 20;

  private final String label;
  private final Pattern start;

  Compression(String label, String start) {
    this.label = label;
    this.start = Pattern.compile(start, Pattern.DOTALL);
  }

  /** By a file's first bytes. */
  public static Optional<Compression> of(byte[] head) {
    String text = new String(head, 0, Math.min(head.length, 16), StandardCharsets.ISO_8859_1);
    return Arrays.stream(values()).filter(each -> each.start.matcher(text).lookingAt()).findFirst();
  }

  public InputStream expand(StoredFile file, InputStream bytes) {
    return new Expanded(file, new BufferedInputStream(bytes, 64 << 10));
  }

  /**
   * Refuses a file that is past the limit before any of its rows is read. It reads on only while
   * the file expands faster than the limit allows.
   */
  public void requireWithinLimit(StoredFile file, InputStream bytes) throws IOException {
    if (!isLimited(file)) {
      return;
    }
    // Short reads keep a decoder's buffer from counting as what it has used.
    CountingInputStream used =
        new CountingInputStream(new BufferedInputStream(bytes)) {
          @Override
          public int read(byte[] into, int at, int most) throws IOException {
            return super.read(into, at, Math.min(most, 512));
          }
        };
    double stored = (double) file.storedBytes() / file.size();
    try (Expanded text = new Expanded(file, used)) {
      byte[] step = new byte[STEP];
      boolean suspect = true;
      while (suspect) {
        suspect =
            text.readNBytes(step, 0, STEP) == STEP
                && text.count > Expansion.RATIO * stored * used.getBytesRead();
      }
    }
  }

  /** Gzip cannot expand much more than a thousandfold, unless it lies in an archive. */
  private boolean isLimited(StoredFile file) {
    return this != GZIP || file.packing() != null;
  }

  static PenstockException damaged(StoredFile file, String kind, Exception cause) {
    boolean isCut =
        cause instanceof EOFException
            || String.valueOf(cause.getMessage()).matches("(?i).*unexpected end.*");
    return new PenstockException(
        file.name()
            + ": its "
            + kind
            + " data is "
            + (isCut ? "cut short" : "damaged (" + cause.getMessage() + ")")
            + ". Copy the file again.",
        cause);
  }

  private final class Expanded extends BulkInputStream {
    private final StoredFile file;
    private final InputStream in;
    private long count;

    Expanded(StoredFile file, InputStream bytes) {
      this.file = file;
      try {
        in =
            switch (Compression.this) {
              case GZIP -> new GzipCompressorInputStream(bytes, true);
              case BZIP2 -> new BZip2CompressorInputStream(bytes, true);
              case ZSTD -> new ZstdFrames(bytes);
            };
      } catch (IOException e) {
        throw damaged(file, label, e);
      }
    }

    @Override
    public int read(byte[] into, int at, int most) {
      try {
        int read = in.read(into, at, most);
        count += Math.max(0, read);
        if (isLimited(file)) {
          Expansion.require(file, count);
        }
        return read;
      } catch (IOException e) {
        if (String.valueOf(e.getMessage()).contains("too much memory")) {
          throw new PenstockException(
              file.name()
                  + " was compressed with a window above 128 MB, which is the limit. Compress it"
                  + " without --long.",
              e);
        }
        throw damaged(file, label, e);
      }
    }

    @Override
    public void close() throws IOException {
      in.close();
    }
  }
}
