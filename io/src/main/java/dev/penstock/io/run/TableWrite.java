package dev.penstock.io.run;

import dev.penstock.engine.plan.Lineage;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteSpec;
import dev.penstock.io.worker.RowTotal;
import dev.penstock.rows.RowBatch;
import java.util.List;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;

/** A write, as a member of its run: its rows, and the same rows grouped into shards. */
public record TableWrite(
    WriteSpec spec,
    PCollection<RowBatch> rows,
    PCollection<KV<Long, Iterable<RowBatch>>> shards,
    RowTotal total,
    LoadAttempt attempt) {
  public boolean overwrites() {
    return spec.mode.emptiesTable;
  }

  public boolean merges() {
    return spec.mode.matchesKeys;
  }

  /** Whether writing the same rows again changes nothing. */
  public boolean repeatable() {
    return overwrites() || merges();
  }

  public TableName table() {
    return spec.table;
  }

  public DatabaseUrl url() {
    return DatabaseUrl.parse(spec.url);
  }

  public Lineage<FileScan> lineage() {
    return attempt.lineageOf(rows);
  }

  /** The readers that feed it and take only new files. */
  public List<FileScan> incrementalReaders() {
    return lineage().readers().stream().filter(FileScan::onlyNewFiles).toList();
  }

  public List<String> newFiles() {
    return incrementalReaders().stream().flatMap(reader -> reader.urls().stream()).toList();
  }

  /** With nothing new, a count or an outer join would still give rows, and write them again. */
  public boolean isDue() {
    return incrementalReaders().isEmpty() || !newFiles().isEmpty();
  }
}
