package dev.penstock.io.embedded;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.zip.CRC32;
import org.jspecify.annotations.Nullable;

/**
 * What is needed to put a database file back as it was at its last checkpoint. It is a series of
 * records, each a position, a length, so many bytes and a checksum. docs/architecture.md has the
 * format.
 */
final class RollbackJournal {
  /** H2 writes whole blocks, and its header is the first. */
  static final int BLOCK = 4096;

  /** In place of a position: the file's length at a checkpoint. Earlier records are void. */
  private static final long CHECKPOINT = -1;

  /** In place of a position: a header that the file has, or is about to get. */
  private static final long HEADER = -2;

  private static final int PREFIX = Long.BYTES + Integer.BYTES;
  private static final int MOST_BLOCKS = 256;

  private final Path path;
  private final RandomAccessFile database;
  private final BitSet saved = new BitSet();
  private @Nullable RandomAccessFile journal;
  private long checkpointLength;

  @SuppressWarnings("ArrayRecordComponent") // Entries are never compared.
  private record Entry(long position, byte[] bytes) {}

  /** The caller holds the database file's lock. */
  RollbackJournal(Path path, RandomAccessFile database) {
    this.path = path;
    this.database = database;
  }

  /** Call it before these bytes are written to the database file. */
  void protect(long position, byte[] bytes, int offset, int length) throws IOException {
    long before = journal == null ? -1 : journal.getFilePointer();
    if (journal == null) {
      journal = new RandomAccessFile(path.toFile(), "rw");
      checkpointLength = database.length();
      appendCheckpoint(checkpointLength);
    }
    int end = (int) ((Math.min(position + length, checkpointLength) + BLOCK - 1) / BLOCK);
    for (int block = saved.nextClearBit((int) (position / BLOCK));
        block < end;
        block = saved.nextClearBit(block)) {
      int next = saved.nextSetBit(block);
      int stop = Math.min(next < 0 ? end : Math.min(end, next), block + MOST_BLOCKS);
      append((long) block * BLOCK, read((long) block * BLOCK, (stop - block) * BLOCK));
      saved.set(block, stop);
    }
    if (position == 0) {
      append(HEADER, Arrays.copyOfRange(bytes, offset, offset + Math.min(length, BLOCK)));
    }
    if (journal.getFilePointer() != before) {
      journal.getFD().sync();
    }
  }

  /** Makes the file, cut to this length, the state that a later rollback returns to. */
  void checkpoint(long length) throws IOException {
    if (journal != null) {
      database.getFD().sync();
      appendCheckpoint(length);
      journal.getFD().sync();
    }
    finish(length);
  }

  /**
   * Undoes what a process wrote after its last checkpoint. A header that the journal does not know
   * shows that the file has been replaced since, or opened by another program. It then stays as it
   * is.
   */
  void rollBack() throws IOException {
    if (!Files.exists(path)) {
      return;
    }
    byte[] header = read(0, BLOCK);
    long length = database.length();
    try (RandomAccessFile in = new RandomAccessFile(path.toFile(), "r")) {
      long start = 0;
      long lengthThen = 0;
      boolean known = false;
      for (Entry entry = next(in); entry != null; entry = next(in)) {
        if (entry.position() == CHECKPOINT) {
          start = in.getFilePointer();
          lengthThen = ByteBuffer.wrap(entry.bytes()).getLong();
          known = false;
        }
        known |= entry.position() == HEADER && Arrays.equals(entry.bytes(), header);
      }
      if (known) {
        length = lengthThen;
        in.seek(start);
        for (Entry entry = next(in); entry != null; entry = next(in)) {
          if (entry.position() >= 0) {
            database.seek(entry.position());
            database.write(entry.bytes());
          }
        }
      }
    }
    finish(length);
  }

  private void finish(long length) throws IOException {
    database.setLength(length);
    database.getFD().sync();
    close();
    Files.deleteIfExists(path);
  }

  /** Leaves the journal on disk, unless a checkpoint has ended it. */
  void close() throws IOException {
    if (journal != null) {
      journal.close();
      journal = null;
    }
    saved.clear();
  }

  private void appendCheckpoint(long length) throws IOException {
    append(CHECKPOINT, ByteBuffer.allocate(Long.BYTES).putLong(length).array());
    append(HEADER, read(0, BLOCK));
  }

  private void append(long position, byte[] bytes) throws IOException {
    ByteBuffer record = ByteBuffer.allocate(PREFIX + bytes.length + Integer.BYTES);
    record.putLong(position).putInt(bytes.length).put(bytes).putInt(checksum(position, bytes));
    RandomAccessFile out = requireNonNull(journal);
    long end = out.getFilePointer();
    try {
      out.write(record.array());
    } catch (IOException e) { // A rollback could not read past the part that a full disk let in.
      out.setLength(end);
      throw e;
    }
  }

  /** Null at the end, and at a record that was cut off, whose write had then not begun. */
  private static @Nullable Entry next(RandomAccessFile in) throws IOException {
    long room = in.length() - in.getFilePointer() - PREFIX - Integer.BYTES;
    if (room < 0) {
      return null;
    }
    long position = in.readLong();
    int length = in.readInt();
    if (length < 0 || length > Math.min(room, MOST_BLOCKS * BLOCK)) {
      return null;
    }
    byte[] bytes = new byte[length];
    in.readFully(bytes);
    return in.readInt() == checksum(position, bytes) ? new Entry(position, bytes) : null;
  }

  private static int checksum(long position, byte[] bytes) {
    CRC32 sum = new CRC32();
    sum.update(ByteBuffer.allocate(Long.BYTES).putLong(position).array());
    sum.update(bytes);
    return (int) sum.getValue();
  }

  private byte[] read(long position, int most) throws IOException {
    byte[] bytes = new byte[(int) Math.min(most, database.length() - position)];
    database.seek(position);
    database.readFully(bytes);
    return bytes;
  }
}
