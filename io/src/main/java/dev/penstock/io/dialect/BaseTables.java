package dev.penstock.io.dialect;

import dev.penstock.io.jdbc.Session;
import dev.penstock.io.table.TableName;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.Optional;
import java.util.Set;

/**
 * The tables whose rows a name stands for, through any views and synonyms.
 *
 * @param whole whether it stands for all of their rows
 * @param hidden whether a view on the way has a definition that cannot be read
 */
public record BaseTables(Set<TableName> tables, boolean whole, boolean hidden) {
  private static final int DEEPEST = 32; // SQL Server's limit for views within views.

  public static BaseTables of(Session session, Dialect dialect, TableName name)
      throws SQLException {
    return of(session, dialect, name, 0);
  }

  private static BaseTables of(Session session, Dialect dialect, TableName name, int depth)
      throws SQLException {
    Optional<Dialect.View> view = dialect.view(session, name);
    if (view.isEmpty()) {
      return new BaseTables(Set.of(name), true, false);
    } else if (view.get().definition().isBlank() || depth > DEEPEST) {
      return new BaseTables(Set.of(), false, true);
    }
    ViewText text = ViewText.parse(view.get().definition());
    Set<TableName> tables = new HashSet<>();
    boolean whole = text.whole();
    boolean hidden = false;
    for (TableName written : text.sources()) {
      // A bare name is looked for in the view's own schema, and then in dbo.
      TableName near = written.in(name.schema());
      boolean isNear =
          dialect.synonym(session, near).isPresent() || !dialect.describe(session, near).isEmpty();
      TableName source = isNear ? near : written.in("dbo");
      Optional<TableName> meant = dialect.synonym(session, source).map(Dialect.Synonym::table);
      BaseTables below = of(session, dialect, meant.orElse(source), depth + 1);
      tables.addAll(below.tables());
      whole &= below.whole();
      hidden |= below.hidden();
    }
    return new BaseTables(tables, whole, hidden);
  }

  public boolean includes(TableName table) {
    return tables.stream()
        .anyMatch(
            each ->
                each.name().equalsIgnoreCase(table.name())
                    && each.schema().equalsIgnoreCase(table.schema()));
  }
}
