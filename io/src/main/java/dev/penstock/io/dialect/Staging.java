package dev.penstock.io.dialect;

import dev.penstock.io.jdbc.Session;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.Fitting;
import dev.penstock.io.table.TableName;
import dev.penstock.io.worker.RowTotal;
import dev.penstock.rows.RowBatch;
import java.sql.SQLException;
import java.util.List;
import java.util.function.UnaryOperator;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;
import org.jspecify.annotations.Nullable;

/** A way to get a table's rows into its staging table, each shard exactly once. */
public interface Staging {
  /**
   * The rows that are to be published.
   *
   * @param picker gives, for a name of the staging table, the condition that picks them out of it
   * @param fitting what became of the others
   */
  record Staged(UnaryOperator<String> picker, long rows, Fitting fitting) {
    public String condition(String alias) {
      return picker.apply(alias);
    }
  }

  /** A table that lasts as long as its run. */
  record Table(TableName name, List<Column> columns, List<String> key, boolean onlyScanned) {
    public Table(TableName name, List<Column> columns, List<String> key) {
      this(name, columns, key, false);
    }
  }

  /** The staging table, and any other that it needs. */
  List<Table> tables();

  /** Stages each shard that the total does not take. */
  void write(PCollection<KV<Long, Iterable<RowBatch>>> shards, RowTotal total);

  /** Chooses one attempt for each shard. It may be called again. There is no result offline. */
  Staged collect(Session session, @Nullable PipelineResult result) throws SQLException;

  /** Removes what this or a dead run's staging table has outside the database. */
  default void clear(TableName staging) {}
}
