package dev.penstock.io.text;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.infer.ValueFormat;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.storage.Store;
import java.io.Serializable;
import java.time.ZoneId;
import java.util.Map;
import org.apache.spark.sql.types.StructType;

/**
 * What every range of one reader shares.
 *
 * @param hints how the other files spell each column, by its name in lower case
 */
public record ScanConfig(
    Store store,
    TextFormat format,
    ReadOptions options,
    ZoneId zone,
    StructType schema,
    Map<String, ValueFormat> hints)
    implements Serializable {
  public int maxRejects() {
    return options.number("max_rejects");
  }

  /** The failure for a record that is one bad record too many. */
  public PenstockException tooManyRejects(Reject reject) {
    return new PenstockException(
        reject.describe()
            + (maxRejects() == 0
                ? "\nCorrect the file, or set max_rejects to load the other rows."
                : "\nThat is more than the "
                    + Wording.count(maxRejects(), "bad record")
                    + " that max_rejects allows. Correct the files, or raise it."));
  }
}
