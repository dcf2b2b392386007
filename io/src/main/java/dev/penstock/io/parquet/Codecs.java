package dev.penstock.io.parquet;

import com.github.luben.zstd.Zstd;
import dev.penstock.Wording;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.zip.GZIPInputStream;
import net.jpountz.lz4.LZ4Exception;
import net.jpountz.lz4.LZ4Factory;
import org.apache.parquet.format.CompressionCodec;
import org.xerial.snappy.Snappy;

/** Decompresses pages, with the libraries that Spark brings. */
final class Codecs {
  private Codecs() {}

  static boolean knows(CompressionCodec codec) {
    return codec != null && codec != CompressionCodec.LZO && codec != CompressionCodec.BROTLI;
  }

  /** The bytes must come to exactly the given size. */
  static byte[] expand(CompressionCodec codec, byte[] in, int from, int length, int size)
      throws IOException {
    if (codec == CompressionCodec.UNCOMPRESSED || size == 0) {
      // A copy, since some of Spark's readers take a buffer to begin where its array does.
      return Arrays.copyOfRange(in, from, from + (size == 0 ? 0 : length));
    } else if (size > Runtime.getRuntime().maxMemory() / 4) {
      throw new IOException(
          "a page of " + Wording.count(size, "byte") + " is more than a quarter of the heap");
    }
    byte[] out = new byte[size];
    long got =
        switch (codec) {
          // Snappy's native code would write past the end of the array.
          case SNAPPY ->
              Snappy.uncompressedLength(in, from, length) == size
                  ? Snappy.uncompress(in, from, length, out, 0)
                  : -1;
          case GZIP -> gunzip(new ByteArrayInputStream(in, from, length), out);
          case ZSTD -> Zstd.decompressByteArray(out, 0, size, in, from, length);
          case LZ4 -> unframe(in, from, length, out) ? size : lz4(in, from, length, out, 0);
          default -> lz4(in, from, length, out, 0);
        };
    if (got != size) {
      throw new IOException("a page does not have the size that its header gives");
    }
    return out;
  }

  private static int gunzip(InputStream bytes, byte[] out) throws IOException {
    try (InputStream in = new GZIPInputStream(bytes, 16 << 10)) {
      int read = in.readNBytes(out, 0, out.length);
      return in.read() < 0 ? read : -1;
    }
  }

  private static int lz4(byte[] in, int from, int length, byte[] out, int at) {
    return LZ4Factory.safeInstance().safeDecompressor().decompress(in, from, length, out, at);
  }

  /**
   * Hadoop puts lengths before its blocks of LZ4. Other writers use the same codec's name without
   * them.
   */
  private static boolean unframe(byte[] bytes, int from, int size, byte[] out) {
    ByteBuffer in = ByteBuffer.wrap(bytes, from, size);
    int done = 0;
    try {
      while (in.remaining() >= 8) {
        long end = done + Integer.toUnsignedLong(in.getInt());
        while (done < end && in.remaining() >= 4) {
          int length = in.getInt();
          if (end > out.length || length <= 0 || length > in.remaining()) {
            return false;
          }
          done += lz4(bytes, in.position(), length, out, done);
          in.position(in.position() + length);
        }
      }
    } catch (LZ4Exception e) {
      return false;
    }
    return done == out.length && !in.hasRemaining();
  }
}
