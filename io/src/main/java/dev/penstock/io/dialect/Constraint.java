package dev.penstock.io.dialect;

import static java.util.Objects.requireNonNullElse;

import dev.penstock.io.jdbc.Session;
import dev.penstock.io.table.SqlText;
import dev.penstock.io.table.TableName;
import dev.penstock.rows.Schemas;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Something that a table requires of its rows, beyond what each column does.
 *
 * @param columns none for a CHECK
 * @param condition that of a CHECK, or the filter of a unique index; else empty
 * @param parent for a foreign key, with the columns that it refers to
 */
public record Constraint(
    Kind kind,
    String name,
    List<String> columns,
    String condition,
    @Nullable TableName parent,
    List<String> parentColumns) {
  /** In the order in which rows are held to them. */
  public enum Kind {
    PRIMARY_KEY,
    UNIQUE,
    CHECK,
    FOREIGN_KEY,
    /** It refuses no row. */
    INDEX
  }

  /** Those that are enforced, and the other indexes. */
  public static List<Constraint> of(Session session, Dialect dialect, TableName table)
      throws SQLException {
    Map<String, Constraint> found = new LinkedHashMap<>();
    for (String query : dialect.constraintQueries()) {
      for (Constraint part : session.query(query, Constraint::part, table.bracketed())) {
        found.merge(part.kind + part.name, part, Constraint::and);
      }
    }
    // A login may see that there is a CHECK, and not what it is.
    return found.values().stream()
        .filter(each -> each.kind != Kind.CHECK || !each.condition.isEmpty())
        .toList();
  }

  private static Constraint part(ResultSet row) throws SQLException {
    return new Constraint(
        Kind.valueOf(row.getString(1).strip()),
        row.getString(2),
        Stream.ofNullable(row.getString(3)).toList(),
        requireNonNullElse(row.getString(4), ""),
        row.getString(6) == null ? null : new TableName(row.getString(5), row.getString(6)),
        Stream.ofNullable(row.getString(7)).toList());
  }

  private Constraint and(Constraint next) {
    return new Constraint(
        kind,
        name,
        Stream.concat(columns.stream(), next.columns.stream()).toList(),
        condition,
        parent,
        Stream.concat(parentColumns.stream(), next.parentColumns.stream()).toList());
  }

  public boolean isKey() {
    return kind == Kind.PRIMARY_KEY || kind == Kind.UNIQUE;
  }

  /** Those of the table's columns that it looks at. */
  public List<String> columnsAmong(List<String> all) {
    Stream<String> mentioned = SqlText.names(condition).stream();
    return Stream.concat(columns.stream(), mentioned)
        .map(each -> Schemas.indexOf(all, each))
        .filter(i -> i >= 0)
        .distinct()
        .map(all::get)
        .toList();
  }
}
