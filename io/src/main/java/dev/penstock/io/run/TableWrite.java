package dev.penstock.io.run;

import dev.penstock.engine.plan.FieldFlow;
import dev.penstock.engine.plan.Lineage;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteSpec;
import dev.penstock.io.worker.RowTotal;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import java.util.List;
import java.util.Set;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.StructType;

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

  /** That of its rows, with their hidden fields. */
  public StructType schema() {
    return RowBatchCoder.of(rows).schema();
  }

  /** For each field, the readers' fields that it is. */
  public List<Set<FieldFlow.Field>> sources() {
    return attempt.flow().sourcesOf(rows);
  }

  public List<FileScan> reloadingReaders() {
    return incrementalReaders().stream()
        .filter(reader -> reader.options().onChangedFile().equals("reload"))
        .toList();
  }

  /** Whether a reader that feeds it has not inferred its schema. */
  public boolean isOutline() {
    return lineage().readers().stream().anyMatch(reader -> Hidden.isUnknown(reader.schema()));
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
