package dev.penstock.io.storage;

import java.io.IOException;
import java.io.InputStream;
import org.apache.beam.sdk.annotations.Internal;

/** A stream that has only to read into arrays. */
@Internal
public abstract class BulkInputStream extends InputStream {
  @Override
  public final int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public abstract int read(byte[] into, int at, int most) throws IOException;
}
