package dev.penstock.io.scan;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** A record that was not loaded. Lines count from 1; a fault of the whole record has no column. */
public record Reject(String file, long line, @Nullable String column, String reason, String raw)
    implements Serializable {
  public Reject after(long lines) {
    return new Reject(file, line + lines, column, reason, raw);
  }

  public String describe() {
    return file + ", line " + line + (column == null ? "" : ", column " + column) + ": " + reason;
  }
}
