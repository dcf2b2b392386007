package dev.penstock.io;

import static java.util.stream.Collectors.toMap;

import dev.penstock.io.load.RunRecord;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.table.TableResult;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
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

  /** The records that went to the table penstock_rejects. */
  public long rowsRejected() {
    return run.rejects().size();
  }

  /** The rows written to each table, in the order of the writes. */
  public Map<String, Long> rowsByTable() {
    return run.tables().stream()
        .collect(toMap(TableResult::table, TableResult::rows, Long::sum, LinkedHashMap::new));
  }

  /** What was guessed, rounded or passed over, as sentences. */
  public List<String> notes() {
    return run.notes();
  }
}
