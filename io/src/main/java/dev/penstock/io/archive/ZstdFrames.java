package dev.penstock.io.archive;

import com.github.luben.zstd.ZstdDecompressCtx;
import com.github.luben.zstd.ZstdException;
import dev.penstock.io.storage.BulkInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;

/**
 * Decompresses zstd. The library's own stream ends without a word if the last of several frames is
 * cut short.
 */
final class ZstdFrames extends BulkInputStream {
  private static final int BUFFER = 64 << 10;

  // A sample is left unread, and the context is native memory.
  private static final java.lang.ref.Cleaner CLEANER = java.lang.ref.Cleaner.create();

  private final InputStream source;
  private final ZstdDecompressCtx context = new ZstdDecompressCtx();
  private final byte[] piece = new byte[BUFFER];
  private final ByteBuffer in = ByteBuffer.allocateDirect(BUFFER).flip();
  private final ByteBuffer out = ByteBuffer.allocateDirect(BUFFER).flip();
  private boolean betweenFrames = true;
  private boolean ended;

  ZstdFrames(InputStream source) {
    this.source = source;
    CLEANER.register(this, context::close);
  }

  @Override
  public int read(byte[] into, int at, int most) throws IOException {
    while (!out.hasRemaining() && !ended) {
      // The decoder may hold more if it filled the buffer.
      if (!in.hasRemaining() && (betweenFrames || out.limit() < BUFFER) && !refill()) {
        break;
      }
      try {
        betweenFrames = context.decompressDirectByteBufferStream(out.clear(), in);
      } catch (ZstdException e) {
        throw new IOException(
            com.github.luben.zstd.Zstd.getErrorName(-Math.abs(e.getErrorCode())), e);
      }
      out.flip();
    }
    int length = Math.min(most, out.remaining());
    out.get(into, at, length);
    return length == 0 && most > 0 ? -1 : length;
  }

  private boolean refill() throws IOException {
    int read = source.read(piece);
    if (read < 0 && !betweenFrames) {
      throw new EOFException();
    } else if (read < 0) {
      close();
      return false;
    }
    in.clear().put(piece, 0, read).flip();
    return true;
  }

  @Override
  public void close() {
    ended = true;
    context.close();
  }
}
