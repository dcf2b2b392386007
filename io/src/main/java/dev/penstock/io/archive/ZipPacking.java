package dev.penstock.io.archive;

import static java.util.Objects.requireNonNullElse;

import dev.penstock.PenstockException;
import dev.penstock.io.storage.ByteSource;
import dev.penstock.io.storage.FileStream;
import dev.penstock.io.storage.StoredFile;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32;
import java.util.zip.Inflater;
import java.util.zip.InflaterInputStream;
import org.apache.commons.compress.archivers.zip.ZipMethod;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.deflate64.Deflate64CompressorInputStream;

/**
 * An entry's place in a ZIP archive, with which a worker reads it without the archive's directory.
 *
 * @param from the offset of its header
 * @param to that of the next entry's
 */
record ZipPacking(
    StoredFile archive,
    long from,
    long to,
    long packedBytes,
    int method,
    boolean encrypted,
    long crc)
    implements StoredFile.Packing {
  private static final int HEADER = 30;
  private static final int SIGNATURE = 0x04034b50;

  @Override
  public ByteSource unpack(ByteSource store) {
    return new Cursor(archive.bytesIn(store));
  }

  /** It starts over whenever it is asked for bytes that it has passed. */
  private final class Cursor implements ByteSource {
    private final ByteSource store;
    private final CRC32 sum = new CRC32();
    private InputStream in = InputStream.nullInputStream();
    private long position = Long.MAX_VALUE;

    Cursor(ByteSource store) {
      this.store = store;
    }

    @Override
    public synchronized void read(StoredFile entry, long offset, byte[] into, int at, int length) {
      try {
        if (offset < position) {
          in = open(entry);
          position = 0;
          sum.reset();
        }
        byte[] passed = new byte[(int) Math.min(offset - position, 64 << 10)];
        while (position < offset) {
          fill(passed, 0, (int) Math.min(passed.length, offset - position));
        }
        fill(into, at, length);
        if (position == entry.size() && (in.read() >= 0 || sum.getValue() != crc)) {
          throw new IOException(
              "its size or its checksum is not the one in the archive's directory");
        }
      } catch (IOException | IllegalArgumentException | IllegalStateException e) {
        throw Compression.damaged(entry, "ZIP", e);
      }
    }

    private void fill(byte[] into, int at, int length) throws IOException {
      if (in.readNBytes(into, at, length) < length) {
        throw new EOFException();
      }
      sum.update(into, at, length);
      position += length;
    }

    private InputStream open(StoredFile entry) throws IOException {
      if (encrypted) {
        throw new PenstockException(
            entry.name() + " is encrypted. Unpack the archive with its password first.");
      }
      InputStream bytes =
          new BufferedInputStream(FileStream.range(store, archive, from, to), 64 << 10);
      ByteBuffer header = ByteBuffer.wrap(bytes.readNBytes(HEADER)).order(ByteOrder.LITTLE_ENDIAN);
      if (header.limit() < HEADER || header.getInt(0) != SIGNATURE) {
        throw new IOException("the entry is not where the directory has it");
      }
      // The entry's name and its extra fields.
      bytes.skipNBytes((long) header.getChar(HEADER - 4) + header.getChar(HEADER - 2));
      InputStream packed =
          new org.apache.commons.compress.utils.BoundedInputStream(bytes, packedBytes);
      ZipMethod known = requireNonNullElse(ZipMethod.getMethodByCode(method), ZipMethod.UNKNOWN);
      return switch (known) {
        case STORED -> packed;
        case DEFLATED -> new InflaterInputStream(bytes, new Inflater(true), 16 << 10);
        case ENHANCED_DEFLATED -> new Deflate64CompressorInputStream(packed);
        case BZIP2 -> new BZip2CompressorInputStream(packed);
        default ->
            throw new PenstockException(
                String.format(
                    "%s is compressed with ZIP method %s (%s), which Penstock does not read. Pack"
                        + " it with Deflate.",
                    entry.name(), method, known));
      };
    }

    @Override
    public boolean isRemote() {
      return false;
    }
  }
}
