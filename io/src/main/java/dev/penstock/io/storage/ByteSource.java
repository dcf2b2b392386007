package dev.penstock.io.storage;

import org.apache.beam.sdk.annotations.Internal;

/** The part of a store that a reader of one file needs. */
@Internal
public interface ByteSource {
  /** Reads exactly these bytes, and fails if the file is no longer as it was listed. */
  void read(StoredFile file, long offset, byte[] into, int at, int length);

  /** Whether a read waits for a network, so that it pays to read ahead. */
  boolean isRemote();
}
