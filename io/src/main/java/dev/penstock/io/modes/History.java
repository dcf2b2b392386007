package dev.penstock.io.modes;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import com.azure.core.util.Context;
import dev.penstock.Wording;
import dev.penstock.io.modes.ExcludedRows.Reason;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.io.table.WriteSpec;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Keeps a type 2 dimension: each change closes its key's current period, and opens another unless
 * it deletes.
 */
final class History extends TableLoad {
  private static final String EDGE = "penstock_edge";

  private final Comparison comparison;
  private final int from;
  private final int to;
  private final boolean ordered;
  private long missing;

  History(StagedRows rows, Context context) {
    super(rows, context);
    comparison = new Comparison(rows);
    from = output.positionsOf(List.of(WriteSpec.VALID_FROM)).get(0);
    to = output.positionsOf(List.of(WriteSpec.VALID_TO)).get(0);
    ordered = !output.sequence.isEmpty();
  }

  /** When the change of a staged row takes effect. */
  private String start(String alias) {
    return ordered ? comparison.staged(alias, from) : comparison.ordered(from, now(from));
  }

  private String now(int position) {
    return rows.cast(
        "'" + output.mapping.spell(position, context.time()) + "'", rows.column(position).type());
  }

  private String isCurrent(String stored) {
    return stored + "." + rows.name(to) + " IS NULL";
  }

  /** Whether the period t begins or ends at a moment, or after it. */
  private String hasEdge(String operator, String moment) {
    return "(%s %s %s OR %s %s %s)"
        .formatted(
            comparison.stored("t", from),
            operator,
            moment,
            comparison.stored("t", to),
            operator,
            moment);
  }

  @Override
  void choose(boolean thoroughly) throws SQLException {
    clarify(isCurrent("t"));
    if (ordered) {
      if (output.spec().deleteMissing) {
        redateReturned();
      }
      RememberedKeys keys = requireNonNull(remembered);
      String isKnown = "NOT " + comparison.isAfter("m");
      judgeLate(rows.inTable(hasEdge(">", start("s"))), Reason.OUTDATED);
      judgeLate(rows.inTable(hasEdge("=", start("s"))), Reason.REPLAYED);
      judgeLate(keys.hasDeletion(isKnown), Reason.REPLAYED);
      // If the key has no period, the table has been emptied since.
      judgeLate(keys.has(isKnown) + " AND " + rows.inTable(), Reason.REPLAYED);
    }
    searchConstraints(thoroughly);
    excludeUnchanged();
    if (!ordered) {
      refusals.take(
          "history",
          output.keys,
          rows.inTable(hasEdge(">", start("s"))),
          key ->
              "the key "
                  + key
                  + " has a period that begins or ends after this run's time, "
                  + context.time()
                  + ". Check the clocks, and that a current period has NULL in valid_to.");
    }
  }

  /**
   * A change that is not its key's newest is harmless if the periods already show it. Any other is
   * a bad record.
   */
  private void judgeLate(String isLate, Reason harmless) throws SQLException {
    String late = rows.from() + " AND " + isLate;
    if (session.count(late) == 0 && !session.isOffline()) {
      return;
    }
    String begun = comparison.stored("t", from) + " <= " + start("s");
    String open = isCurrent("t") + " OR " + comparison.stored("t", to) + " > " + start("s");
    String instant = comparison.stored("t", from) + " = " + start("s");
    excluded.add(
        harmless,
        late
            + rows.andIsUpsert()
            + " AND "
            + rows.inTable(begun, "(" + open + " OR " + instant + ")", comparison.sameValues("t")));
    if (rows.hasDeletions()) {
      excluded.add(
          harmless,
          late + rows.andIsDeletion() + " AND NOT " + rows.inTable(begun, "(" + open + ")"));
    }
    refusals.take(
        "history",
        refusals.keyAndSequence(),
        isLate,
        values ->
            "the change with "
                + values
                + " is not later than its key's newest, and would alter that key's past. Correct"
                + " its "
                + output.spec().sequenceBy.get(0)
                + ", or load all changes into a new table.");
  }

  /**
   * A key that was missing, and is back with its old sequence, begins anew at the snapshot's
   * greatest.
   */
  private void redateReturned() throws SQLException {
    String row = rows.staging();
    String column = WriteMapping.stagedName(from);

    String sameKey =
        output.keys.stream()
            .map(i -> rows.value("o", i, true) + " = " + rows.value(row, i, true))
            .collect(joining(" AND "));
    session.execute(
        output.dialect.update(
            output.staging,
            column + " = s." + column,
            "(SELECT TOP 1 s." + column + rows.from() + " ORDER BY " + start("s") + " DESC)",
            String.join(
                " AND ",
                rows.isLeft(row),
                rows.deleted(row) + " = 0",
                rows.inTableFor(row, hasEdge(">=", start(row))),
                "NOT "
                    + rows.inTableFor(
                        row, "(" + isCurrent("t") + " OR " + hasEdge(">=", start("s")) + ")"),
                "NOT EXISTS (SELECT 1"
                    + rows.from("o")
                    + " AND "
                    + sameKey
                    + " AND "
                    + start("o")
                    + " > "
                    + start(row)
                    + ")")));
  }

  /** These leave no trace in the table, so each key's last is remembered. */
  private void excludeUnchanged() throws SQLException {
    String first = rows.from();
    if (remembered != null) {
      remembered.forgetStaged();
      excluded.add(
          Reason.UNCHANGED,
          rows.fromWith(
                  "LAG(s." + WriteMapping.DIGEST + ")" + comparison.over("ASC") + " AS " + EDGE)
              + " AND s."
              + EDGE
              + " = s."
              + WriteMapping.DIGEST);
      first =
          rows.fromWith("ROW_NUMBER()" + comparison.over("ASC") + " AS " + EDGE)
              + " AND s."
              + EDGE
              + " = 1";
    }
    excluded.add(
        Reason.UNCHANGED,
        first
            + rows.andIsUpsert()
            + " AND "
            + rows.inTable(isCurrent("t"), comparison.sameValues("t")));
    if (rows.hasDeletions()) {
      excluded.add(
          Reason.UNCHANGED,
          first + rows.andIsDeletion() + " AND NOT " + rows.inTable(isCurrent("t")));
    }
    if (remembered != null) {
      remembered.add(
          " FROM (SELECT s.*, ROW_NUMBER()"
              + comparison.over("DESC")
              + " AS "
              + EDGE
              + excluded.from(Reason.UNCHANGED)
              + ") AS s WHERE s."
              + EDGE
              + " = 1");
    }
  }

  @Override
  public void fill() throws SQLException {
    String firsts = rows.byKey(rows.from(), "MIN(" + start("s") + ") AS " + EDGE);
    long closed =
        apply(
            " FROM " + firsts + " AS s WHERE " + rows.inTable(isCurrent("t")),
            close(firsts, rows.match(rows.target(), "s") + " AND " + isCurrent(rows.target())));
    deleted = rows.hasDeletions() ? session.count(rows.from() + rows.andIsDeletion()) : 0;
    if (ordered) {
      String periods =
          rows.fromWith(
                  "LEAD("
                      + rows.value("s", from, false)
                      + ")"
                      + comparison.over("ASC")
                      + " AS "
                      + EDGE)
              + rows.andIsUpsert();
      closed += session.count(periods + " AND s." + EDGE + " IS NOT NULL");
      insert(left - deleted, periods, Map.of(rows.name(to), "s." + EDGE));
    } else {
      insert(
          left - deleted,
          rows.from() + rows.andIsUpsert(),
          Map.of(rows.name(from), now(from), rows.name(to), "NULL"));
    }
    updated = closed - deleted;
    inserted = left - closed;
    if (output.spec().deleteMissing) {
      closeMissing();
    }
    rows.require(session, left);
  }

  private String close(String source, String match) {
    return output.dialect.update(
        output.table, rows.name(to) + " = " + (ordered ? "s." + EDGE : now(to)), source, match);
  }

  /**
   * A key that has changed since the snapshot stays, so that the replay of an old one does no harm.
   */
  private void closeMissing() throws SQLException {
    String table = rows.target();
    String stored = output.dialect.asTarget(output.table);
    String moment =
        !ordered
            ? "(SELECT " + start("s") + " AS " + EDGE + ")"
            : rows.staged().rows() > 0 || session.isOffline()
                ? "(SELECT MAX(" + start("s") + ") AS " + EDGE + rows.offered() + ")"
                : newestStored();
    String lacking = isCurrent(table) + " AND " + new OfferedKeys(output).lack(table);
    String due =
        lacking
            + " AND "
            + comparison.stored(table, from)
            + " <= s."
            + EDGE
            + (remembered == null
                ? ""
                : " AND NOT EXISTS (SELECT 1"
                    + remembered.of(table)
                    + " AND "
                    + comparison.stored("m", from)
                    + " > s."
                    + EDGE
                    + ")");
    missing = apply(" FROM " + moment + " AS s JOIN " + stored + " ON " + due, close(moment, due));
    if (ordered
        && inserted > 0
        && session.count(
                " FROM "
                    + moment
                    + " AS s JOIN "
                    + newestStored()
                    + " AS n ON n."
                    + EDGE
                    + " > s."
                    + EDGE)
            > 0) {
      notes.add(
          String.format(
              "Warning: table %s: the snapshot is older than what the table has had, yet it opened"
                  + " a period for %s. If a later snapshot lacks them, load that one again to close"
                  + " them.",
              output.table, Wording.count(inserted, "key")));
    }
    long newer = session.count(" FROM " + stored + " WHERE " + lacking);
    if (newer > 0) {
      notes.add(
          String.format(
              "Warning: table %s: %s that the snapshot lacks stayed current, having changed later"
                  + " than %s. A later snapshot will close them.",
              output.table,
              Wording.count(newer, "key"),
              ordered ? "its greatest " + output.spec().sequenceBy.get(0) : "this run's time"));
    }
  }

  /**
   * A source with the greatest sequence that the table has had. It stands in for an empty
   * snapshot's.
   */
  private String newestStored() {
    String part = "SELECT %s AS " + EDGE + " FROM %s AS t";
    return Stream.of(
            part.formatted(comparison.stored("t", from), rows.table()),
            part.formatted(comparison.stored("t", to), rows.table()),
            part.formatted(comparison.stored("t", from), requireNonNull(remembered).table()))
        .collect(
            joining(" UNION ALL ", "(SELECT MAX(" + EDGE + ") AS " + EDGE + " FROM (", ") AS e)"));
  }

  @Override
  long swept() {
    return missing;
  }
}
