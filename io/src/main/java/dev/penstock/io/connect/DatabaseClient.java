package dev.penstock.io.connect;

import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.h2.H2Dialect;
import dev.penstock.io.dialect.sqlserver.SqlServerDialect;
import dev.penstock.io.jdbc.Cancellation;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.jdbc.ResultRows;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.LedgerTables;
import dev.penstock.io.ledger.RunHistory;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.table.SqlText;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** What the commands ask a database outside any run. */
public final class DatabaseClient {
  private final Database database;
  // Enough for types and for a flush, with no question to the server.
  private final Dialect dialect;

  /** Takes one result: first its columns, then each row. */
  public interface Results {
    Consumer<List<@Nullable Object>> open(StructType schema);
  }

  public DatabaseClient(String url, Retries retries, Cancellation cancellation) {
    database = new Database(DatabaseUrl.parse(url), retries, cancellation, null);
    dialect = database.url().isH2() ? new H2Dialect() : new SqlServerDialect();
  }

  /** Sends a user's statements once, since they may change something. Gives the rows changed. */
  public long ask(String sql, Results results) {
    try (Session session = database.attempt(() -> "connecting", database::open)) {
      long changed = session.run(sql, List.of(), rows -> read(rows, results));
      if (database.url().isEmbedded()) {
        dialect.flush(session);
      }
      return changed;
    } catch (SQLException e) {
      throw database.explain("running the query", e);
    }
  }

  private void read(ResultSet rows, Results results) throws SQLException {
    StructType schema = dialect.schemaOf(rows.getMetaData());
    Consumer<List<@Nullable Object>> receiver = results.open(schema);
    while (rows.next()) {
      receiver.accept(ResultRows.values(rows, schema.fields()));
    }
  }

  /** Work on the penstock_* tables, which are of some format. */
  public interface LedgerWork<T> {
    T on(Catalog catalog, Session session, long format) throws SQLException;
  }

  /**
   * Empty, with nothing created, if there has been no run. The work is repeated after a transient
   * fault.
   */
  public <T> Optional<T> withLedger(String doing, LedgerWork<T> work) {
    if (database.url().isYetToBeMade()) {
      return Optional.empty();
    }
    try (database) {
      return database.call(
          doing,
          session -> {
            Catalog catalog = Dialects.readCatalog(database, session, List.of());
            LedgerTables tables = new LedgerTables(catalog);
            long format = tables.checkFormat(session);
            return format == 0 || !tables.exist()
                ? Optional.empty()
                : Optional.of(work.on(catalog, session, format));
          });
    }
  }

  /**
   * Gives the latest runs; or one run, and then its tables, files and rejects, and any columns that
   * it changed.
   *
   * @param run an id, or enough of its start or end to tell it from the others
   * @return false if there has been no run
   */
  public boolean history(@Nullable String run, Results results) {
    return show(
        "reading the history",
        (history, session) -> run == null ? history.latest() : history.of(session, run),
        results);
  }

  /** Gives the rejects of a run, or all that are kept. False if there has been no run. */
  public boolean rejects(@Nullable String run, Results results) {
    return show(
        "reading penstock_rejects",
        (history, session) -> List.of(history.rejects(session, run, false)),
        results);
  }

  private interface Question {
    List<SqlText> of(RunHistory history, Session session) throws SQLException;
  }

  private boolean show(String doing, Question question, Results results) {
    return withLedger(
            doing,
            (catalog, session, format) -> {
              for (SqlText query : question.of(new RunHistory(catalog, format), session)) {
                session.run(query.sql(), query.values(), rows -> read(rows, results));
              }
              return true;
            })
        .isPresent();
  }
}
