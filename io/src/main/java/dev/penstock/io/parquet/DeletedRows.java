package dev.penstock.io.parquet;

import java.io.Serializable;
import java.util.function.LongPredicate;
import org.apache.beam.sdk.annotations.Internal;

/** The rows of a file that its table no longer has. */
@Internal
public interface DeletedRows extends Serializable {
  DeletedRows NONE = () -> row -> false;

  /** Fetches them. Rows are counted from 0. */
  LongPredicate load();

  default long count() {
    return 0;
  }
}
