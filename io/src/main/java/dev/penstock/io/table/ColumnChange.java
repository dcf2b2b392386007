package dev.penstock.io.table;

import org.jspecify.annotations.Nullable;

/**
 * A column that a run adds or widens.
 *
 * @param before null for one that is added
 * @param inferred whether its type rests on inference, and so on no one's word
 */
public record ColumnChange(Column column, @Nullable SqlType before, boolean inferred) {
  public String kind() {
    return before == null ? "added" : "widened";
  }

  /** Such as "widened column id from int to bigint". */
  public String describe() {
    return kind()
        + " column "
        + column.name()
        + (before == null ? " " : " from " + before + " to ")
        + column.type();
  }
}
