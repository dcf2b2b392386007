package dev.penstock.io.scan;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowWriter;
import java.io.Serializable;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A record that a reader, a rule or a table refused.
 *
 * @param file what messages call it; empty, like the URL, for a row with no single origin
 * @param line from 1. Until the driver has placed a row's reject, the number of its record, or 0.
 * @param column none for a fault of the whole record
 * @param raw the record's text, or else the row as JSON
 * @param table the one that refused it
 * @param rule the rule, or the table's constraint, that it breaks
 * @param row its values, in the schema of whatever refused it, with NULL for those that could not
 *     be read or are too large for a key. None if not even its fields could be told apart.
 */
public record Reject(
    String file,
    String url,
    long line,
    @Nullable String column,
    String reason,
    String raw,
    @Nullable String table,
    @Nullable String rule,
    @Nullable RowBatch row,
    RecordLayout layout)
    implements Serializable {
  private static final int LONGEST_KEY = 8000;

  /** A reader's. */
  public Reject(String file, long line, @Nullable String column, String reason, String raw) {
    this(file, "", line, column, reason, raw, null, null, null, RecordLayout.VALUES);
  }

  /** A rule's or a table's. Its reason must say which, and name the column. */
  public static Reject ofRow(
      @Nullable Object record,
      @Nullable String column,
      String reason,
      String json,
      @Nullable String table,
      @Nullable String rule) {
    String raw = StringUtils.abbreviate(json, Limits.RAW_BYTES);
    return new Reject(
        "",
        "",
        record instanceof Number number ? number.longValue() : 0,
        column,
        reason,
        raw,
        table,
        rule,
        null,
        RecordLayout.VALUES);
  }

  public Reject withRow(StructType schema, List<@Nullable Object> values) {
    BatchBuilder batch = new BatchBuilder();
    new RowWriter(schema).addTo(batch, values.stream().map(Reject::ifKey).toList());
    return new Reject(file, url, line, column, reason, raw, table, rule, batch.take(0, 0), layout);
  }

  /** The same, whose text is as a file of this layout has it. */
  public Reject withLayout(RecordLayout ofFile) {
    return new Reject(file, url, line, column, reason, raw, table, rule, row, ofFile);
  }

  private static @Nullable Object ifKey(@Nullable Object value) {
    boolean isLarge =
        value instanceof Collection
            || value instanceof Map
            || (value instanceof String text && text.length() > LONGEST_KEY)
            || (value instanceof byte[] bytes && bytes.length > LONGEST_KEY);
    return isLarge ? null : value;
  }

  /** False for a row with no single origin, whose line then means nothing. */
  public boolean hasFile() {
    return !file.isEmpty();
  }

  boolean awaitsPlace() {
    return !hasFile() && line > 0;
  }

  Reject at(StoredFile place, long lineOfFile, String text) {
    return new Reject(
        place.name(), place.url(), lineOfFile, column, reason, text, table, rule, row, layout);
  }

  /** The failure for a row that is one too many for its rule's or its table's max_rejects. */
  public PenstockException beyond(int maxRejects) {
    String owner = table != null ? "the write" : "the step";
    return new PenstockException(
        describe()
            + (maxRejects == 0
                ? "\nTo load the other rows, set max_rejects on " + owner + "."
                : "\nThat is more than the "
                    + Wording.count(maxRejects, "bad record")
                    + " that max_rejects allows on "
                    + owner
                    + ". Correct the rows, or raise it."));
  }

  public String describe() {
    boolean namesColumn = column == null || table != null || rule != null;
    return !hasFile()
        ? reason
        : file + ", line " + line + (namesColumn ? "" : ", column " + column) + ": " + reason;
  }
}
