package dev.penstock.engine.plan;

import dev.penstock.PenstockOptions;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.Records;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.RowCursor;
import dev.penstock.rows.RowFilter;
import dev.penstock.rows.RowWriter;
import dev.penstock.rows.Schemas;
import dev.penstock.transforms.Select;
import dev.penstock.transforms.Sql;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.apache.beam.runners.spark.SparkContextOptions;
import org.apache.beam.runners.spark.SparkRunner;
import org.apache.beam.runners.spark.metrics.MetricsAccumulator;
import org.apache.beam.runners.spark.translation.SparkContextFactory;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.transforms.MapElements;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.values.PBegin;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.TypeDescriptors;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.spark.api.java.JavaSparkContext;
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

  private boolean direct;
  private boolean pruning;

  /**
   * Like a reader, it gives only the columns that it is asked for. Its hidden fields must change no
   * answer.
   */
  private record Table(StructType visible, List<RowBatch> batches) implements Scan {
    @Override
    public StructType schema() {
      return visible
          .add(new Hidden.Text(visible.apply(0).name(), "TEXT").name(), "STRING")
          .add(Hidden.record(batches.size()));
    }

    @Override
    public PTransform<PBegin, PCollection<RowBatch>> read(
        List<Integer> columns, RowFilter filter, int firstSplit) {
      long bytes = batches.stream().mapToLong(RowBatch::byteCount).sum();
      return Create.of(batches.stream().map(batch -> asRead(batch, schema(), columns)).toList())
          .withCoder(new RowBatchCoder(Schemas.select(schema(), columns), bytes));
    }

    @Override
    public List<Records.Split> splits(boolean withLines) {
      return List.of();
    }

    @Override
    public boolean onlyNewFiles() {
      return false;
    }
  }

  Oracle(int rowsPerBatch, long shardBytes) {
    this.rowsPerBatch = rowsPerBatch;
    this.shardBytes = shardBytes;
  }

  /** It shuffles the order of batches, but takes much longer than the SparkRunner. */
  Oracle onDirectRunner() {
    direct = true;
    return this;
  }

  /** Compares only the last column of each query, so that the plan drops the others. */
  Oracle pruning() {
    pruning = true;
    return this;
  }

  Oracle table(String name, Dataset<Row> rows) {
    Dataset<Row> local = SPARK.createDataFrame(rows.collectAsList(), rows.schema().asNullable());
    // From an RDD, so that Spark runs its operators rather than fold the query into constants.
    SPARK.createDataFrame(local.rdd(), local.schema()).cache().createOrReplaceTempView(name);
    tables.put(name, new Table(local.schema(), batches(local, rowsPerBatch)));
    return this;
  }

  private static List<RowBatch> batches(Dataset<Row> rows, int size) {
    UnsafeProjection binary = UnsafeProjection.create(rows.schema());
    List<RowBatch> batches = new ArrayList<>();
    BatchBuilder batch = new BatchBuilder();
    for (InternalRow row : rows.queryExecution().executedPlan().executeCollect()) {
      batch.add(binary.apply(row));
      if (batch.rowCount() == size) {
        batches.add(batch.take(batches.size(), 0));
      }
    }
    batches.add(batch.take(batches.size(), 0));
    return batches;
  }

  /** The same rows from the writer that every reader uses, rather than from Spark's. */
  private static RowBatch asRead(RowBatch batch, StructType schema, List<Integer> columns) {
    RowWriter writer = new RowWriter(schema, columns);
    BatchBuilder rows = new BatchBuilder();
    for (RowCursor cursor = batch.cursor(Hidden.without(schema)); cursor.next(); ) {
      long record = batch.origin() * 1000 + rows.rowCount();
      writer.addTo(rows, Seqs.concat(cursor.values(), List.of("t" + record, record)));
    }
    return rows.takeInPlaceOf(batch);
  }

  /** A query that fails on Spark must fail here too, and in the same way. */
  List<String> differences(List<String> queries, boolean ansi, String zone) {
    SPARK.conf().set("spark.sql.ansi.enabled", ansi);
    SPARK.conf().set("spark.sql.session.timeZone", zone);
    // A plan that is executed by hand does not pass the session's settings to its tasks.
    SPARK.sparkContext().setLocalProperty(Expressions.SUBEXPRESSION_ELIMINATION, "false");
    List<String> differences = new ArrayList<>();
    for (String query : queries) {
      boolean ordered = !pruning && query.matches("(?is).*ORDER\\s+BY[^()]*");
      String[] columns = pruning ? SPARK.sql(query).columns() : null;
      String column = pruning ? "`" + columns[columns.length - 1] + "`" : null;
      Answer expected =
          spark(pruning ? "SELECT " + column + " FROM (" + query + ")" : query, ordered);
      Answer actual = outcome(() -> penstock(query, column, options(ansi, zone), ordered));
      if (!expected.agreesWith(actual)) {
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
      return Answer.failure(ExceptionUtils.getRootCauseMessage(e));
    }
  }

  /** With a column, the query is one step of a plan, and a second step keeps only that column. */
  private Answer penstock(String query, String column, PenstockOptions options, boolean ordered) {
    Pipeline pipeline = Pipeline.create(options);
    Map<String, PlanNode> views = new LinkedHashMap<>();
    tables.forEach(
        (name, table) -> {
          if (Pattern.compile("\\b" + name + "\\b").matcher(query).find()) {
            views.put(name, PlanNode.of(pipeline, name, table));
          }
        });
    PlanNode none =
        PlanNode.of(pipeline.apply(Create.empty(new RowBatchCoder(new StructType(), 0))));
    Deque<PlanNode> steps = new ArrayDeque<>(views.values());
    steps.add(Sql.query(query).addTo(new Query("query", none, views, Map.of())));
    if (column != null) {
      steps.add(
          Select.fields(column).addTo(new Query("keep", steps.getLast(), Map.of(), Map.of())));
    }
    steps.getLast().keep();
    steps.descendingIterator().forEachRemaining(PlanNode::optimize);
    steps.forEach(PlanNode::lower);
    String key = UUID.randomUUID().toString();
    RESULTS.put(key, new ConcurrentLinkedQueue<>());
    steps
        .getLast()
        .output()
        .apply(
            MapElements.into(TypeDescriptors.booleans()).via(batch -> RESULTS.get(key).add(batch)));
    pipeline.run().waitUntilFinish();
    return answer(
        steps.getLast().withHiddenFields(),
        RESULTS.remove(key).stream().sorted(RowBatch.BY_POSITION).toList(),
        ordered);
  }

  private PenstockOptions options(boolean ansi, String zone) {
    PenstockOptions options =
        PipelineOptionsFactory.fromArgs("--enforceImmutability=false", "--targetParallelism=2")
            .as(PenstockOptions.class);
    options.setShardBytes(shardBytes);
    options.setAnsi(ansi);
    options.setTimeZone(zone);
    if (!direct) {
      SparkContextOptions spark = options.as(SparkContextOptions.class);
      spark.setRunner(SparkRunner.class);
      spark.setUsesProvidedSparkContext(true);
      spark.setEnableSparkMetricSinks(false);
      spark.setPreferGroupByKeyToHandleHugeValues(true);
      MetricsAccumulator.clear();
      SparkContextFactory.setProvidedSparkContext(new JavaSparkContext(SPARK.sparkContext()));
    }
    return options;
  }

  private static Answer answer(StructType schema, List<RowBatch> batches, boolean ordered) {
    StructType visible = Hidden.without(schema);
    List<List<Object>> rows = new ArrayList<>();
    for (RowBatch batch : batches) {
      for (RowCursor cursor = batch.cursor(schema); cursor.next(); ) {
        rows.add(cursor.values().stream().limit(visible.size()).map(Answer::cell).toList());
      }
    }
    Answer answer = new Answer(visible.asNullable().catalogString(), rows);
    return ordered ? answer : answer.sorted();
  }
}
