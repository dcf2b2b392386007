package dev.penstock.io.database;

import dev.penstock.InvalidJobException;
import dev.penstock.MaxRejects;
import dev.penstock.Secrets;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.run.SpecChecks;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.run.WriteInput;
import dev.penstock.io.storage.BlobStore;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Storage;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteMode;
import dev.penstock.io.table.WriteSpec;
import dev.penstock.io.worker.RowTotal;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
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
    /** Those whose keys are among the new rows' are updated, if they differ. */
    MERGE,
    /** Those whose key values occur among the new rows' are deleted. Keys need not be unique. */
    REPLACE,
    /** They stay, as the periods from valid_from to valid_to of a type 2 dimension. */
    HISTORY
  }

  /** What a merge makes of a stored value and a new one. NULLs are skipped. */
  public enum Accumulation {
    SUM,
    MIN,
    MAX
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
    SYNAPSE,
    /** A warehouse in Microsoft Fabric. */
    FABRIC
  }

  private final transient WriteSpec spec;

  private WriteToSqlServer(WriteSpec spec) {
    this.spec = spec;
  }

  /** Appends to NAME or SCHEMA.NAME, which is created if it is missing. */
  public static WriteToSqlServer table(String name) {

    return new WriteToSqlServer(
        new WriteSpec(
            usable(TableName.parse(name)),
            DatabaseUrl.fromEnvironment(System.getenv()),
            Storage.fromEnvironment()));
  }

  private static TableName usable(TableName table) {
    if (table.name().toLowerCase(Locale.ROOT).startsWith("penstock_")) {
      throw new InvalidJobException(
          "tables named penstock_... are Penstock's own. Choose another name.", "table");
    }
    return table;
  }

  /** The same write, to another table. */
  @Internal
  public WriteToSqlServer into(TableName table) {
    return with(next -> next.table = usable(table));
  }

  private WriteToSqlServer with(Consumer<WriteSpec> change) {
    return new WriteToSqlServer(spec.with(change));
  }

  /** Sets the database. Without it, that is PENSTOCK_URL, or else the embedded one. */
  public WriteToSqlServer withUrl(String url) {
    DatabaseUrl.parse(url);
    return with(next -> next.url = url);
  }

  /** Sets the mode. MERGE, REPLACE and HISTORY need keys. */
  public WriteToSqlServer withMode(Mode mode) {
    return with(next -> next.mode = WriteMode.valueOf(mode.name()));
  }

  /** Sets the fields by which rows are matched. */
  public WriteToSqlServer withKeys(String... keys) {
    return with(next -> next.keys = List.of(keys));
  }

  /**
   * Sets the fields that order the changes of a key, in MERGE and HISTORY. The row with the
   * greatest sequence wins, within a run and across runs. HISTORY takes one field.
   */
  public WriteToSqlServer withSequenceBy(String... fields) {
    return with(next -> next.sequenceBy = List.of(fields));
  }

  /**
   * Sets a Spark SQL condition that marks a row as the deletion of its key, in MERGE and HISTORY.
   */
  public WriteToSqlServer withDeleteWhen(String condition) {
    return with(next -> next.deleteWhen = condition.strip());
  }

  /**
   * With true, the rows are a whole snapshot, and MERGE or HISTORY deletes the keys that they lack.
   */
  public WriteToSqlServer withDeleteMissing(boolean deletes) {
    return with(next -> next.deleteMissing = deletes);
  }

  /** Has MERGE combine a column's stored value with the new one, rather than replace it. */
  public WriteToSqlServer withAccumulate(String column, Accumulation function) {
    Map<String, dev.penstock.io.table.Accumulation> all =
        new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    all.putAll(spec.accumulate);
    all.put(column, dev.penstock.io.table.Accumulation.valueOf(function.name()));
    return with(next -> next.accumulate = all);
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

  /** Gives the values of the {@code :name} markers in the actions and in delete_when. */
  public WriteToSqlServer withParameters(Map<String, ?> values) {
    return with(next -> next.parameters = Map.copyOf(values)).withExpressionParameters(values);
  }

  /** Gives delete_when fewer, since its errors may show them. */
  @Internal
  public WriteToSqlServer withExpressionParameters(Map<String, ?> values) {
    return with(next -> next.expressionParameters = Map.copyOf(values));
  }

  /** Names the dialect, rather than ask the server. */
  public WriteToSqlServer withDialect(SqlDialect dialect) {
    return with(next -> next.dialect = dialect.name());
  }

  /**
   * On Synapse and Fabric, stages rows as Parquet in this folder of Blob storage or OneLake, and
   * loads them with COPY INTO.
   */
  public WriteToSqlServer withTempDir(String url) {
    return with(next -> next.tempUrl = url);
  }

  /**
   * Sets how COPY INTO signs in to the temporary folder: "managed_identity" for the warehouse's own
   * identity, "caller" for the Entra login of the URL, or a SAS token. Without it, Penstock's own
   * credential is passed on where the warehouse takes it.
   */
  public WriteToSqlServer withCopyCredential(String credential) {
    String given = Secrets.keepWithin(credential.strip()).replaceFirst("^\\?", "");
    boolean named = given.matches("(?i)managed_identity|caller");
    if (!named && !given.matches("([^?]*&)?sig=.+")) { // It is not quoted, since it may be a key.
      throw new InvalidJobException(
          "copy_credential must be managed_identity, caller or a SAS token. Of a SAS URL, give only"
              + " what follows the ?.",
          "copy_credential");
    }
    return with(
        next -> next.copyCredential = named ? given.toUpperCase(Locale.ROOT) : Secrets.keep(given));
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
  public WriteSpec spec() {
    return spec;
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
    SpecChecks checks = new SpecChecks(spec);
    checks.checkMode();
    if (!Hidden.isUnknown(coder.schema())) {
      checks.checkFields(List.of(Hidden.without(coder.schema()).fieldNames()));
    }
    Location folder =
        spec.tempUrl.isEmpty()
            ? null
            : spec.storage.resolve(spec.tempUrl, Retries.of(rows.getPipeline().getOptions()));
    if (folder != null && !(folder.store() instanceof BlobStore)) {
      throw new InvalidJobException(
          "temp_dir must be a folder in Blob storage, Data Lake Gen2 or OneLake, where the"
              + " warehouse can read it.",
          "temp_dir");
    }
    WriteSpec resolved = spec.with(next -> next.tempDir = folder);
    RowTotal total = new RowTotal(attempt.channel(Long.class));
    WriteInput input = WriteInput.of(rows, spec);
    attempt.writes.add(
        new TableWrite(
            resolved, input, RowTotal.shardsOf(PlanNode.conformed(input.rows())), total, attempt));
    return PDone.in(rows.getPipeline());
  }

  @Override
  public void populateDisplayData(DisplayData.Builder display) {
    display
        .add(DisplayData.item("table", tableName()))
        .add(DisplayData.item("mode", spec.mode.toString()))
        .add(DisplayData.item("database", DatabaseUrl.parse(spec.url).toString()));
  }
}
