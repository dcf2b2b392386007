package dev.penstock.io.repair;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.connect.DatabaseClient;
import dev.penstock.io.database.CommitStateUnknownException;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.CommitProtocol;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.Ledger;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.table.TableName;
import java.sql.SQLException;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Deletes a run's rows and makes its files new, in one transaction that is recorded as a run. */
public final class Undo implements CommitProtocol.Steps {
  private final Catalog catalog;
  private final Ledger ledger;
  private final String undone;
  private final RunEntry own;
  private final List<AppendedRows> tables;
  private long files;
  private boolean inDoubt;

  /**
   * What an undo did.
   *
   * @param rows those that it deleted, by table
   */
  public record Result(String run, String undone, Map<String, Long> rows, long files) {}

  private Undo(Catalog catalog, String undone, List<AppendedRows> tables) {
    this.catalog = catalog;
    this.undone = undone;
    this.tables = tables;
    ledger = new Ledger(catalog);
    Instant now = Instant.now();
    own = new RunEntry(RunEntry.newId(now), "undo " + undone, now, Map.of(), List.of());
  }

  /** Empty if there has been no run. */
  public static Optional<Result> of(DatabaseClient client, String run) {
    return client
        .withLedger(
            "reading the history",
            (catalog, session, format) -> {
              Ledger ledger = new Ledger(catalog);
              String id = ledger.find(session, run);
              requirePublished(id, ledger.status(session, id));
              if (format < 2) {
                throw AppendedRows.refusal(
                    id,
                    "the Penstock that made it kept no lineage. Run the job with --full-refresh.");
              }
              return new Undo(catalog, id, AppendedRows.of(catalog, session, id));
            })
        .map(Undo::commit);
  }

  private static void requirePublished(String run, String status) {
    if (!status.equals(Ledger.PUBLISHED)) {
      throw AppendedRows.refusal(
          run,
          status.equals(Ledger.UNDONE)
              ? "it has been undone already."
              : "its status is "
                  + Wording.quoted(status)
                  + ", and only a published run has rows to delete.");
    }
  }

  private Result commit() {
    try (Database database = catalog.database()) {
      database.attempt(
          () -> "undoing run " + undone, () -> catalog.dialect().commitProtocol().commit(this));
    } catch (PenstockException e) {
      if (inDoubt) {
        throw new CommitStateUnknownException(
            "The answer to the commit was lost ("
                + e.getMessage()
                + ")\nRun "
                + undone
                + " is undone in full or not at all. It is safe to undo it again.",
            e);
      }
      throw e;
    }
    Map<String, Long> rows = new LinkedHashMap<>();
    tables.forEach(each -> rows.put(each.table().toString(), each.inserted()));
    return new Result(own.id(), undone, rows, files);
  }

  @Override
  public Catalog catalog() {
    return catalog;
  }

  @Override
  public List<String> lockNames() {
    return tables.stream()
        .flatMap(each -> Stream.concat(Stream.of(each.table()), each.bases().tables().stream()))
        .map(TableName::key)
        .distinct()
        .sorted()
        .toList();
  }

  @Override
  public Optional<Boolean> begin(Session session) throws SQLException {
    catalog.dialect().begin(session, catalog.own("runs"), lockNames());
    boolean done = ledger.status(session, own.id()).equals(Ledger.PUBLISHED);
    if (done || inDoubt) {
      // Where transactions do not wait for each other, this commit rules out the earlier one's.
      session.commit();
      catalog.dialect().flush(session);
      inDoubt = false;
      return done ? Optional.of(true) : begin(session);
    }
    requirePublished(undone, ledger.status(session, undone));
    return Optional.empty();
  }

  @Override
  public void change(Session session) throws SQLException {
    for (AppendedRows each : tables) {
      each.delete(session);
    }
    String ofRun = " WHERE run_id = ? AND superseded = 0";
    files =
        session.number(
            "SELECT COUNT(DISTINCT "
                + catalog.dialect().exactly("file_url")
                + ") FROM "
                + catalog.quoted("files")
                + ofRun,
            undone);
    session.execute("UPDATE " + catalog.quoted("files") + " SET superseded = 1" + ofRun, undone);
    session.execute("DELETE FROM " + catalog.quoted("rejects") + " WHERE run_id = ?", undone);
    session.execute(
        "UPDATE " + catalog.quoted("runs") + " SET status = ?, message = ? WHERE run_id = ?",
        Ledger.UNDONE,
        "Undone by run " + own.id() + ".",
        undone);
  }

  @Override
  public void finish(Session session) throws SQLException {
    for (AppendedRows each : tables) {
      ledger.recordUndo(session, own.id(), each.table(), each.inserted());
    }
    ledger.recordRun(session, own, Ledger.PUBLISHED, 0, "");
    inDoubt = true;
    session.commit();
    catalog.dialect().flush(session);
    boolean kept = ledger.status(session, own.id()).equals(Ledger.PUBLISHED);
    inDoubt = false;
    if (!kept) {
      throw new PenstockException(
          "the database rolled the undo back. Look for a ROLLBACK in the tables' triggers.");
    }
  }
}
