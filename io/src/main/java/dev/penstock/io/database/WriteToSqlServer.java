package dev.penstock.io.database;

import dev.penstock.InvalidJobException;
import dev.penstock.MaxRejects;
import dev.penstock.Wording;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.io.dialect.ColumnPlan;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.storage.BlobStore;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Storage;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.io.table.WriteMode;
import dev.penstock.io.table.WriteSpec;
import dev.penstock.io.worker.RowTotal;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.Schemas;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.transforms.display.DisplayData;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.PDone;

/**
 * Writes rows to a table: {@code WriteToSqlServer.table("dbo.Orders").withMode(Mode.OVERWRITE)}.
 * All the tables of a {@code Load} change in one transaction, so it can only be applied inside one.
 */
public final class WriteToSqlServer extends PTransform<PCollection<RowBatch>, PDone> {

  /** What happens to the rows that a table already has. */
  public enum Mode {
    /** They stay. */
    APPEND,
    /** They are deleted. The table stays, with its indexes, constraints and grants. */
    OVERWRITE,
    /** Those whose keys are among the new rows' are updated. */
    MERGE
  }

  /** What is done when the rows have outgrown their table. */
  public enum SchemaChanges {
    /** Columns are added for new fields, and widened for values that need it. */
    EVOLVE,
    /** A new field fails the run. */
    FAIL,
    /** A new field is left out, with a note. */
    IGNORE
  }

  /** The kind of server, whose statements and types differ. */
  public enum SqlDialect {
    /** SQL Server, Azure SQL Database and Managed Instance. */
    SQLSERVER,
    /** A Synapse dedicated SQL pool. */
    SYNAPSE
  }

  private final transient WriteSpec spec;

  private WriteToSqlServer(WriteSpec spec) {
    this.spec = spec;
  }

  /** Appends to NAME or SCHEMA.NAME, which is created if it is missing. */
  public static WriteToSqlServer table(String name) {
    TableName table = TableName.parse(name);
    if (table.name().toLowerCase(Locale.ROOT).startsWith("penstock_")) {
      throw new InvalidJobException(
          "tables named penstock_... are Penstock's own. Choose another name.", "table");
    }
    return new WriteToSqlServer(
        new WriteSpec(
            table, DatabaseUrl.fromEnvironment(System.getenv()), Storage.fromEnvironment()));
  }

  private WriteToSqlServer with(Consumer<WriteSpec> change) {
    return new WriteToSqlServer(spec.with(change));
  }

  /** Sets the database. Without it, that is PENSTOCK_URL, or else the embedded one. */
  public WriteToSqlServer withUrl(String url) {
    DatabaseUrl.parse(url);
    return with(next -> next.url = url);
  }

  /** Sets the mode. MERGE needs keys. */
  public WriteToSqlServer withMode(Mode mode) {
    return with(next -> next.mode = WriteMode.valueOf(mode.name()));
  }

  /** Sets the fields by which MERGE matches rows. */
  public WriteToSqlServer withKeys(String... keys) {
    return with(next -> next.keys = List.of(keys));
  }

  /** Sets the most rows that one batch sends to staging. */
  public WriteToSqlServer withBatchSize(int rows) {
    return with(next -> next.batchSize = positive("batch_size", rows));
  }

  /** Caps the connections that stage this table's rows, in each worker process. */
  public WriteToSqlServer withMaxConnections(int count) {
    return with(next -> next.maxConnections = positive("max_connections", count));
  }

  /** Fails the run, with nothing published, if it has fewer rows than this for the table. */
  public WriteToSqlServer withMinRows(long rows) {
    if (rows < 0) {
      throw new InvalidJobException("min_rows is " + rows + ", but must be 0 or more.", "min_rows");
    }
    return with(next -> next.minRows = rows);
  }

  /**
   * Lets up to so many rows that the table would refuse go to the table penstock_rejects, instead
   * of failing the run.
   */
  public WriteToSqlServer withMaxRejects(int count) {
    return with(next -> next.maxRejects = MaxRejects.checked(count));
  }

  /** Without it, a table that Penstock made from inferred types evolves, and any other fails. */
  public WriteToSqlServer withSchemaChanges(SchemaChanges changes) {
    return with(
        next -> next.schemaChanges = dev.penstock.io.table.SchemaChanges.valueOf(changes.name()));
  }

  /**
   * With true, each row also gets the columns _run_id, _file and _line, which are added if they are
   * missing.
   */
  public WriteToSqlServer withLineage(boolean lineage) {
    return with(next -> next.lineage = lineage);
  }

  private static int positive(String key, int value) {
    if (value < 1) {
      throw new InvalidJobException(key + " is " + value + ", but must be 1 or more.", key);
    }
    return value;
  }

  /**
   * Sets a column's type if the table is created, in SQL Server's spelling: {@code varchar(20)}.
   */
  public WriteToSqlServer withColumnType(String column, String type) {
    Map<String, SqlType> types = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    types.putAll(spec.columnTypes);
    types.put(column, SqlType.parse(type));
    return with(next -> next.columnTypes = types);
  }

  /** Sets what stands in the WITH clause if the table is created. */
  public WriteToSqlServer withTableOptions(String options) {
    String flat = options.replaceAll("\\[[^]]*]", "x");
    while (flat.matches("(?s).*\\([^()]*\\).*")) {
      flat = flat.replaceAll("\\(([^()]*)\\)", " $1 ");
    }
    if (!flat.matches("[\\p{L}\\w\\s,=.]*")) {
      throw new InvalidJobException(
          "table_options may hold only names, numbers, commas, = and paired brackets, like"
              + " DISTRIBUTION = HASH(id), HEAP.",
          "table_options");
    }
    return with(next -> next.tableOptions = options.strip());
  }

  /** Sets statements that run inside the publishing transaction, before any table changes. */
  public WriteToSqlServer withPreActions(String... statements) {
    return with(next -> next.preActions = List.of(statements));
  }

  /** Sets statements that run inside the publishing transaction, after all tables have changed. */
  public WriteToSqlServer withPostActions(String... statements) {
    return with(next -> next.postActions = List.of(statements));
  }

  /** Gives the values of the {@code :name} markers in the actions. */
  public WriteToSqlServer withParameters(Map<String, ?> values) {
    return with(next -> next.parameters = Map.copyOf(values));
  }

  /** Names the dialect, rather than ask the server. */
  public WriteToSqlServer withDialect(SqlDialect dialect) {
    return with(next -> next.dialect = dialect.name());
  }

  /**
   * On Synapse, stages rows as Parquet in this folder of Blob storage, and loads them with COPY
   * INTO.
   */
  public WriteToSqlServer withTempDir(String url) {
    return with(next -> next.tempUrl = url);
  }

  /** Reaches the temporary folder with these credentials. */
  public WriteToSqlServer withStorage(Storage storage) {
    return with(next -> next.storage = storage);
  }

  /**
   * Writes to the data pool of a Big Data Cluster, through the external data source of this name.
   */
  public WriteToSqlServer withDataPool(String source) {
    return with(next -> next.dataPool = TableName.checked(source));
  }

  @Internal
  public String tableName() {
    return spec.table.toString();
  }

  @Override
  public PDone expand(PCollection<RowBatch> rows) {
    if (!(rows.getPipeline() instanceof LoadAttempt attempt)) {
      String unpublished = "a write to " + spec.table + " would be staged and never published.";
      throw new InvalidJobException(unpublished + " Build this pipeline inside Load.run.");
    }
    RowBatchCoder coder = RowBatchCoder.of(rows);
    if (!Hidden.isUnknown(coder.schema())) {
      check(List.of(Hidden.without(coder.schema()).fieldNames()));
    }
    Location folder =
        spec.tempUrl.isEmpty()
            ? null
            : spec.storage.resolve(spec.tempUrl, Retries.of(rows.getPipeline().getOptions()));
    if (folder != null && !(folder.store() instanceof BlobStore)) {
      throw new InvalidJobException(
          "temp_dir must be a folder in Blob storage or Data Lake Gen2, where the pool can read"
              + " it.",
          "temp_dir");
    }
    WriteSpec resolved = spec.with(next -> next.tempDir = folder);
    RowTotal total = new RowTotal(attempt.channel(Long.class));
    attempt.writes.add(
        new TableWrite(
            resolved, rows, RowTotal.shardsOf(PlanNode.conformed(rows)), total, attempt));
    return PDone.in(rows.getPipeline());
  }

  @Override
  public void populateDisplayData(DisplayData.Builder display) {
    display
        .add(DisplayData.item("table", tableName()))
        .add(DisplayData.item("mode", spec.mode.toString()))
        .add(DisplayData.item("database", DatabaseUrl.parse(spec.url).toString()));
  }

  private void check(List<String> fields) {
    fields.forEach(TableName::checked);
    for (Column column : spec.lineage ? ColumnPlan.LINEAGE : List.<Column>of()) {
      if (Schemas.indexOf(fields, column.name()) >= 0) {
        throw new InvalidJobException(
            "the rows have a field "
                + column.name()
                + ", which lineage would fill too. Rename or drop the field.",
            "lineage");
      }
    }
    int most = WriteMapping.MOST_COLUMNS - (spec.lineage ? 2 : 0);
    if (fields.size() > most) {
      throw new InvalidJobException(
          String.format(
              "the rows have %s, and a table can take %s. Select fewer.",
              Wording.count(fields.size(), "field"), most));
    } else if (spec.keys.isEmpty() == spec.mode.matchesKeys) {
      throw new InvalidJobException(
          spec.keys.isEmpty()
              ? "mode merge needs keys: the fields by which rows are matched."
              : "keys are only for mode merge. Set that mode, or leave them out.",
          spec.keys.isEmpty() ? "mode" : "keys");
    } else if (spec.mode.matchesKeys && !spec.dataPool.isEmpty()) {
      throw new InvalidJobException(
          "rows in a data pool cannot be updated, so mode merge cannot work there. Use append or"
              + " overwrite.",
          "mode");
    }
    Schemas.requireDistinct(spec.keys, "keys");
    for (String name :
        Stream.concat(spec.keys.stream(), spec.columnTypes.keySet().stream()).toList()) {
      if (Schemas.indexOf(fields, name) < 0) {
        throw InvalidJobException.missing("field", name, fields);
      }
    }
    spec.actions().forEach(action -> action.requireTransactional(true));
  }
}
