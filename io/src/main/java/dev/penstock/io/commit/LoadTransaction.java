package dev.penstock.io.commit;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.dialect.Staging.Staged;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.Lease;
import dev.penstock.io.ledger.Ledger;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.table.SqlText;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.TableResult;
import java.sql.SQLException;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.beam.sdk.PipelineResult;
import org.jspecify.annotations.Nullable;

/**
 * All the writes of one run, from the first look at their tables to the clearing of their staging.
 */
public final class LoadTransaction implements AutoCloseable {
  private final Database database;
  private final String runId;
  private final Map<OutputTable, Staging> stagings = new LinkedHashMap<>();
  private final List<Staging> everStaged = new ArrayList<>();
  private final Catalog catalog;
  private final Map<TableName, Dialect.Synonym> synonyms = new HashMap<>();
  // It keeps the embedded database open between the run's other connections.
  private final @Nullable Session anchor;
  private @Nullable Lease lease;
  private List<OutputTable> parentsFirst = List.of();
  private int stagingTables;
  private boolean patient;

  /** Connects, and writes nothing. With a script, it contacts nothing either. */
  public LoadTransaction(
      List<TableWrite> targets, String runId, Retries retries, @Nullable Consumer<String> script) {
    List<DatabaseUrl> urls = targets.stream().map(TableWrite::url).distinct().toList();
    if (urls.size() > 1) {
      throw new InvalidJobException(
          "the job writes through two URLs, to "
              + urls.get(0)
              + " and to "
              + urls.get(1)
              + ", but one transaction cannot span them. Give every write the same url, or split"
              + " the job.",
          "url");
    }
    this.runId = runId;
    database = new Database(urls.get(0), retries, script);
    anchor = urls.get(0).isEmbedded() ? database.attempt(() -> "connecting", database::open) : null;
    try {
      catalog =
          database.call(
              "connecting",
              session -> {
                Catalog read =
                    Catalog.read(
                        database, session, targets.stream().map(TableWrite::spec).toList());
                new Ledger(read).checkFormat(session);
                for (TableWrite target : targets) {
                  read.dialect()
                      .synonym(session, target.table().in(read.defaultSchema()))
                      .ifPresent(found -> synonyms.put(target.table(), found));
                }
                return read;
              });
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  /** A synonym's table takes its place everywhere, in the ledger too. */
  private TableName tableOf(TableWrite target) {
    Dialect.Synonym synonym = synonyms.get(target.table());
    return synonym != null ? synonym.table() : target.table().in(catalog.defaultSchema());
  }

  /** The files that a table has had. One that is missing has had none. */
  public Ledger.LoadedFiles loaded(TableWrite target, Ledger.LoadedFiles known) {
    return database.call("reading penstock_files", session -> loaded(session, target, known));
  }

  private Ledger.LoadedFiles loaded(Session session, TableWrite target, Ledger.LoadedFiles known)
      throws SQLException {
    TableName table = tableOf(target);
    Ledger ledger = new Ledger(catalog);
    return (lease == null && !ledger.exists())
            || catalog.dialect().describe(session, table).isEmpty()
        ? Ledger.LoadedFiles.NOTHING
        : ledger.loaded(session, table, known);
  }

  /** What is wrong with the writes on this database, whatever its tables are. */
  public List<InvalidJobException> mistakes(List<TableWrite> targets) {
    Dialect dialect = catalog.dialect();
    List<InvalidJobException> mistakes = new ArrayList<>();
    Set<String> seen = new HashSet<>();
    for (TableWrite target : targets) {
      TableName table = tableOf(target);
      Dialect.Synonym synonym = synonyms.get(target.table());
      if (synonym != null && synonym.remote()) {
        mistakes.add(
            new InvalidJobException(
                target.table()
                    + " is a synonym for a table in another database, whose columns and foreign"
                    + " keys cannot be seen from here. Name that database in the url, and write to "
                    + table
                    + ".",
                target.table().name()));
      } else if (!seen.add(table.key())) {
        mistakes.add(
            new InvalidJobException(
                "two steps write to table "
                    + table
                    + ". Join their rows with UNION ALL in a Sql step, and write them once.",
                table.name()));
      }
      for (SqlText action : target.spec().actions()) {
        try {
          action.requireTransactional(
              dialect.definesInTransactions() || !dialect.hasTransactions());
        } catch (InvalidJobException e) {
          mistakes.add(e);
        }
      }
    }
    return mistakes;
  }

  /** Compares each write with its table, and returns all that stands in the way. */
  public List<String> plan(List<TableWrite> targets, LoadAttempt pass, ZoneId zone) {
    Dialect dialect = catalog.dialect();
    List<String> problems = new ArrayList<>();
    database.call(
        "reading the tables' columns",
        session -> {
          problems.clear();
          stagings.clear();
          for (TableWrite target : targets) {
            TableName table = tableOf(target);

            OutputTable output =
                new OutputTable(
                    target,
                    table,
                    catalog,
                    new TableName(
                        catalog.home(), Lease.stagingName(runId, String.valueOf(++stagingTables))),
                    session,
                    zone);
            problems.addAll(output.problems());
            stagings.put(output, dialect.staging(output, pass));
            output.creation();
          }
          parentsFirst =
              TableOrder.parentsFirst(
                  List.copyOf(stagings.keySet()), dialect.references(session), problems);
          return true;
        });
    stagings.forEach((output, staging) -> TableNotes.ofUnusedKeys(output, staging, pass::note));
    return problems;
  }

  /** What the login lacks for the planned writes. */
  public List<String> missingPermissions() {
    Dialect dialect = catalog.dialect();
    return database.call(
        "reading the login's permissions",
        session -> {
          Set<String> missing =
              new LinkedHashSet<>(
                  dialect.missingPermissions(
                      session,
                      catalog.home(),
                      null,
                      List.of("ALTER", "SELECT", "INSERT", "UPDATE", "DELETE")));
          for (OutputTable each : stagings.keySet()) {
            List<String> wanted =
                switch (each.spec().mode) {
                  case APPEND -> List.of("INSERT");
                  case OVERWRITE -> List.of("INSERT", "DELETE");
                  case MERGE -> List.of("INSERT", "SELECT", "UPDATE");
                };
            if (each.exists()) {
              missing.addAll(
                  dialect.missingPermissions(session, each.table().schema(), each.table(), wanted));
            } else if (Catalog.hasSchema(session, dialect, each.table().schema())) {
              missing.addAll(
                  dialect.missingPermissions(
                      session,
                      each.table().schema(),
                      null,
                      Stream.concat(Stream.of("ALTER"), wanted.stream()).toList()));
            }
          }
          return missing.stream()
              .map(
                  permission ->
                      "the login lacks " + permission + " in " + database.url() + ". Grant it.")
              .toList();
        });
  }

  /** The tables as they are planned, before any row is counted. */
  public List<TableResult> planned() {
    return stagings.keySet().stream().map(each -> result(each, !each.exists(), 0, -1)).toList();
  }

  private static TableResult result(OutputTable output, boolean created, long rows, long replaced) {
    return new TableResult(
        output.table().toString(),
        output.spec().mode.name().toLowerCase(Locale.ROOT),
        created,
        rows,
        replaced,
        output.mapping().columns());
  }

  /** Makes the staging tables, and adds the steps that fill them to the pipeline. */
  public void stage() {
    open();
    Dialect dialect = catalog.dialect();
    stagings.forEach(
        (output, staging) -> {
          everStaged.add(staging);
          staging.write(output.target().shards(), output.target().total());
        });
    database.call(
        "creating staging tables",
        session -> {
          // An earlier try may have made some of them.
          List<TableName> made = Catalog.ownTables(session);
          for (Staging staging : stagings.values()) {
            for (Staging.Table table : staging.tables()) {
              if (!made.contains(table.name())) {
                session.execute(dialect.createOwn(table.name(), table.columns(), table.key()));
              }
            }
          }
          return true;
        });
  }

  private void open() {
    if (lease == null) {
      Lease taken = new Lease(catalog, runId);
      lease = taken;
      database.call(
          "creating the penstock_* tables",
          session -> {
            new Ledger(catalog).create(session);
            taken.take(session);
            return true;
          });
    }
  }

  /**
   * Publishes what was staged; or nothing, if another run has loaded some of the same files.
   *
   * @param result absent when statements are only shown
   * @param known what each table that takes only new files was known to have had
   */
  public Optional<List<TableResult>> publish(
      @Nullable PipelineResult result,
      RunEntry run,
      Map<TableWrite, Ledger.LoadedFiles> known,
      Consumer<String> notes) {
    Map<OutputTable, Staged> staged = new LinkedHashMap<>();
    database.call(
        "checking the staged rows",
        session -> {
          for (Map.Entry<OutputTable, Staging> each : stagings.entrySet()) {
            Staged rows = each.getValue().collect(session, result);
            if (result != null) {
              each.getKey()
                  .target()
                  .total()
                  .requireEqual(rows.rows(), each.getKey().table(), result);
              each.getKey().checkCount(rows.rows());
            }
            each.getKey().checkKeys(session, rows.condition());
            staged.put(each.getKey(), rows);
          }
          return true;
        });
    Publisher publisher =
        new Publisher(
            catalog,
            run,
            staged,
            parentsFirst,
            session -> {
              for (Map.Entry<TableWrite, Ledger.LoadedFiles> each : known.entrySet()) {
                if (each.getKey().newFiles().stream()
                    .anyMatch(
                        loaded(session, each.getKey(), each.getValue()).versions()::containsKey)) {
                  return false;
                }
              }
              return true;
            });
    if (!publisher.publish()) {
      return Optional.empty();
    }
    patient = true;
    publisher.notes().forEach(notes);
    staged.forEach((output, rows) -> TableNotes.ofStaging(output, rows, notes));
    return Optional.of(
        staged.entrySet().stream()
            .map(
                each ->
                    result(
                        each.getKey(),
                        publisher.created(each.getKey()),
                        each.getValue().rows(),
                        publisher.replaced(each.getKey())))
            .toList());
  }

  /** Stops a run before it stages anything, if a table was left half loaded. */
  public void requireNotCutOff() {
    if (!catalog.dialect().hasTransactions() && new Ledger(catalog).exists()) {
      database.attempt(
          () -> "reading penstock_runs",
          () -> {
            // A publish that is under way looks the same as one that was cut off, so this waits for
            // it.
            try (Session turn = Publisher.awaitTurn(catalog, parentsFirst)) {
              for (OutputTable output : parentsFirst) {
                new Ledger(catalog).requireNotCutOff(turn, output.table());
              }
            }
            return true;
          });
    }
  }

  /** Notes a failed run for the history, if the database can be reached at the first try. */
  public void recordFailure(RunEntry run, String message) {
    Ledger ledger = new Ledger(catalog);
    try (Session session = database.take()) {
      if ((lease != null || ledger.exists()) && ledger.status(session, run.id()).isEmpty()) {
        ledger.recordRun(session, run, Ledger.FAILED, message);
      }
    } catch (SQLException expected) {
      // The run's own failure is the one to report.
    }
  }

  /** Clears the staging. False if some is left, for a later run to clear. */
  public boolean clear() {
    Lease held = lease;
    if (held == null) {
      return true;
    }
    for (int tries = 0; tries < 2; tries++) {
      try (Session session = database.open()) {
        List<TableName> tables =
            session.isOffline()
                ? stagings.values().stream()
                    .flatMap(staging -> staging.tables().stream())
                    .map(Staging.Table::name)
                    .toList()
                : held.disposable(session, patient);
        for (TableName table : tables) {
          if (!session.isOffline()) {
            everStaged.forEach(staging -> staging.clear(table));
          }
          session.execute(catalog.dialect().drop(table));
        }
        return true;
      } catch (SQLException | PenstockException e) {
        patient = false;
      }
    }
    return false;
  }

  @Override
  public void close() {
    database.close();
    Optional.ofNullable(lease).ifPresent(Lease::close);
    Optional.ofNullable(anchor).ifPresent(Session::close);
  }
}
