package dev.penstock.io.archive;

import dev.penstock.PenstockException;
import dev.penstock.io.storage.ByteSource;
import dev.penstock.io.storage.StoredFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.NonWritableChannelException;
import java.nio.channels.SeekableByteChannel;

/**
 * An archive as a channel from which to read its directory, a block at a time and no more than a
 * limit.
 */
final class DirectoryChannel implements SeekableByteChannel {
  private static final int BLOCK = 128 << 10;
  private static final int MOST_MEGABYTES = 16;

  private final ByteSource source;
  private final StoredFile file;
  private byte[] block = new byte[0];
  private long start;
  private long position;
  private long fetched;

  DirectoryChannel(ByteSource source, StoredFile file) {
    this.source = source;
    this.file = file;
  }

  @Override
  public int read(ByteBuffer into) {
    if (position >= file.size()) {
      return -1;
    } else if (position < start || position >= start + block.length) {
      // The last block is whole, since the directory is searched for from the end backwards.
      start = Math.max(0, Math.min(position, file.size() - BLOCK));
      block = new byte[(int) Math.min(BLOCK, file.size())];
      fetched += block.length;
      if (fetched > MOST_MEGABYTES << 20) {
        throw new PenstockException(
            file.name()
                + " has a list of entries of more than "
                + MOST_MEGABYTES
                + " MB, which is the limit. Unpack it first.");
      }
      source.read(file, start, block, 0, block.length);
    }
    int length = (int) Math.min(into.remaining(), start + block.length - position);
    into.put(block, (int) (position - start), length);
    position += length;
    return length;
  }

  @Override
  public long position() {
    return position;
  }

  @Override
  public SeekableByteChannel position(long next) throws IOException {
    if (next < 0) {
      throw new IOException("an offset is negative");
    }
    position = next;
    return this;
  }

  @Override
  public long size() {
    return file.size();
  }

  @Override
  public int write(ByteBuffer bytes) {
    throw new NonWritableChannelException();
  }

  @Override
  public SeekableByteChannel truncate(long size) {
    throw new NonWritableChannelException();
  }

  @Override
  public boolean isOpen() {
    return true;
  }

  @Override
  public void close() {}
}
