package dev.penstock.io.commit;

import dev.penstock.InvalidJobException;
import dev.penstock.io.connect.Dialects;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.CommitProtocol;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.Ledger;
import dev.penstock.io.ledger.Ledger.LoadedFiles;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.TableResult;
import dev.penstock.io.table.WriteSpec;
import java.sql.SQLException;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.apache.beam.sdk.PipelineResult;
import org.jspecify.annotations.Nullable;

/**
 * All the writes of one run, from the first look at their tables to the clearing of their staging.
 */
public final class LoadTransaction implements AutoCloseable {
  private final Database database;
  private final Catalog catalog;
  private final Ledger ledger;
  private final StagingArea area;
  // It keeps the embedded database open between the run's other connections.
  private final @Nullable Session anchor;
  private final Map<OutputTable, Staging> stagings = new LinkedHashMap<>();
  private List<OutputTable> parentsFirst = List.of();
  private boolean published;

  /** Connects, and writes nothing. With a script, it contacts nothing either. */
  public LoadTransaction(LoadAttempt attempt, String runId, @Nullable Consumer<String> script) {
    List<TableWrite> writes = attempt.writes;
    List<DatabaseUrl> urls = writes.stream().map(TableWrite::url).distinct().toList();
    if (urls.size() > 1) {
      throw new InvalidJobException(
          String.format(
              "the job writes through two URLs, to %s and to %s, but one transaction cannot span"
                  + " them. Give every write the same url, or split the job.",
              urls.get(0), urls.get(1)),
          "url");
    }
    database =
        new Database(
            urls.get(0), Retries.of(attempt.getOptions()), attempt.run.cancellation(), script);
    anchor = urls.get(0).isEmbedded() ? database.attempt(() -> "connecting", database::open) : null;
    try {
      List<WriteSpec> specs = writes.stream().map(TableWrite::spec).toList();
      catalog =
          database.call(
              "connecting",
              session -> {
                Catalog read = Dialects.readCatalog(database, session, specs);
                new Ledger(read).checkFormat(session);
                return read;
              });
    } catch (RuntimeException e) {
      database.close();
      Optional.ofNullable(anchor).ifPresent(Session::close);
      throw e;
    }
    ledger = new Ledger(catalog);
    area = new StagingArea(catalog, runId);
  }

  /** The files that a table has had. One that is missing has had none. */
  public LoadedFiles loaded(TableWrite write, LoadedFiles known) {
    return database.call("reading penstock_files", session -> loaded(session, write, known));
  }

  private LoadedFiles loaded(Session session, TableWrite write, LoadedFiles known)
      throws SQLException {
    TableName table = catalog.resolve(write.table());
    return !area.hasLedger() || catalog.dialect().describe(session, table).isEmpty()
        ? LoadedFiles.NOTHING
        : ledger.loaded(session, table, known);
  }

  public List<InvalidJobException> mistakes(List<TableWrite> writes) {
    return WriteChecks.mistakes(catalog, writes);
  }

  /** Compares each write with its table, and returns all that stands in the way. */
  public List<String> plan(List<TableWrite> writes, LoadAttempt attempt, ZoneId zone) {
    List<String> problems = new ArrayList<>();
    database.run(
        "reading the tables' columns",
        session -> {
          problems.clear();
          stagings.clear();
          for (TableWrite write : writes) {
            OutputTable output =
                new OutputTable(
                    write, catalog.resolve(write.table()), catalog, area.nextName(), session, zone);
            problems.addAll(output.problems);
            stagings.put(output, catalog.dialect().staging(output, attempt));
            output.creation(); // It refuses options that the dialect does not know.
          }
          parentsFirst =
              TableOrder.parentsFirst(
                  List.copyOf(stagings.keySet()), catalog.dialect().references(session), problems);
        });
    stagings.forEach((output, staging) -> TableNotes.ofUnusedKeys(output, staging, attempt::note));
    return problems;
  }

  /** What the login lacks for the planned writes. */
  public List<String> missingPermissions() {
    return database.call(
        "reading the login's permissions",
        session ->
            WriteChecks.missingPermissions(catalog, List.copyOf(stagings.keySet()), session));
  }

  /** The tables as they are planned, before any row is counted. */
  public List<TableResult> planned() {
    return stagings.keySet().stream().map(each -> each.result(!each.exists, 0, -1)).toList();
  }

  /** Stops a run before it stages anything, if a table was left half loaded. */
  public void requireNotCutOff() {
    Database.Action check =
        session -> {
          for (OutputTable output : parentsFirst) {
            ledger.requireNotCutOff(session, output.table);
          }
        };
    CommitProtocol protocol = catalog.dialect().commitProtocol();
    if (ledger.exists()) {
      database.attempt(
          () -> "reading penstock_runs",
          () -> {
            protocol.checkEarlierRuns(catalog, OutputTable.lockNames(parentsFirst), check);
            return true;
          });
    }
  }

  /** Makes the staging tables, and adds the steps that fill them to the pipeline. */
  public void stage() {
    area.create(stagings.values());
    stagings.forEach(
        (output, staging) -> staging.write(output.write.shards(), output.write.total()));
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
      Map<TableWrite, LoadedFiles> known,
      Consumer<String> notes) {
    Map<OutputTable, StagedRows> staged =
        database.call("checking the staged rows", session -> collect(session, result));
    Publisher publisher =
        new Publisher(catalog, run, staged, parentsFirst, session -> areStillNew(session, known));
    published = publisher.publish();
    if (!published) {
      return Optional.empty();
    }
    publisher.notes().forEach(notes);
    staged.forEach((output, rows) -> TableNotes.ofStaging(output, rows.staged(), notes));
    return Optional.of(staged.values().stream().map(publisher::result).toList());
  }

  private Map<OutputTable, StagedRows> collect(Session session, @Nullable PipelineResult result)
      throws SQLException {
    Map<OutputTable, StagedRows> staged = new LinkedHashMap<>();
    for (Map.Entry<OutputTable, Staging> each : stagings.entrySet()) {
      OutputTable output = each.getKey();
      StagedRows rows = new StagedRows(output, each.getValue().collect(session, result));
      if (result != null) {
        output.write.total().requireEqual(rows.staged().rows(), output.table, result);
      }
      rows.check(session);
      staged.put(output, rows);
    }
    return staged;
  }

  private boolean areStillNew(Session session, Map<TableWrite, LoadedFiles> known)
      throws SQLException {
    for (Map.Entry<TableWrite, LoadedFiles> each : known.entrySet()) {
      Set<String> had = loaded(session, each.getKey(), each.getValue()).versions().keySet();
      if (each.getKey().newFiles().stream().anyMatch(had::contains)) {
        return false;
      }
    }
    return true;
  }

  /** Notes a failed run for the history, if the database can be reached at the first try. */
  public void recordFailure(RunEntry run, String message) {
    try (Session session = database.take()) {
      if (area.hasLedger() && ledger.status(session, run.id()).isEmpty()) {
        ledger.recordRun(session, run, Ledger.FAILED, message);
      }
    } catch (SQLException expected) {
      // The run's own failure is the one to report.
    }
  }

  /** Clears the staging. False if some is left, for a later run to clear. */
  public boolean clear() {
    return area.clear(published);
  }

  @Override
  public void close() {
    database.close();
    area.close();
    Optional.ofNullable(anchor).ifPresent(Session::close);
  }
}
