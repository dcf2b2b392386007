package dev.penstock.io.ledger;

import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteMapping;
import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The tables penstock_keys_*: the last word on a key, where its table does not show it. That is a
 * deletion, or a row that changed nothing. There is one for each table, keys and sequence, since
 * its columns must compare as that table's do.
 */
public record KeyLedger(Catalog catalog) {
  /** The file of that last word. It is empty if that is not known. */
  public static final String FILE = "penstock_file";

  private static final int KEY_BYTES = 900;

  private static String prefix(TableName table) {
    return "penstock_keys_" + table.key().replace("-", "").substring(0, 20) + "_";
  }

  /** A sequence needs one, and so does a merge that a reload may come after. */
  public Optional<Staging.Table> tableOf(OutputTable output) {
    if (output.sequence.isEmpty() && !output.mergesWithLineage()) {
      return Optional.empty();
    }
    List<Column> all = output.mapping.columns();
    List<Column> keys =
        output.keys.stream().map(i -> output.columnLike(i, all.get(i).name(), false)).toList();
    List<Column> sequence =
        output.sequence.stream().map(i -> output.columnLike(i, all.get(i).name(), true)).toList();
    String layout =
        keys.stream().map(key -> key.name().toLowerCase(Locale.ROOT)).sorted().toList()
            + " "
            + sequence.stream().map(Column::name).toList();
    String name = prefix(output.table) + new TableName("", layout).key().substring(0, 8);
    List<Column> own = Column.list(WriteMapping.DELETED + " int, " + FILE + " nvarchar(4000)");
    boolean indexable = keys.stream().mapToInt(key -> mostBytes(key.type())).sum() <= KEY_BYTES;
    return Optional.of(
        new Staging.Table(
            new TableName(catalog.home(), name),
            Stream.of(keys, sequence, own).flatMap(List::stream).toList(),
            indexable ? keys.stream().map(Column::name).toList() : List.of()));
  }

  private static int mostBytes(SqlType type) {
    boolean sized = type.kind() == SqlType.Kind.TEXT || type.kind() == SqlType.Kind.BINARY;
    return !sized
        ? 17
        : type.size() == SqlType.MAX
            ? KEY_BYTES + 1
            : type.size() * (type.name().startsWith("n") ? 2 : 1);
  }

  private List<TableName> allOf(TableName table) {
    return catalog.ownTables().stream()
        .filter(name -> name.startsWith(prefix(table)))
        .sorted()
        .map(name -> new TableName(catalog.home(), name))
        .toList();
  }

  /** A table that is emptied, or made anew, starts with no past. */
  public void forget(Session session, TableName table) throws SQLException {
    for (TableName each : allOf(table)) {
      session.execute("DELETE FROM " + catalog.dialect().quote(each));
    }
  }

  /** A warning, if the table has deletions that this write's sequence cannot be held to. */
  public Optional<String> warnOfOthers(Session session, OutputTable output) throws SQLException {
    for (TableName each :
        output.exists && !output.sequence.isEmpty() ? allOf(output.table) : List.<TableName>of()) {
      String deletions =
          "SELECT TOP 1 1 FROM "
              + catalog.dialect().quote(each)
              + " WHERE "
              + WriteMapping.DELETED
              + " = 1";
      if (!each.equals(tableOf(output).orElseThrow().name()) && session.number(deletions) > 0) {
        return Optional.of(
            String.format(
                "Warning: table %s has deletions that were remembered under other keys or another"
                    + " sequence_by, so a late row of this write can bring those keys back. If that"
                    + " is fine, run: DROP TABLE %s",
                output.table, each));
      }
    }
    return Optional.empty();
  }
}
