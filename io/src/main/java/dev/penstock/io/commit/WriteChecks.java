package dev.penstock.io.commit;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.Constraint;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.table.SchemaChanges;
import dev.penstock.io.table.SqlText;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteMode;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** What would stop some writes, as far as the catalog and the login show. */
final class WriteChecks {
  private WriteChecks() {}

  /** What is wrong with the writes on this database, whatever its tables are. */
  static List<InvalidJobException> mistakes(Catalog catalog, List<TableWrite> writes) {

    List<InvalidJobException> mistakes = new ArrayList<>();
    Set<String> seen = new HashSet<>();
    for (TableWrite write : writes) {
      TableName table = catalog.resolve(write.table());
      Dialect.Synonym synonym = catalog.synonyms().get(write.table());
      if (synonym != null && synonym.remote()) {
        mistakes.add(
            new InvalidJobException(
                write.table()
                    + " is a synonym for a table in another database, whose columns and foreign"
                    + " keys cannot be seen from here. Name that database in the url, and write to "
                    + table
                    + ".",
                write.table().name()));
      } else if (!seen.add(table.key())) {
        mistakes.add(
            new InvalidJobException(
                "two steps write to table "
                    + table
                    + ". Join their rows with UNION ALL in a Sql step, and write them once.",
                table.name()));
      }
      Optional<String> limit = catalog.dialect().whyAppendOnly();
      if (limit.isPresent() && write.spec().schemaChanges == SchemaChanges.EVOLVE) {
        mistakes.add(
            new InvalidJobException(
                "table "
                    + table
                    + " cannot have schema_changes: evolve, since "
                    + limit.get()
                    + ". Use fail or ignore.",
                "schema_changes"));
      } else if (limit.isPresent() && !write.reloadingReaders().isEmpty()) {
        mistakes.add(
            new InvalidJobException(
                "table "
                    + table
                    + " cannot have a file reloaded, since "
                    + limit.get()
                    + ". Set on_changed_file to report or fail, and use --full-refresh rather than"
                    + " --reload.",
                "on_changed_file"));
      }
      for (SqlText action : write.spec().actions()) {
        try {
          action.requireTransactional(catalog.dialect().commitProtocol().allowsDdl());
        } catch (InvalidJobException e) {
          mistakes.add(e);
        }
      }
    }
    return mistakes;
  }

  /**
   * A primary key with no room for a second period. Another key may have a filter that the catalog
   * hides.
   */
  static Optional<String> ofPeriods(OutputTable output, Session session) throws SQLException {
    boolean looks = output.spec().mode == WriteMode.HISTORY && output.exists;
    return (looks ? Constraint.of(session, output.dialect, output.table) : List.<Constraint>of())
        .stream()
            .filter(
                each ->
                    each.kind() == Constraint.Kind.PRIMARY_KEY
                        && output.keyNames().containsAll(each.columns()))
            .findFirst()
            .map(
                key ->
                    String.format(
                        "table %s can have only one row for each key, by its primary key %s, but"
                            + " mode history keeps one for each period. Add valid_from to that"
                            + " key.",
                        output.table, key.name()));
  }

  /**
   * An index helps if it begins with all of the keys, or is unique on some of them. A view's are
   * not known.
   */
  static List<String> missingIndexes(List<OutputTable> outputs, Session session)
      throws SQLException {
    List<String> warnings = new ArrayList<>();
    for (OutputTable output : outputs) {
      List<String> keys = output.keyNames();
      if (keys.isEmpty()
          || !output.exists
          || !output.dialect.hasKeys()
          || !output.bases.includes(output.table)) {
        continue;
      }
      if (Constraint.of(session, output.dialect, output.table).stream()
          .filter(
              index ->
                  index.condition().isEmpty()
                      && (index.isKey() || index.kind() == Constraint.Kind.INDEX))
          .noneMatch(
              index ->
                  keys.containsAll(index.columns().stream().limit(keys.size()).toList())
                      && (index.isKey() || index.columns().size() >= keys.size()))) {
        boolean indexable =
            output.keys.stream()
                .allMatch(i -> output.mapping.column(i).type().size() != SqlType.MAX);
        warnings.add(
            String.format(
                "Warning: table %s has no index on its keys (%s), so each run reads all of it,"
                    + " however few rows change. %s: %s",
                output.table,
                Wording.list(keys),
                indexable ? "Run" : "Give these columns a length other than max, and run",
                output.dialect.indexKeys(output.table, keys)));
      }
    }
    return warnings;
  }

  /** What the login lacks. */
  static List<String> missingPermissions(
      Catalog catalog, List<OutputTable> outputs, Session session) throws SQLException {
    Dialect dialect = catalog.dialect();
    List<String> own = List.of("ALTER", "SELECT", "INSERT", "UPDATE", "DELETE");
    Set<String> missing =
        new LinkedHashSet<>(dialect.missingPermissions(session, catalog.home(), null, own));
    for (OutputTable each : outputs) {
      String schema = each.table.schema();
      List<String> wanted = new ArrayList<>(each.spec().permissions());
      wanted.addAll(
          each.write.reloadingReaders().isEmpty() && !each.write.isRefreshed()
              ? List.of()
              : List.of("SELECT", "DELETE"));
      wanted.addAll(
          each.exists && (!each.plan.changes.isEmpty() || each.spec().insertsIdentities())
              ? List.of("ALTER")
              : List.of());
      if (each.exists) {
        missing.addAll(dialect.missingPermissions(session, schema, each.table, wanted));
      } else if (Catalog.hasSchema(session, dialect, schema)) {
        List<String> more = Stream.concat(Stream.of("ALTER"), wanted.stream()).toList();
        missing.addAll(dialect.missingPermissions(session, schema, null, more));
      }
    }
    String place = " in " + catalog.database().url() + ". Grant it.";
    return missing.stream().map(permission -> "the login lacks " + permission + place).toList();
  }
}
