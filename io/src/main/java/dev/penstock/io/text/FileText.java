package dev.penstock.io.text;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.PenstockException;
import dev.penstock.io.storage.ByteSource;
import dev.penstock.io.storage.FileStream;
import dev.penstock.io.storage.StoredFile;
import java.io.BufferedInputStream;
import java.io.ByteArrayInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.Optional;
import org.apache.commons.compress.compressors.gzip.GzipCompressorInputStream;

/** A file as UTF-8 text that can be opened again and again. Its first bytes are fetched once. */
public final class FileText {
  static final int HEAD_BYTES = 256 << 10;

  private final ByteSource store;
  private final StoredFile file;
  private final byte[] head;
  private final boolean gzip;

  FileText(ByteSource store, StoredFile file, InputStream start) {
    this.store = store;
    this.file = file;
    try {
      head = start.readNBytes((int) Math.min(file.size(), HEAD_BYTES));
    } catch (IOException e) {
      throw damaged(file.name(), e);
    }
    gzip = Signatures.isGzip(head);
  }

  public FileText(ByteSource store, StoredFile file) {
    this(store, file, start(store, file));
  }

  /** Begins to fetch the first bytes. */
  public static InputStream start(ByteSource store, StoredFile file) {
    return new FileStream(store, file, 0, HEAD_BYTES);
  }

  /** Whether offsets in the text are offsets in the file, so that a split can begin anywhere. */
  boolean isSeekable(Charset charset) {
    return !gzip && charset.equals(UTF_8);
  }

  /** Refuses what is not text, and finds the encoding unless it is given. */
  public Charset charset(Optional<Charset> given, long sampleBytes) {
    try {
      byte[] first = bytes(0).readNBytes(8192);
      Signatures.requireNoSignature(file.name(), first);
      Optional<Charset> evident = Encodings.evident(first);
      // "UTF-16" names no byte order, so the file does.
      Optional<Charset> known =
          given
              .filter(charset -> !charset.equals(StandardCharsets.UTF_16) || evident.isEmpty())
              .or(() -> evident);
      Signatures.requireText(
          file.name(),
          known.isPresent() && !known.get().equals(UTF_8)
              ? new Transcoder(bytes(0), known.get()).readNBytes(4096)
              : first);
      return known.isPresent()
          ? known.get()
          : Encodings.guess(file.name(), bytes(sampleBytes), sampleBytes);
    } catch (IOException e) {
      throw damaged(file.name(), e);
    }
  }

  /** The text from its start, for a reader that expects to want about so many bytes. */
  public InputBuffer open(Charset charset, long wanted) {
    try {
      InputStream bytes = bytes(wanted);
      int capacity =
          (int)
              Math.min(
                  wanted > HEAD_BYTES ? 1 << 20 : 32 << 10,
                  isSeekable(charset) ? file.size() + 1 : 64 << 10);
      return new InputBuffer(
          charset.equals(UTF_8) ? bytes : new Transcoder(bytes, charset), file.name(), 0, capacity);
    } catch (IOException e) {
      throw damaged(file.name(), e);
    }
  }

  private InputStream bytes(long wanted) throws IOException {
    InputStream all =
        new SequenceInputStream(
            new ByteArrayInputStream(head), new FileStream(store, file, head.length, wanted));
    return gzip ? new GzipCompressorInputStream(new BufferedInputStream(all, 64 << 10), true) : all;
  }

  static PenstockException damaged(String file, IOException cause) {
    return new PenstockException(
        file
            + ": its gzip data is "
            + (cause instanceof EOFException ? "cut short" : "damaged (" + cause.getMessage() + ")")
            + ". Copy the file again.",
        cause);
  }
}
