package dev.penstock.io.commit;

import static java.util.stream.Collectors.joining;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.WriteMode;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.Schemas;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** The rows that wait in staging for one table: their checks, and the statements that move them. */
record StagedRows(OutputTable output, Staging.Staged staged) implements WriteMode.Statements {
  /** Refuses too few rows, and a key that is NULL or stands twice as the database compares keys. */
  void check(Session session) throws SQLException {
    if (staged.rows() < output.spec().minRows && !session.isOffline()) {
      throw new PenstockException(
          String.format(
              "table %s was to get %s, but its min_rows is %s. Check that the input is whole, or"
                  + " lower min_rows.",
              output.table, Wording.count(staged.rows(), "row"), output.spec().minRows));
    } else if (output.keys.isEmpty()) {
      return;
    }
    String key = join(output.keys, this::value, ", ");
    String select = "SELECT TOP 1 " + key + from();
    String anyNull = join(output.keys, position -> "s.c" + (position + 1) + " IS NULL", " OR ");
    for (String found : session.query(select + " AND (" + anyNull + ")", this::shownKey)) {
      throw new PenstockException(
          String.format(
              "table %s: a row has the key %s, and NULL matches nothing. Filter such rows out, or"
                  + " fill the key in.",
              output.table, found));
    }
    for (String found :
        session.query(select + " GROUP BY " + key + " HAVING COUNT(*) > 1", this::shownKey)) {
      throw new PenstockException(
          String.format(
              "table %s: more than one row has the key %s, as the database compares keys (it may"
                  + " ignore letter case and trailing spaces). Deduplicate by these keys first.",
              output.table, found));
    }
  }

  private String shownKey(ResultSet row) throws SQLException {
    List<String> parts = new ArrayList<>();
    for (int position : output.keys) {
      String value = row.getString(parts.size() + 1);
      parts.add(column(position).name() + " = " + (value == null ? "NULL" : Wording.quoted(value)));
    }
    return String.join(", ", parts);
  }

  /** Refuses to go on unless staging still holds the rows that were chosen there. */
  void requireAll(Session session) throws SQLException {
    long found = session.number("SELECT SUM(CAST(1 AS bigint))" + from());
    if (found != staged.rows() && !session.isOffline()) {
      throw new PenstockException(
          String.format(
              "%s had been staged for table %s, but the publish found %s. Check that nothing else"
                  + " changes the penstock_stage tables, and run again.",
              Wording.count(staged.rows(), "row"), output.table, found));
    }
  }

  /**
   * An INSERT's own count settles whether all rows were moved. Where it does not, the staged rows
   * are counted: those that are there afterwards were there to be moved.
   *
   * @return a warning, if the table took fewer
   */
  Optional<String> move(Session session) throws SQLException {
    long moved = -1;
    for (String statement : output.spec().mode.moves(this)) {
      moved = session.update(statement);
    }
    boolean merges = output.write.merges();
    if (merges || moved != staged.rows()) {
      requireAll(session);
    }
    return merges || moved < 0 || moved >= staged.rows()
        ? Optional.empty()
        : Optional.of(
            String.format(
                "Warning: table %s took %s of its %s. An index with IGNORE_DUP_KEY, or a trigger,"
                    + " dealt with the others.",
                output.table, moved, Wording.count(staged.rows(), "row")));
  }

  @Override
  public String insert() {
    List<Integer> all = Schemas.positions(Hidden.without(output.mapping.schema()));
    return String.format(
        "INSERT INTO %s (%s) SELECT %s%s",
        table(), join(all, this::name, ", "), join(all, this::value, ", "), from());
  }

  @Override
  public String insertMissing() {
    return String.format(
        "%s AND NOT EXISTS (SELECT 1 FROM %s AS t WHERE %s)", insert(), table(), match("t"));
  }

  @Override
  public Optional<String> updateMatched() {
    List<Integer> others =
        Schemas.positions(Hidden.without(output.mapping.schema())).stream()
            .filter(i -> !output.keys.contains(i) && column(i).filling() != Column.Filling.IDENTITY)
            .toList();
    String set = join(others, i -> name(i) + " = " + value(i), ", ");
    String update =
        output.dialect.update(
            output.table, set, output.staging, staged.condition(), match(table()));
    return others.isEmpty() ? Optional.empty() : Optional.of(update);
  }

  private String match(String owner) {
    return join(output.keys, key -> owner + "." + name(key) + " = " + value(key), " AND ");
  }

  private String table() {
    return output.dialect.quote(output.table);
  }

  private String from() {
    return " FROM " + output.dialect.quote(output.staging) + " AS s WHERE " + staged.condition();
  }

  private Column column(int position) {
    return output.mapping.columns().get(position);
  }

  private String name(int position) {
    return output.dialect.quote(column(position).name());
  }

  private String value(int position) {
    SqlType type = column(position).type();
    String staged = "s.c" + (position + 1);
    // As nvarchar, a key would compare by other rules than its varchar column's, and use no index.
    boolean narrowKey = output.keys.contains(position) && type.name().matches("(var)?char");
    return narrowKey || type.kind() == SqlType.Kind.TIME || type.kind() == SqlType.Kind.GUID
        ? "CAST(" + staged + " AS " + output.dialect.spell(type) + ")"
        : staged;
  }

  private static String join(
      List<Integer> positions, Function<Integer, String> text, String between) {
    return positions.stream().map(text).collect(joining(between));
  }
}
