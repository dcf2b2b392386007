package dev.penstock.io.repair;

import static java.util.stream.Collectors.toSet;

import dev.penstock.io.connect.DatabaseClient;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.Lease;
import dev.penstock.io.ledger.Ledger;
import dev.penstock.io.ledger.LedgerTables;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.table.TableName;
import java.sql.SQLException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.commons.collections4.ListUtils;

/**
 * Removes old runs with their rejects, and the staging of dead ones. The record of a file that
 * counts as loaded stays, so no file becomes new. Each statement is safe by itself, and the run's
 * row goes last.
 */
public final class Prune {
  private static final int RUNS_PER_STATEMENT = 500;

  private Prune() {}

  /** How many of each it removed. */
  public record Result(long runs, long rejects, long stagingTables) {}

  /** Empty if there has been no run. */
  public static Optional<Result> before(DatabaseClient client, Instant end) {
    return client.withLedger(
        "pruning the history",
        (catalog, session, format) -> {
          // Format 1 takes a file for loaded only while its run is there.
          new LedgerTables(catalog).create(session);
          long staging = clearDeadStaging(catalog, session);
          List<String> runs = oldRuns(catalog, session, end);
          long rejects = 0;
          for (List<String> some : ListUtils.partition(runs, RUNS_PER_STATEMENT)) {
            rejects += remove(catalog, session, some);
          }
          catalog.dialect().flush(session);
          return new Result(runs.size(), rejects, staging);
        });
  }

  private static long clearDeadStaging(Catalog catalog, Session session) throws SQLException {
    try (Lease lease = new Lease(catalog, RunEntry.newId(Instant.now()))) {
      lease.take(session);
      List<TableName> dead = lease.disposable(session, true);
      for (TableName table : dead) {
        session.execute(catalog.dialect().drop(table));
      }
      return dead.size();
    }
  }

  /**
   * A run that still has staging may yet look for its own row, and one that was cut off must be
   * settled.
   */
  private static List<String> oldRuns(Catalog catalog, Session session, Instant end)
      throws SQLException {
    List<String> runs = new ArrayList<>();
    session
        .query(
            "SELECT run_id, finished_at FROM "
                + catalog.quoted("runs")
                + " WHERE status <> '"
                + Ledger.PUBLISHING
                + "'",
            row ->
                Map.entry(
                    row.getString(1),
                    row.getObject(2, LocalDateTime.class).toInstant(ZoneOffset.UTC)))
        .stream()
        .filter(run -> run.getValue().isBefore(end))
        .forEach(run -> runs.add(run.getKey()));
    Set<String> live =
        Catalog.ownTables(session).stream()
            .flatMap(table -> Lease.runOf(table.name()))
            .collect(toSet());
    runs.removeIf(run -> live.contains(run.replace('-', '_')));
    return runs;
  }

  private static long remove(Catalog catalog, Session session, List<String> runs)
      throws SQLException {
    String where =
        " WHERE run_id IN (" + String.join(", ", Collections.nCopies(runs.size(), "?")) + ")";
    Object[] ids = runs.toArray();
    long rejects = session.number("SELECT COUNT(*) FROM " + catalog.quoted("rejects") + where, ids);
    session.execute(
        String.format(
            "DELETE FROM %s%s AND (superseded = 1 OR run_id IN (SELECT r.run_id FROM %s AS r WHERE"
                + " r.status <> '%s'))",
            catalog.quoted("files"), where, catalog.quoted("runs"), Ledger.PUBLISHED),
        ids);
    for (String table : List.of("rejects", "tables", "runs")) {
      session.execute("DELETE FROM " + catalog.quoted(table) + where, ids);
    }
    return rejects;
  }
}
