package dev.penstock.io.storage;

import dev.penstock.PenstockException;
import java.io.Serializable;
import org.apache.beam.sdk.annotations.Internal;
import org.jspecify.annotations.Nullable;

/**
 * A file as it was listed.
 *
 * @param url its one canonical URL, however its path was spelled
 * @param name what messages call it
 * @param path its path within the store
 * @param version changes whenever its bytes do
 * @param packing how it lies in an archive, if it does
 */
@Internal
public record StoredFile(
    String url,
    String name,
    String path,
    long size,
    String version,
    long modifiedMillis,
    @Nullable Packing packing)
    implements Serializable {
  /** What stands between an archive's URL and the name of an entry. */
  public static final String WITHIN = "!/";

  /** A file's place in an archive. */
  public interface Packing extends Serializable {
    /** The file's own bytes, which are cheapest to read in order. */
    ByteSource unpack(ByteSource store);

    long packedBytes();
  }

  public StoredFile(
      String url, String name, String path, long size, String version, long modifiedMillis) {
    this(url, name, path, size, version, modifiedMillis, null);
  }

  /** Where one reader gets its bytes. */
  public ByteSource bytesIn(ByteSource store) {
    return packing == null ? store : packing.unpack(store);
  }

  /** The room that it takes in its store. */
  public long storedBytes() {
    return packing == null ? size : packing.packedBytes();
  }

  PenstockException changed() {
    return new PenstockException(
        name + " changed while it was being read. Run again once its writer has finished.");
  }
}
