package dev.penstock.io.run;

import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteSpec;
import dev.penstock.io.worker.RowTotal;
import dev.penstock.rows.RowBatch;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;

/** A write, as a member of its run: its rows, and the same rows grouped into shards. */
public record TableWrite(
    WriteSpec spec,
    PCollection<RowBatch> rows,
    PCollection<KV<Long, Iterable<RowBatch>>> shards,
    RowTotal total) {
  public boolean overwrites() {
    return spec.mode == WriteToSqlServer.Mode.OVERWRITE;
  }

  public boolean merges() {
    return spec.mode == WriteToSqlServer.Mode.MERGE;
  }

  /** Whether writing the same rows again changes nothing. */
  public boolean repeatable() {
    return spec.mode != WriteToSqlServer.Mode.APPEND;
  }

  public TableName table() {
    return spec.table;
  }

  public DatabaseUrl url() {
    return DatabaseUrl.parse(spec.url);
  }
}
