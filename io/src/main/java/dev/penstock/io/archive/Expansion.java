package dev.penstock.io.archive;

import dev.penstock.PenstockException;
import dev.penstock.io.storage.StoredFile;

/** The limit on what compressed bytes may become. It keeps a small file from filling a table. */
final class Expansion {
  static final long ALWAYS_ALLOWED = 1L << 30;
  static final int RATIO = 200;

  private Expansion() {}

  static void require(StoredFile file, long expanded) {
    if (expanded > Math.max(ALWAYS_ALLOWED, RATIO * file.storedBytes())) {
      throw new PenstockException(
          String.format(
              "%s expands to more than %s GB, and to more than %s times its size, which is the"
                  + " limit. If it is to be trusted, unpack it first.",
              file.name(), ALWAYS_ALLOWED >> 30, RATIO));
    }
  }
}
