package dev.penstock.io.modes;

import static java.util.stream.Collectors.joining;

import com.azure.core.util.Context;
import dev.penstock.io.table.WriteMapping;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** Deletes the slices whose key values occur in the input, and then inserts. */
final class Replace extends Append {
  Replace(StagedRows rows, Context context) {
    super(rows, context);
  }

  /**
   * NULL matches NULL. A join on OR would use no index, so each pattern of NULLs has its own
   * statement.
   */
  @Override
  void clearSome() throws SQLException {
    super.clearSome();
    replaced = Math.max(0, replaced);
    if (output.spec().maxRejects > 0) {
      spareRefusedSlices();
    }
    String slices = new OfferedKeys(output).source();
    String nulls =
        output.keys.stream()
            .map(i -> "CASE WHEN " + WriteMapping.stagedName(i) + " IS NULL THEN 1 ELSE 0 END")
            .collect(joining(", "));
    List<Set<Integer>> patterns =
        session.query("SELECT DISTINCT " + nulls + " FROM " + slices, this::nullKeys);
    for (Set<Integer> pattern : session.isOffline() ? List.of(Set.<Integer>of()) : patterns) {
      replaced +=
          apply(
              " FROM " + slices + " AS s JOIN " + rows.table() + " AS t ON " + match("t", pattern),
              output.dialect.delete(output.table, slices, match(rows.target(), pattern)));
    }
  }

  /**
   * A slice that is to get no row stays. Only the constraints that the run's changes do not touch
   * can say so this early.
   */
  private void spareRefusedSlices() throws SQLException {
    new ConstraintSearch(rows, refusals, session)
        .run(
            constraint ->
                !constraint.isKey()
                    && Stream.ofNullable(constraint.parent())
                        .noneMatch(
                            parent ->
                                context.parents().stream()
                                    .anyMatch(table -> table.bases.includes(parent))));
    if (!refusals.found.isEmpty()) {
      new OfferedKeys(output).list(session, rows, rows.from());
    }
  }

  private Set<Integer> nullKeys(ResultSet row) throws SQLException {
    Set<Integer> positions = new HashSet<>();
    for (int i = 0; i < output.keys.size(); i++) {
      if (row.getInt(i + 1) == 1) {
        positions.add(output.keys.get(i));
      }
    }
    return positions;
  }

  private String match(String stored, Set<Integer> nulls) {
    return output.keys.stream()
        .map(
            i -> {
              String column = stored + "." + rows.name(i);
              String value = "s." + WriteMapping.stagedName(i);
              return nulls.contains(i)
                  ? column + " IS NULL AND " + value + " IS NULL"
                  : column + " = " + value;
            })
        .collect(joining(" AND "));
  }

  @Override
  long swept() {
    return replaced;
  }
}
