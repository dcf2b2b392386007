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
import dev.penstock.io.ledger.ColumnLedger;
import dev.penstock.io.ledger.FileLedger;
import dev.penstock.io.ledger.FileLedger.LoadedFile;
import dev.penstock.io.ledger.FileLedger.LoadedFiles;
import dev.penstock.io.ledger.KeyLedger;
import dev.penstock.io.ledger.Ledger;
import dev.penstock.io.ledger.LedgerTables;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.modes.FullRefresh;
import dev.penstock.io.modes.StagedRows;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.table.InferredColumns;
import dev.penstock.io.table.RowCounts;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.TableResult;
import dev.penstock.io.table.WriteSpec;
import java.sql.SQLException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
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
  private final FileLedger files;
  private final StagingArea area;
  private final String runId;
  // It keeps the embedded database open between the run's other connections.
  private final @Nullable Session anchor;
  private final Map<OutputTable, Staging> stagings = new LinkedHashMap<>();
  private TableOrder order = new TableOrder(List.of(), Set.of());
  // By a table's key, the types that its columns must get for the values of earlier attempts.
  private final Map<String, Map<String, SqlType>> wider = new HashMap<>();
  private long format;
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
                format = new LedgerTables(read).checkFormat(session);
                return read;
              });
    } catch (RuntimeException e) {
      database.close();
      Optional.ofNullable(anchor).ifPresent(Session::close);
      throw e;
    }
    ledger = new Ledger(catalog);
    files = new FileLedger(catalog);
    this.runId = runId;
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
        : files.loaded(session, format, table, known);
  }

  /** A warning, if a table has lost the rows of the files that it has had. */
  public Optional<String> warnIfEmptied(TableWrite write, LoadedFiles loaded) {
    return loaded.byUrl().isEmpty()
        ? Optional.empty()
        : database.call(
            "reading table " + write.table(),
            session ->
                files.warnIfEmptied(session, format, catalog.resolve(write.table()), loaded));
  }

  /** Records that a loaded file has a new version, and the same content. */
  public void touch(StoredFile file, String checksum) {
    database.run(
        "updating penstock_files",
        session -> {
          files.touch(session, file, checksum);
          catalog.dialect().flush(session);
        });
  }

  public List<InvalidJobException> mistakes(List<TableWrite> writes) {
    return WriteChecks.mistakes(catalog, writes);
  }

  /** Compares each write with its table, and returns all that stands in the way. */
  public List<String> plan(
      List<TableWrite> writes, LoadAttempt attempt, Map<TableWrite, LoadedFiles> known) {
    List<String> problems = new ArrayList<>();
    database.run(
        "reading the tables' columns",
        session -> {
          problems.clear();
          stagings.clear();
          for (TableWrite write : writes) {
            OutputTable output =
                new OutputTable(
                    write,
                    catalog,
                    area.nextName(),
                    session,
                    known(session, write, known.getOrDefault(write, LoadedFiles.NOTHING)));
            problems.addAll(output.plan.problems);
            WriteChecks.ofPeriods(output, session).ifPresent(problems::add);
            new KeyLedger(catalog).warnOfOthers(session, output).ifPresent(output.plan.notes::add);
            stagings.put(output, catalog.dialect().staging(output, attempt));
            output.creation(); // It refuses options that the dialect does not know.
          }
          order =
              TableOrder.of(
                  List.copyOf(stagings.keySet()), catalog.dialect().references(session), problems);
        });
    stagings.forEach(
        (output, staging) -> TableNotes.ofUnusedKeys(output, staging, output.plan.notes::add));
    notes().forEach(attempt::note);
    return problems;
  }

  private OutputTable.Known known(Session session, TableWrite write, LoadedFiles loaded)
      throws SQLException {
    TableName table = catalog.resolve(write.table());
    Map<String, String> reloaded = new LinkedHashMap<>();
    Map<String, Instant> loadedAt = new HashMap<>();
    for (String url : write.newFiles()) {
      loaded
          .find(url)
          .ifPresent(
              file -> {
                reloaded.put(url, file.run());
                loadedAt.put(url, file.loadedAt());
              });
    }

    if (write.isRefreshed()) {
      FullRefresh refresh = new FullRefresh(catalog, write);
      if (!catalog.dialect().describe(session, table).isEmpty()) {
        refresh.requireNothingLost(session, format);
      }
      loadedAt.putAll(refresh.loadedAt(session, format));
    }
    return new OutputTable.Known(
        format >= 2 ? new ColumnLedger(catalog).inferred(session, table) : InferredColumns.NONE,
        wider.getOrDefault(table.key(), Map.of()),
        reloaded,
        loadedAt);
  }

  /** What the plan leaves out of the tables. */
  public List<String> notes() {
    return stagings.keySet().stream().flatMap(output -> output.plan.notes.stream()).toList();
  }

  /** True if the planned tables need text that the readers did not give, and now will. */
  public boolean requestTexts(LoadAttempt attempt) {
    return TextRequests.make(stagings.keySet(), attempt);
  }

  /** What the login lacks for the planned writes. */
  public List<String> missingPermissions() {
    return database.call(
        "reading the login's permissions",
        session ->
            WriteChecks.missingPermissions(catalog, List.copyOf(stagings.keySet()), session));
  }

  /** Warnings of the tables in which rows would be found by their keys only slowly. */
  public List<String> missingIndexes() {
    return database.call(
        "reading the tables' indexes",
        session -> WriteChecks.missingIndexes(order.parentsFirst(), session));
  }

  public List<String> doubtfulActions(List<TableWrite> writes, boolean seesTables) {
    return new ActionChecks(catalog, writes, seesTables).warnings();
  }

  /** The tables as they are planned, before any row is counted. */
  public List<TableResult> planned() {
    return stagings.keySet().stream()
        .map(each -> each.result(!each.exists, 0, -1, RowCounts.NONE, List.of(), each.plan.changes))
        .toList();
  }

  /** Stops a run before it stages anything, if a table was left half loaded. */
  public void requireNotCutOff() {
    Database.Action check =
        session -> {
          for (OutputTable output : order.parentsFirst()) {
            ledger.requireNotCutOff(session, output.table);
          }
        };
    CommitProtocol protocol = catalog.dialect().commitProtocol();
    if (new LedgerTables(catalog).exist()) {
      database.attempt(
          () -> "reading penstock_runs",
          () -> {
            protocol.checkEarlierRuns(catalog, OutputTable.lockNames(order.parentsFirst()), check);
            return true;
          });
    }
  }

  /** Makes the staging tables, and adds the steps that fill them to the pipeline. */
  public void stage() {
    area.create(
        stagings.values(),
        stagings.keySet().stream()
            .flatMap(output -> StagedRows.tablesFor(output, runId).stream())
            .toList());
    format = LedgerTables.FORMAT;
    stagings.forEach(
        (output, staging) -> staging.write(output.write.shards(), output.write.total()));
  }

  /**
   * Publishes what was staged; or nothing, if the run must be made again: because a column has to
   * be wider, or another run has changed a table's columns or loaded some of the same files.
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
        database.call("checking the staged rows", session -> collect(session, result, run));
    if (learnWidths(staged.values())) {
      return Optional.empty();
    }
    if (result != null) {
      staged
          .values()
          .forEach(rows -> rows.requireEnough(rows.staged().rows(), rows.rejectsOnTheWay(run)));
    }
    Publisher publisher =
        new Publisher(catalog, run, staged, order, session -> areStillNew(session, known));
    try {
      published = publisher.publish();
    } catch (TableChangedException e) {
      wider.clear(); // They were found for the columns as those used to be.
    }
    if (!published) {
      return Optional.empty();
    }
    publisher.notes().forEach(notes);
    staged.forEach((output, rows) -> TableNotes.ofStaging(output, rows.staged(), notes));
    return Optional.of(publisher.results());
  }

  private Map<OutputTable, StagedRows> collect(
      Session session, @Nullable PipelineResult result, RunEntry run) throws SQLException {
    Map<OutputTable, StagedRows> staged = new LinkedHashMap<>();
    for (Map.Entry<OutputTable, Staging> each : stagings.entrySet()) {
      staged.put(
          each.getKey(),
          StagingAudit.collect(each.getKey(), each.getValue(), session, result, run));
    }
    return staged;
  }

  /** True if rows were held back for wider columns, which the next plan will have. */
  private boolean learnWidths(Collection<StagedRows> staged) {
    staged.forEach(
        rows ->
            wider
                .computeIfAbsent(rows.output().table.key(), unused -> new HashMap<>())
                .putAll(rows.staged().fitting().wider()));
    return staged.stream().anyMatch(rows -> rows.staged().fitting().waiting() > 0);
  }

  private boolean areStillNew(Session session, Map<TableWrite, LoadedFiles> known)
      throws SQLException {
    for (Map.Entry<TableWrite, LoadedFiles> each : known.entrySet()) {
      LoadedFiles now = loaded(session, each.getKey(), each.getValue());
      // Two runs may have taken the same rows of a log under different versions.
      boolean followsLog =
          each.getKey().incrementalReaders().stream()
              .anyMatch(reader -> reader.index().followsLog());
      if ((followsLog && !now.byUrl().keySet().equals(each.getValue().byUrl().keySet()))
          || each.getKey().newFiles().stream()
              .anyMatch(
                  url ->
                      !now.find(url)
                          .map(LoadedFile::run)
                          .equals(each.getValue().find(url).map(LoadedFile::run)))) {
        return false;
      }
    }
    return true;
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
