package dev.penstock.io.scan;

import dev.penstock.rows.RowBatch;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.spark.sql.types.StructType;

/**
 * A look at the first rows of some files, taken with no runner.
 *
 * @param guesses the options that nobody gave, where the files that were surveyed agree on them
 * @param rows hands the rows over, reading them anew
 */
public record FilePreview(
    StructType schema,
    Map<String, String> guesses,
    List<FileResult> files,
    List<String> notes,
    Consumer<Consumer<RowBatch>> rows) {
  /** How the note begins that a file lacks a column which others have. */
  public static final String MISSING_COLUMN = "NULL stands for the missing column";
}
