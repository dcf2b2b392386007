package dev.penstock.io.commit;

import dev.penstock.Wording;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.table.SqlText;
import dev.penstock.io.table.TableName;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Looks for slips in pre_actions and post_actions, without running them. These are only warnings,
 * since an action may use what another one makes.
 *
 * @param seesTables false if the database's tables are not known
 */
record ActionChecks(Catalog catalog, List<TableWrite> writes, boolean seesTables) {
  private static final List<String> KEYWORDS = List.of("FROM", "INTO");

  List<String> warnings() {
    List<String> warnings = new ArrayList<>();
    for (TableWrite write : writes) {
      for (String key : List.of("pre_actions", "post_actions")) {
        for (SqlText action :
            write
                .spec()
                .bound(
                    key.startsWith("pre") ? write.spec().preActions : write.spec().postActions)) {
          faultOf(action)
              .ifPresent(
                  fault ->
                      warnings.add(
                          String.format(
                              "Warning: %s in the %s of table %s %s",
                              Wording.quoted(action.sql().strip().replaceAll("\\s+", " ")),
                              key,
                              write.table(),
                              fault)));
        }
      }
    }
    return warnings;
  }

  private Optional<String> faultOf(SqlText action) {
    Optional<String> unknown =
        catalog.database().call("checking the actions", session -> unknownTable(session, action));
    try (Session parser = catalog.database().open()) {
      return unknown.isPresent()
          ? unknown
          : catalog
              .dialect()
              .syntaxError(parser, action.withoutValues())
              .map(said -> "cannot be parsed: " + said + " Correct it, or each run will fail.");
    } catch (SQLException e) {
      return unknown; // This server cannot be asked to parse.
    }
  }

  private Optional<String> unknownTable(Session session, SqlText action) throws SQLException {
    List<TableName> written = writes.stream().map(write -> catalog.resolve(write.table())).toList();
    for (String text : action.tables()) {
      if (text.length() > 128) {
        continue;
      }
      TableName table = TableName.parse(text).in(catalog.defaultSchema());
      // The search for a name goes on in dbo.
      List<TableName> meant = List.of(table, TableName.parse(text).in("dbo"));
      Optional<String> keyword =
          Wording.nearest(text, KEYWORDS)
              .filter(
                  word ->
                      word.length() == text.length()
                          && word.charAt(0) == Character.toUpperCase(text.charAt(0)));
      boolean known = written.stream().anyMatch(each -> each.key().equals(table.key()));
      for (TableName each : meant) {
        known =
            known
                || !catalog.dialect().describe(session, each).isEmpty()
                || catalog.dialect().synonym(session, each).isPresent();
      }
      if (!known && (seesTables || keyword.isPresent())) {
        String advice =
            keyword
                .or(() -> Wording.nearest(text, written.stream().map(TableName::toString).toList()))
                .map(right -> "Did you mean " + Wording.quoted(right) + "?")
                .orElse("Correct the name, or create the table.");
        return Optional.of(
            "names the table "
                + Wording.quoted(text)
                + ", which the database lacks and the job does not write. "
                + advice);
      }
    }
    return Optional.empty();
  }
}
