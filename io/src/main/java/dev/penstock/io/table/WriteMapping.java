package dev.penstock.io.table;

import java.io.Serializable;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.List;
import java.util.stream.Stream;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/**
 * How a step's rows become staged rows.
 *
 * @param schema that of the rows, with their hidden fields
 * @param fields how many of them are the step's own, and not added by the write
 * @param tags the BIGINT columns that follow the targets' in staging: any of {@link #RECORD},
 *     {@link #ROW}, {@link #DELETED} and {@link #DIGEST}
 */
public record WriteMapping(
    TableName table,
    StructType schema,
    int fields,
    List<Target> targets,
    List<String> tags,
    int maxRejects,
    ZoneId zone)
    implements Serializable {
  /** SQL Server's 1,024, less the two that JdbcStaging adds. */
  public static final int MOST_COLUMNS = 1022;

  /** The number of the record that the row came from. */
  public static final String RECORD = "penstock_record";

  /** A number by which a staged row is excluded. Each task counts up from a random one. */
  public static final String ROW = "penstock_row";

  /** 1 for a row that meets delete_when, else 0. The rows have a last field of this name. */
  public static final String DELETED = "penstock_deleted";

  /**
   * 64 bits of a hash of a row's values, by which the rows of one run and one key are told apart.
   */
  public static final String DIGEST = "penstock_digest";

  /** What a column is to the mode. A deletion has no values. */
  public enum Role {
    KEY,
    SEQUENCE,
    VALUE
  }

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
      Role role,
      SqlType staged,
      int field,
      int text,
      boolean inferred,
      boolean rounds,
      boolean widens,
      int longest,
      String toText)
      implements Serializable {

    /** The same, filled from other fields. */
    public Target from(int otherField, int otherText) {
      return new Target(
          column, role, staged, otherField, otherText, inferred, rounds, widens, longest, toText);
    }

    /** Whether the column holds longer text than its staging does. */
    boolean isStagedShorter() {
      int size = column.type().size();
      return staged.size() != SqlType.MAX && (size == SqlType.MAX || size > staged.size());
    }

    /** Whether a row with another value here is another row. */
    public boolean isCompared() {
      return role == Role.VALUE && column.filling() != Column.Filling.IDENTITY;
    }
  }

  /** The name in staging of the target at a position. */
  public static String stagedName(int position) {
    return "c" + (position + 1);
  }

  public Column column(int position) {
    return targets.get(position).column();
  }

  public List<Column> columns() {
    return targets.stream().map(Target::column).toList();
  }

  /** A moment as staging would have it for the target at a position. A date takes its day. */
  public String spell(int position, Instant moment) {
    Column column = column(position);
    Object value = column.type().name().equals("date") ? LocalDate.ofInstant(moment, zone) : moment;
    return String.valueOf(
        new ColumnWriter(table, column, DataTypes.TimestampType, zone).fit(value));
  }

  /** The types of all that {@link RowFitter} gives. */
  public List<SqlType> staged() {
    return Stream.concat(
            targets.stream().map(Target::staged), tags.stream().map(tag -> SqlType.parse("bigint")))
        .toList();
  }
}
