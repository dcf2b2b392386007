package dev.penstock.io.modes;

import static java.util.stream.Collectors.joining;

import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.KeyLedger;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteMapping;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.Stream;

/** The statements on a write's table in the {@link KeyLedger}, whose rows go by the name m. */
record RememberedKeys(StagedRows rows, Session session, TableName name) {

  String table() {
    return rows.output().dialect.quote(name);
  }

  /** A condition: it has the key of the staged row s, and meets this. */
  String has(String condition) {
    return "EXISTS (SELECT 1 FROM "
        + table()
        + " AS m WHERE "
        + rows.match("m", "s")
        + " AND "
        + condition
        + ")";
  }

  String hasDeletion(String condition) {
    return has("m." + WriteMapping.DELETED + " = 1 AND " + condition);
  }

  /** The FROM and WHERE that find what it has for a row of the table. */
  String of(String stored) {
    return rows.output().keys.stream()
        .map(rows::name)
        .map(key -> "m." + key + " = " + stored + "." + key)
        .collect(joining(" AND ", " FROM " + table() + " AS m WHERE ", ""));
  }

  /** Forgets the keys of the rows that are left, which have a later word. */
  void forgetStaged() throws SQLException {
    if (session.isOffline() || session.number("SELECT TOP 1 1 FROM " + table()) > 0) {
      session.execute(
          rows.output().dialect.delete(name, rows.byKey(rows.from()), rows.match(table(), "s")));
    }
  }

  /** Remembers a selection, which has no key twice, and none that is remembered. */
  void add(String selection) throws SQLException {
    List<Integer> positions =
        Stream.concat(rows.output().keys.stream(), rows.output().sequence.stream()).toList();
    session.execute(
        String.format(
            "INSERT INTO %s (%s, %s, %s) SELECT %s, %s, %s%s",
            table(),
            positions.stream().map(rows::name).collect(joining(", ")),
            WriteMapping.DELETED,
            KeyLedger.FILE,
            positions.stream().map(i -> rows.value("s", i, true)).collect(joining(", ")),
            rows.deleted("s"),
            rows.lineage().file(),
            selection));
  }
}
