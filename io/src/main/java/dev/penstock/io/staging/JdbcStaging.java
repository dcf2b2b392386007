package dev.penstock.io.staging;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.groupingBy;

import dev.penstock.PenstockException;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.jdbc.SqlErrors;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.Fitting;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.io.table.WriteSpec;
import dev.penstock.io.worker.ProgressMeter;
import dev.penstock.io.worker.RowTotal;
import dev.penstock.io.worker.TaskResultChannel;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowCursor;
import java.io.Serializable;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.IntStream;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.coders.SerializableCoder;
import org.apache.beam.sdk.io.jdbc.JdbcIO;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Stages through JdbcIO. A shard is cut into parcels. Each sending of a parcel is an attempt with
 * an id of its own, and ends in a closing row that says which parcel it was and how many rows it
 * had.
 */
public final class JdbcStaging implements Staging {
  private static final List<Column> TAGS =
      Column.list("penstock_attempt bigint, penstock_closing nvarchar(100)");
  private static final List<Column> CHOSEN =
      List.of(Column.of("penstock_attempt", SqlType.parse("bigint"), false, 0));
  // In a closing row, it says that the parcel's Fitting was posted.
  static final String POSTED = "~";
  private static final int DEFAULT_ROWS = 20_000;
  private static final int DEFAULT_VALUES = 400_000;
  // Under a table lock each batch begins new extents, which smaller ones would leave mostly empty.
  private static final int LEAST_ROWS_TO_LOCK = 1000;
  private static final int PARCEL_BYTES = 4 << 20;

  private final OutputTable output;
  private final Dialect dialect;
  private final StagingRow row;
  private final int batchSize;
  private final StagingInsert insert;
  private final TableName chosenTable;
  private final ProgressMeter meter;
  private final TaskResultChannel<Cutting> cuttings;
  private final TaskResultChannel<Fitted> fittings;

  /** One pass over a shard. Another may cut the same rows in another order. */
  private record Cutting(long shard, String id, int parcels) implements Serializable {}

  record Parcel(String name, RowBatch rows) implements Serializable {}

  record Fitted(String parcel, Fitting fitting) implements Serializable {}

  private record Attempt(long id, String parcel, long rows, boolean posted) {}

  public JdbcStaging(OutputTable output, LoadAttempt attempt) {
    this.output = output;
    dialect = output.dialect;
    row = StagingRow.of(output, TAGS);
    if (row.converts()) {
      attempt.note(
          "table "
              + output.table
              + " is too wide for bulk copy, so its rows are sent in plain batches, which are"
              + " slower.");
    }
    batchSize =
        output.spec().batchSize > 0
            ? output.spec().batchSize
            : Math.min(DEFAULT_ROWS, DEFAULT_VALUES / Math.max(1, output.mapping.columns().size()));
    insert =
        new StagingInsert(
            dialect.quote(output.staging),
            List.copyOf(output.stagingColumns(TAGS)),
            !row.converts() && !output.database.url().isH2(),
            dialect.locksForBulkLoads()
                && (output.spec().batchSize == 0 || batchSize >= LEAST_ROWS_TO_LOCK));
    chosenTable = new TableName(output.staging.schema(), output.staging.name() + "_ok");
    meter = attempt.meter();
    cuttings = attempt.channel(Cutting.class);
    fittings = attempt.channel(Fitted.class);
  }

  @Override
  public List<Table> tables() {
    return List.of(
        new Table(output.staging, row.columns(), List.of(), output.spec().keys.isEmpty()),
        new Table(chosenTable, CHOSEN, List.of("penstock_attempt")));
  }

  @Override
  public void write(PCollection<KV<Long, Iterable<RowBatch>>> shards, RowTotal total) {
    WriteMapping mapping = output.mapping;
    WriteSpec spec = output.spec();
    long delay = output.database.retries().firstDelayMillis();
    String name = output.staging.name();
    shards
        // JdbcIO sends one element more than its batch size, so a batch is two parcels.
        .apply(
            name + " parcels",
            ParDo.of(new Cut(mapping.schema(), Math.max(1, batchSize / 2), cuttings, total)))
        .setCoder(SerializableCoder.of(Parcel.class))
        .apply(
            name,
            JdbcIO.<Parcel>write()
                .withDataSourceProviderFn(
                    new ReconnectingConnection.Provider(
                        output.database, name, spec.maxConnections, insert))
                .withStatement(insert.sql())
                .withPreparedStatementSetter(new ParcelSetter(mapping, fittings, meter))
                .withBatchSize(1)
                .withRetryStrategy(SqlErrors::isTransient)
                .withRetryConfiguration(
                    JdbcIO.RetryConfiguration.create(
                        Retries.MOST + 1, null, org.joda.time.Duration.millis(delay))));
  }

  @Override
  public Staged collect(Session session, @Nullable PipelineResult result) throws SQLException {
    session.mention(insert.sql());
    String table = dialect.quote(output.staging);
    Map<String, Attempt> whole = new HashMap<>();
    String attempts = "SELECT penstock_attempt, MAX(penstock_closing), COUNT(*) - 1 FROM " + table;
    for (Optional<Attempt> found :
        session.query(attempts + " GROUP BY penstock_attempt", JdbcStaging::ifWhole)) {
      found.ifPresent(attempt -> whole.putIfAbsent(attempt.parcel(), attempt));
    }
    List<Attempt> chosen = new ArrayList<>();
    cuttings.read(result).stream()
        .collect(groupingBy(Cutting::shard))
        .forEach((shard, passes) -> chosen.addAll(onePass(shard, passes, whole)));
    String chosenIds = dialect.quote(chosenTable);
    session.execute("DELETE FROM " + chosenIds);
    dialect.insert(
        session, chosenTable, CHOSEN, chosen.stream().map(each -> List.of(each.id())).toList());
    Map<String, Fitting> posted = new HashMap<>();
    fittings.read(result).forEach(each -> posted.put(each.parcel(), each.fitting()));
    List<Fitting> fitted =
        chosen.stream().filter(Attempt::posted).map(each -> posted.get(each.parcel())).toList();
    if (fitted.contains(null)) {
      throw TaskResultChannel.lost(
          "the account of the values rounded or rejected for table " + output.table);
    }
    String isChosen = ".penstock_attempt IN (SELECT penstock_attempt FROM " + chosenIds + ")";
    long rows = chosen.stream().mapToLong(Attempt::rows).sum();
    return new Staged(
        alias -> alias + ".penstock_closing IS NULL AND " + alias + isChosen,
        rows,
        Fitting.sum(fitted));
  }

  private static Optional<Attempt> ifWhole(ResultSet row) throws SQLException {
    String closing = requireNonNullElse(row.getString(2), "");
    String parcel = closing.replaceFirst("=.*", "").replace(POSTED, "");
    return Optional.of(
            new Attempt(row.getLong(1), parcel, row.getLong(3), closing.contains(POSTED)))
        .filter(attempt -> closing.endsWith("=" + attempt.rows()));
  }

  private List<Attempt> onePass(long shard, List<Cutting> passes, Map<String, Attempt> whole) {
    for (Cutting pass : passes) {
      List<String> parcels =
          IntStream.range(0, pass.parcels()).mapToObj(i -> pass.id() + "/" + i).toList();
      if (whole.keySet().containsAll(parcels)) {
        return parcels.stream().map(whole::get).toList();
      }
    }
    throw new PenstockException(
        String.format(
            "rows for table %s are missing from staging: no attempt at shard %s is whole. Check"
                + " that nothing else changes the penstock_stage tables, and run again.",
            output.table, shard));
  }

  static final class Cut extends DoFn<KV<Long, Iterable<RowBatch>>, Parcel> {
    private final StructType schema;
    private final int rowsPerParcel;
    private final TaskResultChannel<Cutting> channel;
    private final RowTotal total;

    private Cut(
        StructType schema, int rowsPerParcel, TaskResultChannel<Cutting> channel, RowTotal total) {
      this.schema = schema;
      this.rowsPerParcel = rowsPerParcel;
      this.channel = channel;
      this.total = total;
    }

    @ProcessElement
    public void cut(@Element KV<Long, Iterable<RowBatch>> shard, OutputReceiver<Parcel> out) {
      if (total.takes(shard)) {
        return;
      }
      String id = UUID.randomUUID().toString();
      BatchBuilder rows = new BatchBuilder();
      int parcels = 0;
      for (RowBatch batch : shard.getValue()) {
        for (RowCursor cursor = batch.cursor(schema); cursor.next(); ) {
          rows.add(cursor);
          if (rows.rowCount() == rowsPerParcel || rows.byteCount() >= PARCEL_BYTES) {
            out.output(new Parcel(id + "/" + parcels++, rows.take(0, 0)));
          }
        }
      }
      if (rows.rowCount() > 0) {
        out.output(new Parcel(id + "/" + parcels++, rows.take(0, 0)));
      }
      channel.post(new Cutting(shard.getKey(), id, parcels));
    }
  }
}
