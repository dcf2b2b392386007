package dev.penstock.io.storage;

import java.io.Serializable;
import java.util.Locale;
import java.util.zip.CRC32;
import java.util.zip.CRC32C;
import org.apache.beam.sdk.annotations.Internal;

/**
 * The CRC-32 and the CRC-32C of some bytes. Those of a file's parts add up to the file's, so it is
 * taken as the splits are read, wherever they are cut.
 */
@Internal
public record Checksum(long length, int crc32, int crc32c) implements Serializable {
  public static final Checksum EMPTY = new Checksum(0, 0, 0);

  // The two polynomials, with the constant term in the highest bit.
  private static final int IEEE = 0xEDB88320;
  private static final int CASTAGNOLI = 0x82F63B78;

  /** Reads all of a file. */
  public static Checksum of(Store store, StoredFile file) {
    return new Tap(store, file, 0, file.size()).finish();
  }

  /** That of these bytes and then the others. */
  public Checksum then(Checksum next) {
    return new Checksum(
        length + next.length,
        shifted(crc32, next.length, IEEE) ^ next.crc32,
        shifted(crc32c, next.length, CASTAGNOLI) ^ next.crc32c);
  }

  /** Multiplies by x to the power of so many bytes' bits. */
  private static int shifted(int crc, long bytes, int polynomial) {
    int result = crc;
    int power = 1 << (31 - Byte.SIZE);
    for (long rest = bytes; rest > 0; rest >>= 1) {
      result = (rest & 1) == 0 ? result : product(result, power, polynomial);
      power = product(power, power, polynomial);
    }
    return result;
  }

  private static int product(int a, int b, int polynomial) {
    int sum = 0;
    int term = b;
    for (int rest = a; rest != 0; rest <<= 1) {
      sum ^= rest < 0 ? term : 0;
      term = (term >>> 1) ^ ((term & 1) == 0 ? 0 : polynomial);
    }
    return sum;
  }

  /** As the ledger has it. */
  @Override
  public String toString() {
    return String.format(Locale.ROOT, "%08x%08x", crc32, crc32c);
  }

  /** Reads from a store, and takes the checksum of one range of a file as it passes. */
  public static final class Tap implements ByteSource {
    private final ByteSource source;
    private final StoredFile tapped;
    private final long from;
    private final long to;
    private final CRC32 first = new CRC32();
    private final CRC32C second = new CRC32C();
    private long next;

    public Tap(ByteSource source, StoredFile file, long from, long to) {
      this.source = source;
      this.from = from;
      this.to = Math.min(to, file.size());
      tapped = file;
      next = from;
    }

    @Override
    public void read(StoredFile file, long offset, byte[] into, int at, int length) {
      source.read(file, offset, into, at, length);
      take(offset, into, at, length);
    }

    /** Takes bytes that were fetched in another way, after it has read any that lie before them. */
    public synchronized void add(long offset, byte[] bytes) {
      readUpTo(Math.min(offset, to));
      take(offset, bytes, 0, bytes.length);
    }

    private synchronized void take(long offset, byte[] bytes, int at, int length) {
      long end = Math.min(to, offset + length);
      if (offset <= next && next < end) {
        first.update(bytes, at + (int) (next - offset), (int) (end - next));
        second.update(bytes, at + (int) (next - offset), (int) (end - next));
        next = end;
      }
    }

    private void readUpTo(long end) {
      byte[] piece = new byte[(int) Math.max(0, Math.min(end - next, 8 << 20))];
      while (next < end) {
        read(tapped, next, piece, 0, (int) Math.min(piece.length, end - next));
      }
    }

    @Override
    public boolean isRemote() {
      return source.isRemote();
    }

    /** Reads what has not passed. */
    public synchronized Checksum finish() {
      readUpTo(to);
      return new Checksum(to - from, (int) first.getValue(), (int) second.getValue());
    }
  }
}
