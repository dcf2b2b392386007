package dev.penstock.io.table;

import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;

/**
 * A column of a table.
 *
 * @param collation empty for the database's own
 * @param codePage that of its char or varchar values
 */
public record Column(
    String name, SqlType type, boolean nullable, Filling filling, String collation, int codePage)
    implements Serializable {
  public static final List<Column> LINEAGE =
      list("_run_id nvarchar(40), _file nvarchar(4000), _line bigint");

  /** What the database puts in a column that an INSERT leaves out. */
  public enum Filling {
    NOTHING,
    DEFAULT,
    IDENTITY,
    COMPUTED;

    public static Filling of(boolean computed, boolean identity, boolean hasDefault) {
      return computed ? COMPUTED : identity ? IDENTITY : hasDefault ? DEFAULT : NOTHING;
    }
  }

  /** A column that is yet to be made. */
  public static Column of(String name, SqlType type, boolean nullable, int codePage) {
    return new Column(name, type, nullable, Filling.NOTHING, "", codePage);
  }

  /** Columns from text such as "id bigint, note nvarchar(20)". */
  public static List<Column> list(String text) {
    return Arrays.stream(text.split(", ", -1))
        .map(each -> each.split(" ", 2))
        .map(parts -> of(parts[0], SqlType.parse(parts[1]), true, 0))
        .toList();
  }

  /** The column of exactly this name, or else of this name in another letter case. */
  public static Optional<Column> find(List<Column> columns, String name) {
    return columns.stream()
        .filter(column -> column.name.equals(name))
        .findFirst()
        .or(
            () ->
                columns.stream().filter(column -> column.name.equalsIgnoreCase(name)).findFirst());
  }

  public Column withNullable(boolean allowed) {
    return new Column(name, type, allowed, filling, collation, codePage);
  }

  public Column withType(SqlType other) {
    return new Column(name, other, nullable, filling, collation, codePage);
  }
}
