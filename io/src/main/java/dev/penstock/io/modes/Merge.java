package dev.penstock.io.modes;

import static java.util.Objects.requireNonNull;
import static java.util.function.Predicate.not;
import static java.util.stream.Collectors.joining;

import com.azure.core.util.Context;
import dev.penstock.Wording;
import dev.penstock.io.modes.ExcludedRows.Reason;
import dev.penstock.io.table.Accumulation;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.SqlType;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.IntFunction;
import java.util.stream.Stream;

/** Gives each key the values of its last row: deletes, updates what differs, and inserts. */
final class Merge extends TableLoad {
  private final Comparison comparison;
  private final Map<Integer, Accumulation> accumulated = new TreeMap<>();
  // Deleting first frees unique values, but a row that others refer to must wait for their changes.
  private final boolean deletesLast;
  private long missing;

  Merge(StagedRows rows, Context context) {
    super(rows, context);
    comparison = new Comparison(rows);
    output
        .spec()
        .accumulate
        .forEach(
            (field, function) ->
                output.positionsOf(List.of(field)).forEach(i -> accumulated.put(i, function)));
    deletesLast = context.parents().contains(output);
  }

  @Override
  void clearSome() throws SQLException {
    reload.forget(session, true);
    if (reload.isDue()) {
      dropReloaded();
    }
    if (!deletesLast) {
      deleteMissing();
    }
  }

  private void dropReloaded() throws SQLException {
    long count = delete(reload.oldRows());
    replaced = count > 0 ? Math.max(0, replaced) + count : replaced;
  }

  @Override
  void choose(boolean thoroughly) throws SQLException {
    if (reload.isDue() && output.sequence.isEmpty()) {
      excludeReloaded();
    }
    clarify("1 = 1");
    if (!output.sequence.isEmpty()) {
      excludeOlder();
    }
    for (int position : accumulated.keySet()) {
      refuseNull(position);
      refuseOverflow(position);
    }
    int unclear = refusals.found.size();
    int refused;
    do {
      refused = refusals.found.size();
      if (!output.sequence.isEmpty()) {
        excludeSuperseded(refused > unclear);
      }
      searchConstraints(thoroughly);
    } while (!output.sequence.isEmpty() && refusals.found.size() > refused);
    if (reload.isDue() && !refusals.found.isEmpty()) {
      dropReloaded();
    }
  }

  private void excludeReloaded() throws SQLException {
    Optional<String> example = reload.excludeOutdated(session);
    if (example.isPresent()) {
      notes.add(
          String.format(
              "Warning: table %s: %s of the reloaded files changed nothing, since another file has"
                  + " the same key, as for %s. If they are to win, save them under a new name, or"
                  + " set sequence_by.",
              output.table,
              Wording.count(session.count(excluded.from(Reason.OUTDATED)), "row"),
              example.get()));
    }
  }

  /**
   * A replay of the last change is left, and counts as unchanged. A reloaded file outranks what it
   * had said.
   */
  private void excludeOlder() throws SQLException {
    String isReplay =
        comparison.isTied("t") + rows.andIsUpsert() + " AND " + comparison.sameValues("t");
    String stands = reload.isDue() ? " AND NOT " + reload.owns("t") : "";
    excluded.add(
        Reason.OUTDATED,
        rows.from()
            + " AND "
            + rows.inTable(
                "NOT " + comparison.isAfter("t") + " AND NOT (" + isReplay + ")" + stands));
    long tied =
        session.count(
            excluded.from(Reason.OUTDATED) + " AND " + rows.inTable(comparison.isTied("t")));
    if (tied > 0) {
      notes.add(
          String.format(
              "Warning: table %s: %s had the same sequence as the stored row, and so changed"
                  + " nothing, though they differ from it. If they are to win, add a field to"
                  + " sequence_by that tells them apart.",
              output.table, Wording.count(tied, "row")));
    }
    excluded.add(
        Reason.OUTDATED,
        rows.from()
            + " AND "
            + requireNonNull(remembered)
                .hasDeletion(
                    "NOT "
                        + comparison.isAfter("m")
                        + " AND NOT ("
                        + comparison.isTied("m")
                        + rows.andIsDeletion()
                        + ")"));
  }

  /**
   * Leaves each key its last row. That is done again if the table refuses one, so the row before it
   * gets its turn.
   */
  private void excludeSuperseded(boolean again) throws SQLException {
    if (again) {
      excluded.remove(Reason.SUPERSEDED);
      excluded.remove(Reason.REPLAYED);
    }
    excluded.add(
        Reason.SUPERSEDED,
        rows.fromWith("RANK()" + comparison.over("DESC") + " AS penstock_rank")
            + " AND s.penstock_rank > 1");
    excluded.add(
        Reason.REPLAYED,
        rows.fromWith("ROW_NUMBER()" + comparison.over("DESC") + " AS penstock_rank")
            + " AND s.penstock_rank > 1");
  }

  /** A NULL is skipped where there is a stored value, whatever the column allows. */
  private void refuseNull(int position) throws SQLException {
    String name = rows.column(position).name();
    if (Column.find(output.plan.existing, name).filter(not(Column::nullable)).isPresent()) {
      refusals.take(
          "accumulate",
          output.keys,
          rows.value("s", position, false)
              + " IS NULL"
              + rows.andIsUpsert()
              + " AND NOT "
              + rows.inTable(),
          key ->
              "column "
                  + name
                  + " does not allow NULL, and the key "
                  + key
                  + " is new. Fill it in with COALESCE, or filter such rows out.");
    }
  }

  /** The test itself must not overflow. */
  private void refuseOverflow(int position) throws SQLException {
    SqlType type = rows.column(position).type();
    if (accumulated.get(position) == Accumulation.SUM && type.kind() != SqlType.Kind.FLOAT) {
      SqlType wide = output.mapping.targets().get(position).staged();
      String beyond =
          String.format(
              "CASE WHEN %1$s > 0 THEN CASE WHEN %2$s > %3$s - %1$s THEN 1 END WHEN %2$s < %4$s -"
                  + " %1$s THEN 1 END = 1",
              rows.value("s", position, false),
              "t." + rows.name(position),
              rows.cast("'" + type.greatest().toPlainString() + "'", wide),
              rows.cast("'" + type.least().toPlainString() + "'", wide));
      refusals.take(
          "accumulate",
          Stream.concat(output.keys.stream(), Stream.of(position)).toList(),
          rows.inTable(beyond),
          values ->
              "the row with "
                  + values
                  + " would take the sum beyond the range of "
                  + type
                  + ". Give the column a wider type.");
    }
  }

  /** What a matched row's column becomes. */
  private String merged(String stored, int position) {
    String value = rows.value("s", position, false);
    String old = stored + "." + rows.name(position);
    Accumulation function = accumulated.get(position);
    if (function == null) {
      return value;
    }
    return function == Accumulation.SUM
        ? "COALESCE(%1$s + %2$s, %1$s, %2$s)".formatted(old, value)
        : "CASE WHEN %1$s IS NULL OR %2$s %3$s %1$s THEN %2$s ELSE %1$s END"
            .formatted(old, value, function == Accumulation.MIN ? "<" : ">");
  }

  /** It adds nothing up, since a database may test a row that has been refused for its sum. */
  private String differs(String stored, List<Integer> positions) {
    IntFunction<String> values =
        i ->
            accumulated.get(i) != Accumulation.SUM
                ? merged(stored, i)
                : "CASE WHEN %1$s IS NULL THEN %2$s WHEN COALESCE(%2$s, 0) = 0 THEN %1$s END"
                    .formatted(stored + "." + rows.name(i), rows.value("s", i, false));
    return "NOT " + comparison.same(stored, positions, values);
  }

  @Override
  public void fill() throws SQLException {
    if (!deletesLast) {
      deleteMarked();
    }
    String upserts = rows.from() + rows.andIsUpsert();
    long matched = session.count(upserts + " AND " + rows.inTable());
    List<Integer> changing =
        rows.positions().stream()
            .filter(
                i ->
                    !output.keys.contains(i) && rows.column(i).filling() != Column.Filling.IDENTITY)
            .toList();
    if (!changing.isEmpty() && (matched > 0 || session.isOffline())) {
      Map<String, String> all = rows.assignments(changing::contains);
      changing.forEach(i -> all.put(rows.name(i), merged(rows.target(), i)));
      output
          .plan
          .unfilled
          .staleLineage()
          .forEach(column -> all.put(output.dialect.quote(column.name()), "NULL"));

      updated =
          apply(
              upserts + " AND " + rows.inTable(differs("t", changing)),
              output.dialect.update(
                  output.table,
                  all.entrySet().stream()
                      .map(each -> each.getKey() + " = " + each.getValue())
                      .collect(joining(", ")),
                  rows.staging(),
                  rows.isLeft("s")
                      + rows.andIsUpsert()
                      + " AND "
                      + rows.match(rows.target(), "s")
                      + " AND "
                      + differs(rows.target(), changing)));
    }
    // A server that finds the table empty may plan to scan it for each row, while it grows.
    String isNew =
        matched > 0 || session.isOffline() ? upserts + " AND NOT " + rows.inTable() : upserts;
    if (session.isOffline()) {
      session.mention("-- One of the next two, the first if the table has none of the keys:");
      session.mention(insertion(upserts, Map.of()));
    }
    inserted =
        insert((rows.hasDeletions() ? session.count(upserts) : left) - matched, isNew, Map.of());
    remember(matched > updated);
  }

  /**
   * Remembers the deletions, and for a later reload which file last vouched for a row that was not
   * rewritten.
   */
  private void remember(boolean anyUnchanged) throws SQLException {
    if (remembered == null) {
      return;
    }
    reload.forget(session, false);
    remembered.forgetStaged();
    if (rows.hasDeletions()) {
      remembered.add(rows.from() + rows.andIsDeletion());
    }
    if (anyUnchanged && output.mergesWithLineage() && !output.spec().deleteMissing) {
      remembered.add(
          rows.from()
              + rows.andIsUpsert()
              + " AND "
              + rows.inTable(
                  rows.lineage().fileOf("t")
                      + " <> "
                      + output.dialect.exactly(rows.lineage().file())));
    }
  }

  @Override
  public void deleteLast() throws SQLException {
    if (deletesLast) {
      deleteMarked();
      deleteMissing();
    }
    rows.require(session, left);
  }

  private void deleteMarked() throws SQLException {
    if (rows.hasDeletions()) {
      deleted =
          apply(
              rows.from() + rows.andIsDeletion() + " AND " + rows.inTable(),
              output.dialect.delete(
                  output.table,
                  rows.staging(),
                  rows.isLeft("s")
                      + rows.andIsDeletion()
                      + " AND "
                      + rows.match(rows.target(), "s")));
    }
  }

  private void deleteMissing() throws SQLException {
    if (output.spec().deleteMissing) {
      missing = delete(new OfferedKeys(output).lack(rows.target()));
    }
  }

  @Override
  long swept() {
    return missing + Math.max(0, replaced);
  }
}
