package dev.penstock.io.storage;

import org.apache.beam.sdk.annotations.Internal;

/** The part of a store that a reader of one file needs. */
@Internal
public interface ByteSource {
  /** Reads exactly these bytes, and fails if the file is no longer as it was listed. */
  void read(StoredFile file, long offset, byte[] into, int at, int length);

  /** The file's first bytes, or all of it if it has no more. */
  default byte[] head(StoredFile file, int most) {
    byte[] head = new byte[(int) Math.min(file.size(), most)];
    if (head.length > 0) {
      read(file, 0, head, 0, head.length);
    }
    return head;
  }

  /** Whether a read waits for a network, so that it pays to read ahead. */
  boolean isRemote();
}
