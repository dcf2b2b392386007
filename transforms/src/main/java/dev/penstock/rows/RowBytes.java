package dev.penstock.rows;

import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.io.Serializable;
import net.jpountz.lz4.LZ4Compressor;
import net.jpountz.lz4.LZ4Factory;

/**
 * A batch's rows: each is a four-byte length, then Spark's UnsafeRow layout. They are written
 * compressed, because a shuffle copies them several times and holds them while it sorts.
 *
 * <p>Those that were read stay compressed. Spark weighs a cached block that it brings back from
 * disk before Beam decodes it in place, so anything larger would fill the heap unseen.
 */
final class RowBytes implements Serializable {
  private final byte[] bytes;
  private final int length;
  private final boolean compressed;

  RowBytes(byte[] plain) {
    this(plain, plain.length, false);
  }

  private RowBytes(byte[] bytes, int length, boolean compressed) {
    this.bytes = bytes;
    this.length = length;
    this.compressed = compressed;
  }

  /** That of the plain bytes. */
  int length() {
    return length;
  }

  byte[] plain() {
    if (!compressed) {
      return bytes;
    }
    byte[] plain = new byte[length];
    LZ4Factory.fastestInstance().safeDecompressor().decompress(bytes, plain);
    return plain;
  }

  void write(DataOutput out) throws IOException {
    byte[] packed = bytes;
    int size = bytes.length;
    if (!compressed) {
      LZ4Compressor lz4 = LZ4Factory.fastestInstance().fastCompressor();
      packed = new byte[lz4.maxCompressedLength(length)];
      size = lz4.compress(bytes, packed);
    }
    out.writeInt(length);
    out.writeInt(size);
    out.write(packed, 0, size);
  }

  static RowBytes read(DataInput in) throws IOException {
    int length = in.readInt();
    byte[] packed = new byte[in.readInt()];
    in.readFully(packed);
    return new RowBytes(packed, length, true);
  }
}
