package dev.penstock.io.storage;

import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.commons.lang3.concurrent.BasicThreadFactory;
import org.jspecify.annotations.Nullable;

/** The bytes of a file from an offset on. A remote file is fetched a piece ahead of its reader. */
@Internal
public final class FileStream extends BulkInputStream {
  private static final int SMALLEST_PIECE = 256 << 10;
  private static final int LARGEST_PIECE = 8 << 20;
  private static final ExecutorService FETCHERS =
      Executors.newCachedThreadPool(
          BasicThreadFactory.builder().namingPattern("penstock-fetch").daemon(true).build());

  private final ByteSource store;
  private final StoredFile file;
  private final long wanted;
  private final long end;
  private long next;
  private ByteBuffer piece = ByteBuffer.allocate(0);
  private @Nullable CompletableFuture<ByteBuffer> ahead;

  /** The reader expects to stop at about {@code wanted}, but may go on to the file's end. */
  public FileStream(ByteSource store, StoredFile file, long offset, long wanted) {
    this(store, file, offset, wanted, file.size());
  }

  /** These bytes and no others. */
  public static FileStream range(ByteSource store, StoredFile file, long from, long to) {
    return new FileStream(store, file, from, to, Math.min(to, file.size()));
  }

  private FileStream(ByteSource store, StoredFile file, long offset, long wanted, long end) {
    this.end = end;
    this.store = store;
    this.file = file;
    this.next = offset;
    this.wanted = Math.min(wanted, file.size());
    fetchAhead();
  }

  @Override
  public int read(byte[] into, int at, int most) {
    if (most == 0) {
      return 0;
    } else if (!piece.hasRemaining()) {
      if (ahead == null && next >= end) {
        return -1;
      } else if (!store.isRemote()) {
        int length = (int) Math.min(most, end - next);
        store.read(file, next, into, at, length);
        next += length;
        return length;
      }
      piece = Parallel.await(ahead != null ? ahead : fetch());
      ahead = null;
      fetchAhead();
    }
    int length = Math.min(most, piece.remaining());
    piece.get(into, at, length);
    return length;
  }

  private void fetchAhead() {
    if (store.isRemote() && next < wanted) {
      ahead = fetch();
    }
  }

  private CompletableFuture<ByteBuffer> fetch() {
    long offset = next;
    int length =
        (int)
            Math.min(
                end - offset, Math.max(SMALLEST_PIECE, Math.min(LARGEST_PIECE, wanted - offset)));
    next += length;
    return CompletableFuture.supplyAsync(
        () -> {
          byte[] bytes = new byte[length];
          store.read(file, offset, bytes, 0, length);
          return ByteBuffer.wrap(bytes);
        },
        FETCHERS);
  }
}
