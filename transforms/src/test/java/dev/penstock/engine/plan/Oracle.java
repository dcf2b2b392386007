package dev.penstock.engine.plan;

import dev.penstock.PenstockOptions;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.RowCursor;
import dev.penstock.rows.RowWriter;
import dev.penstock.transforms.Sql;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.TypeDescriptors;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.types.StructType;

/**
 * Runs queries on native Spark and on Penstock, over the same tables, and lists the differences.
 */
final class Oracle {
  static final SparkSession SPARK =
      SparkSession.builder()
          .master("local[2]")
          .config("spark.ui.enabled", false)
          .config("spark.sql.shuffle.partitions", 1)
          .config("spark.sql.adaptive.enabled", false)
          // Otherwise Spark runs some expressions before their guards; see docs/sql.md.
          .config(Expressions.SUBEXPRESSION_ELIMINATION, false)
          // Otherwise grouping by one number loses the order of sorted input; see docs/sql.md.
          .config("spark.sql.sort.enableRadixSort", false)
          // Otherwise NOT IN tells -0.0 from 0.0; see docs/sql.md.
          .config("spark.sql.optimizeNullAwareAntiJoin", false)
          // With this rule, Spark 3.5.10 itself gives wrong rows; see docs/sql.md.
          .config(
              "spark.sql.optimizer.excludedRules",
              "org.apache.spark.sql.catalyst.optimizer.PushProjectionThroughLimit")
          .config(
              "spark.sql.warehouse.dir", Path.of("target", "warehouse").toAbsolutePath().toString())
          .getOrCreate();
  private static final Map<String, Queue<RowBatch>> RESULTS = new ConcurrentHashMap<>();

  private final Map<String, Table> tables = new LinkedHashMap<>();
  private final int rowsPerBatch;
  private final long shardBytes;

  private record Table(StructType schema, List<RowBatch> batches) {}

  Oracle(int rowsPerBatch, long shardBytes) {
    this.rowsPerBatch = rowsPerBatch;
    this.shardBytes = shardBytes;
  }

  Oracle table(String name, Dataset<Row> rows) {
    Dataset<Row> local = SPARK.createDataFrame(rows.collectAsList(), rows.schema().asNullable());
    // From an RDD, so that Spark runs its operators rather than fold the query into constants.
    SPARK.createDataFrame(local.rdd(), local.schema()).cache().createOrReplaceTempView(name);
    tables.put(
        name,
        new Table(
            local.schema(),
            batches(local, rowsPerBatch).stream()
                .map(batch -> asRead(batch, local.schema()))
                .toList()));
    return this;
  }

  private static List<RowBatch> batches(Dataset<Row> rows, int size) {
    UnsafeProjection binary = UnsafeProjection.create(rows.schema());
    List<RowBatch> batches = new ArrayList<>();
    BatchBuilder batch = new BatchBuilder();
    for (InternalRow row : rows.queryExecution().executedPlan().executeCollect()) {
      batch.add(binary.apply(row));
      if (batch.rowCount() == size) {
        batches.add(batch.take(batches.size(), 0, null));
      }
    }
    batches.add(batch.take(batches.size(), 0, null));
    return batches;
  }

  /** The same rows from the writer that every reader uses, rather than from Spark's. */
  private static RowBatch asRead(RowBatch batch, StructType schema) {
    RowWriter writer = new RowWriter(schema);
    BatchBuilder rows = new BatchBuilder();
    for (RowCursor cursor = batch.cursor(schema); cursor.next(); ) {
      writer.addTo(rows, cursor.values());
    }
    return rows.takeInPlaceOf(batch);
  }

  /** A query that fails on Spark must fail here too. */
  List<String> differences(List<String> queries, boolean ansi, String zone) {
    SPARK.conf().set("spark.sql.ansi.enabled", ansi);
    SPARK.conf().set("spark.sql.session.timeZone", zone);
    // A plan that is executed by hand does not pass the session's settings to its tasks.
    SPARK.sparkContext().setLocalProperty(Expressions.SUBEXPRESSION_ELIMINATION, "false");
    List<String> differences = new ArrayList<>();
    for (String query : queries) {
      boolean ordered = query.matches("(?is).*ORDER\\s+BY[^()]*");
      Answer expected = spark(query, ordered);
      Answer actual = outcome(() -> penstock(query, ansi, zone, ordered));
      if (expected.heading().startsWith("invalid")
          || !(expected.agreesWith(actual)
              || (expected.heading().startsWith("failed")
                  && actual.heading().matches("(?s)(failed|invalid).*")))) {
        differences.add(
            query
                + "\nSpark:    "
                + org.apache.commons.lang3.StringUtils.abbreviate(expected.toString(), 600)
                + "\nPenstock: "
                + org.apache.commons.lang3.StringUtils.abbreviate(actual.toString(), 600));
      }
    }
    return differences;
  }

  /** Spark 3.5.10 cannot broadcast by a key that holds a subquery, but can shuffle by one. */
  private static Answer spark(String query, boolean ordered) {
    Supplier<Answer> answer =
        () -> {
          Dataset<Row> result = SPARK.sql(query);
          return answer(result.schema(), batches(result, Integer.MAX_VALUE), ordered);
        };
    Answer first = outcome(answer);
    if (!first.heading().endsWith("has not finished")) {
      return first;
    }
    SPARK.conf().set("spark.sql.autoBroadcastJoinThreshold", -1);
    try {
      return outcome(answer);
    } finally {
      SPARK.conf().unset("spark.sql.autoBroadcastJoinThreshold");
    }
  }

  private static Answer outcome(Supplier<Answer> work) {
    try {
      return work.get();
    } catch (Exception e) {
      return new Answer(
          (e instanceof org.apache.spark.sql.AnalysisException ? "invalid: " : "failed: ")
              + ExceptionUtils.getRootCauseMessage(e),
          List.of());
    }
  }

  private Answer penstock(String query, boolean ansi, String zone, boolean ordered) {
    PenstockOptions options =
        PipelineOptionsFactory.fromArgs("--enforceImmutability=false", "--targetParallelism=2")
            .as(PenstockOptions.class);
    options.setShardBytes(shardBytes);
    options.setAnsi(ansi);
    options.setTimeZone(zone);
    Pipeline pipeline = Pipeline.create(options);
    Sql sql = Sql.query(query);
    for (Map.Entry<String, Table> each : tables.entrySet()) {
      Table table = each.getValue();
      if (Pattern.compile("\\b" + each.getKey() + "\\b").matcher(query).find()) {
        long bytes = table.batches().stream().mapToLong(RowBatch::byteCount).sum();
        sql =
            sql.withInput(
                each.getKey(),
                pipeline.apply(
                    each.getKey(),
                    Create.of(table.batches())
                        .withCoder(new RowBatchCoder(table.schema(), bytes, false))));
      }
    }
    PCollection<RowBatch> result =
        pipeline.apply(Create.empty(new RowBatchCoder(new StructType(), 0, false))).apply(sql);
    String key = UUID.randomUUID().toString();
    RESULTS.put(key, new ConcurrentLinkedQueue<>());
    result.apply(
        org.apache.beam.sdk.transforms.MapElements.into(TypeDescriptors.booleans())
            .via(batch -> RESULTS.get(key).add(batch)));
    pipeline.run().waitUntilFinish();
    return answer(
        RowBatchCoder.of(result).schema(),
        RESULTS.remove(key).stream().sorted(RowBatch.BY_POSITION).toList(),
        ordered);
  }

  private static Answer answer(StructType schema, List<RowBatch> batches, boolean ordered) {
    List<List<Object>> rows = new ArrayList<>();
    for (RowBatch batch : batches) {
      for (RowCursor cursor = batch.cursor(schema); cursor.next(); ) {
        rows.add(cursor.values().stream().map(Answer::cell).toList());
      }
    }
    Answer answer = new Answer(schema.asNullable().catalogString(), rows);
    return ordered ? answer : answer.sorted();
  }
}
