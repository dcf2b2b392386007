package dev.penstock.io;

import static java.util.stream.Collectors.toMap;

import dev.penstock.io.load.ChangedFile;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.reject.RuleResult;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.table.RowCounts;
import dev.penstock.io.table.TableResult;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import org.apache.beam.sdk.annotations.Internal;

/** What a run did. Its counts are exact, whatever was retried. */
public final class LoadResult {
  private final RunRecord run;

  @Internal
  public LoadResult(RunRecord run) {
    this.run = run;
  }

  /** False if there were no new files, or the pipeline writes no table. */
  public boolean published() {
    return run.published();
  }

  /** The run's id, under which the table penstock_runs has it if it was published. */
  public String runId() {
    return run.id();
  }

  /** The URLs of the files that were read. */
  public List<String> files() {
    return run.files().stream().map(FileResult::url).toList();
  }

  /** The records in the files, those that were rejected included. */
  public long rowsRead() {
    return run.rowsRead();
  }

  /** The records that went to the table penstock_rejects, from readers, rules and tables. */
  public long rowsRejected() {
    return run.rejects().size();
  }

  /**
   * The rows that each table refused. With those written to it, they are all that it was offered.
   */
  public Map<String, Long> rowsRejectedByTable() {
    return totals(run.tables(), TableResult::table, table -> table.rejects().size());
  }

  /** The rows that broke each rule of the Expect steps, by the rule's name. */
  public Map<String, Long> rowsRejectedByRule() {
    return totals(run.rules(), RuleResult::rule, rule -> rule.rejects().size());
  }

  /** The columns that were added or widened, as sentences. */
  public List<String> schemaChanges() {
    return run.schemaChanges();
  }

  /**
   * The URLs of the files that have changed since they were loaded, whether or not they were loaded
   * again.
   */
  public List<String> changedFiles() {
    return run.changedFiles().stream().map(ChangedFile::url).toList();
  }

  /** The rows written to each table, in the order of the writes. */
  public Map<String, Long> rowsByTable() {
    return totals(run.tables(), TableResult::table, TableResult::rows);
  }

  /** The rows that gave each table a key that it did not have, or that were simply inserted. */
  public Map<String, Long> rowsInsertedByTable() {
    return counts(RowCounts::inserted);
  }

  /** The rows that changed what each table had for their key. */
  public Map<String, Long> rowsUpdatedByTable() {
    return counts(RowCounts::updated);
  }

  /**
   * The rows deleted from each table, or in mode HISTORY the keys. It is -1 if the server gave no
   * count.
   */
  public Map<String, Long> rowsDeletedByTable() {
    return counts(RowCounts::deleted);
  }

  /** The rows that said what each table already showed. */
  public Map<String, Long> rowsUnchangedByTable() {
    return counts(RowCounts::unchanged);
  }

  /** The rows that changed nothing in each table, since their key has a later change. */
  public Map<String, Long> rowsOutdatedByTable() {
    return counts(RowCounts::outdated);
  }

  private Map<String, Long> counts(ToLongFunction<RowCounts> count) {
    return totals(run.tables(), TableResult::table, table -> count.applyAsLong(table.counts()));
  }

  private static <T> Map<String, Long> totals(
      List<T> items, Function<T, String> name, ToLongFunction<T> count) {
    return items.stream().collect(toMap(name, count::applyAsLong, Long::sum, LinkedHashMap::new));
  }

  /** What was guessed, rounded or passed over, as sentences. */
  public List<String> notes() {
    return run.notes();
  }
}
