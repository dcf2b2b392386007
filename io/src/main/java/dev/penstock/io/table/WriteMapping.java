package dev.penstock.io.table;

import java.io.Serializable;
import java.time.ZoneId;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructType;

/**
 * How a step's rows become staged rows.
 *
 * @param schema that of the rows, with their hidden fields
 * @param tags the BIGINT columns that follow the targets' in staging: {@link #RECORD}, {@link
 *     #ROW}, both or none
 */
public record WriteMapping(
    TableName table,
    StructType schema,
    List<Target> targets,
    List<String> tags,
    int maxRejects,
    ZoneId zone)
    implements Serializable {
  /** SQL Server's 1,024, less the two that JdbcStaging adds. */
  public static final int MOST_COLUMNS = 1022;

  /** The number of the record that the row came from. */
  public static final String RECORD = "penstock_record";

  /** A random number, by which a row is taken out of staging. */
  public static final String ROW = "penstock_row";

  /**
   * A column, and what fills it.
   *
   * @param field the position of its field
   * @param text that of the hidden field with the file's text, or -1
   * @param inferred whether its type was a guess, which must change no value
   * @param rounds whether a value that no widening helps may be rounded
   * @param widens whether it is widened for a value that needs that
   * @param longest the length that it can be widened to
   * @param toText the sentence that says how to make it a text column
   */
  public record Target(
      Column column,
      SqlType staged,
      int field,
      int text,
      boolean inferred,
      boolean rounds,
      boolean widens,
      int longest,
      String toText)
      implements Serializable {}

  /** The name in staging of the target at a position. */
  public static String stagedName(int position) {
    return "c" + (position + 1);
  }

  public List<Column> columns() {
    return targets.stream().map(Target::column).toList();
  }

  /** The types of all that {@link RowFitter} gives. */
  public List<SqlType> staged() {
    return Stream.concat(
            targets.stream().map(Target::staged), tags.stream().map(tag -> SqlType.parse("bigint")))
        .toList();
  }
}
