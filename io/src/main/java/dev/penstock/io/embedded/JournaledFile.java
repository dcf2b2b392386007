package dev.penstock.io.embedded;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.FileLock;
import java.nio.file.Path;
import java.util.Optional;
import org.h2.store.fs.FileBaseDefault;
import org.jspecify.annotations.Nullable;

/**
 * The embedded database's file, which a killed process leaves as it was at its last checkpoint or
 * clean close. H2's own recovery damages a file that was cut off in a commit, so it never sees one.
 *
 * <p>It uses no NIO channel for reads and writes, since an interrupt would close that for all
 * threads.
 */
public final class JournaledFile extends FileBaseDefault {
  private static final ThreadLocal<Boolean> CHECKPOINTING = ThreadLocal.withInitial(() -> false);

  private final RandomAccessFile file;
  private final RollbackJournal journal;
  private final StoreHeader header = new StoreHeader();

  // The file itself is only cut at a checkpoint, so that its tail needs no saving.
  private long size;

  /** Work that has H2 write all that it holds, and then sync. */
  public interface Sync<E extends Exception> {
    void run() throws E;
  }

  /**
   * Makes this sync a checkpoint. H2 also syncs in the middle of its own work, and those are none.
   */
  public static <E extends Exception> void checkpoint(Sync<E> sync) throws E {
    CHECKPOINTING.set(true);
    try {
      sync.run();
    } finally {
      CHECKPOINTING.remove();
    }
  }

  JournaledFile(Path path) throws IOException {
    file = new RandomAccessFile(path.toFile(), "rw");
    journal = new RollbackJournal(journalOf(path), file);
  }

  static Path journalOf(Path path) throws IOException {
    return Path.of(path.toRealPath() + "-journal");
  }

  /** H2 takes the lock before it reads, and gives it back after its last write. */
  @Override
  public synchronized @Nullable FileLock tryLock(long position, long length, boolean shared)
      throws IOException {
    FileLock lock = file.getChannel().tryLock(position, length, shared);
    if (lock == null) {
      return null;
    }
    journal.rollBack();
    size = file.length();
    return new FileLock(this, position, length, shared) {
      @Override
      public boolean isValid() {
        return lock.isValid();
      }

      @Override
      public void release() throws IOException {
        JournaledFile.this.close();
      }
    };
  }

  @Override
  public synchronized long size() {
    return size;
  }

  @Override
  public synchronized int read(ByteBuffer into, long position) throws IOException {
    if (position >= size) {
      return -1;
    }
    int length = (int) Math.min(into.remaining(), size - position);
    file.seek(position);
    int offset = into.arrayOffset() + into.position();
    file.readFully(into.array(), offset, length);
    into.position(into.position() + length);
    return length;
  }

  @Override
  public synchronized int write(ByteBuffer bytes, long position) throws IOException {
    int offset = bytes.arrayOffset() + bytes.position();
    int length = bytes.remaining();
    journal.protect(position, bytes.array(), offset, length);
    file.seek(position);
    file.write(bytes.array(), offset, length);
    size = Math.max(size, position + length);
    header.observe(bytes, position);
    bytes.position(bytes.limit());
    return length;
  }

  @Override
  protected synchronized void implTruncate(long length) {
    size = Math.min(size, length);
  }

  @Override
  public synchronized void force(boolean metaData) throws IOException {
    if (CHECKPOINTING.get()) {
      ByteBuffer written = ByteBuffer.allocate(RollbackJournal.BLOCK);
      read(written, 0);
      Optional<ByteBuffer> corrected = header.correct(written.flip());
      if (corrected.isPresent()) {
        write(corrected.get(), 0);
      }
      journal.checkpoint(size);
    }
  }

  /**
   * H2 closes the file after a fault as well. What it wrote is then rolled back at the next open.
   */
  @Override
  protected synchronized void implCloseChannel() throws IOException {
    try (file) {
      if (header.isClean()) {
        journal.checkpoint(size);
      }
      journal.close();
    }
  }
}
