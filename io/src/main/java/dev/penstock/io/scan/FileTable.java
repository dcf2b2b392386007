package dev.penstock.io.scan;

import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.Hidden;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.apache.spark.sql.types.StructType;

/** Files of one format, as rows. A format that never guesses needs only the first two methods. */
public interface FileTable {
  /**
   * What is about to be read.
   *
   * @param typical the files to take a schema from, which differ when none is to be read
   * @param splitBytes about how much of a file one split should hold
   * @param audited whether a wrong guess would be found, so that the files can be read again
   */
  record Request(
      List<StoredFile> files, List<StoredFile> typical, long splitBytes, boolean audited) {}

  /** It is asked before the splits, and again whenever the pipeline is built anew. */
  StructType schema(Request request);

  /** They cover all of the file's records, in order. The audit checks only that they join up. */
  List<FileSplit> splits(StoredFile file, long splitBytes);

  /** How many records the file itself says that it has, in a format that does. */
  default OptionalLong records(StoredFile file) {
    return OptionalLong.empty();
  }

  /** The options that nobody gave, with the values that stand in for them in all files. */
  default Map<String, String> guesses() {
    return Map.of();
  }

  /** Whether its schema is whatever the files hold, so that it may change from run to run. */
  default boolean infersSchema() {
    return infersTypes();
  }

  /** Whether its types are guessed from text. */
  default boolean infersTypes() {
    return false;
  }

  /** From now on an inferred field is read as text, whatever it holds. False if it was. */
  default boolean readAsText(String field) {
    return false;
  }

  /** From now on the schema ends in this hidden field. False if it did. */
  default boolean add(Hidden.Text text) {
    return false;
  }

  /** Learns from all of these files, since a record of each contradicted a guess. */
  default void examine(List<StoredFile> files) {}

  /** From now on the file's splits begin only where records are known to. False if they did. */
  default boolean stopGuessing(StoredFile file) {
    return false;
  }
}
