package dev.penstock.engine.operators;

import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.rows.RowBatch;
import java.util.ArrayList;
import java.util.List;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.GroupByKey;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BaseOrdering;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.SpecificInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.plans.logical.Window;
import org.apache.spark.sql.execution.ExternalAppendOnlyUnsafeRowArray;
import org.apache.spark.sql.execution.LocalTableScanExec;
import org.apache.spark.sql.execution.window.WindowExec;
import org.apache.spark.sql.execution.window.WindowFunctionFrame;
import org.apache.spark.sql.types.DataType;

/**
 * Window functions. A partition's rows meet in one shard, where Spark's own frames evaluate them.
 */
public final class Windowing extends PTransform<PCollection<RowBatch>, PCollection<RowBatch>> {
  private final Evaluation evaluation;
  private final List<Attribute> fields;
  private final List<NamedExpression> functions;
  private final List<Expression> partition;
  private final List<SortOrder> order;
  private final int shards;

  public Windowing(Evaluation evaluation, Window plan, int shards) {
    this.evaluation = evaluation;
    this.shards = shards;
    fields = Seqs.list(plan.child().output());
    functions = Seqs.list(plan.windowExpressions());
    partition = Seqs.list(plan.partitionSpec());
    order = Seqs.list(plan.orderSpec());
  }

  @Override
  public PCollection<RowBatch> expand(PCollection<RowBatch> input) {
    return Hashing.of("Hash", input, evaluation, Expressions.asKeys(partition, fields), shards)
        .apply(GroupByKey.create())
        .apply("Evaluate", ParDo.of(new Evaluate()));
  }

  private final class Frames {
    private final List<WindowFunctionFrame> frames = new ArrayList<>();
    private final InternalRow values;
    private final UnsafeProjection result;
    private final BaseOrdering byPartition;
    private final BaseOrdering byAll;

    Frames() {
      // It is never executed. It only makes the frames, which needs no Spark session.
      WindowExec spark =
          new WindowExec(
              Seqs.of(functions),
              Seqs.of(partition),
              Seqs.of(order),
              new LocalTableScanExec(Seqs.of(fields), Seqs.of(List.of())));
      var pairs = Seqs.list(spark.windowFrameExpressionFactoryPairs());
      List<Expression> calls =
          pairs.stream().flatMap(pair -> Seqs.<Expression>list(pair._1()).stream()).toList();
      values =
          new SpecificInternalRow(
              Seqs.<DataType>of(calls.stream().map(Expression::dataType).toList()));
      pairs.forEach(pair -> frames.add(pair._2().apply(values)));
      result = spark.createResultProjection(Seqs.of(calls));
      List<SortOrder> keys = partition.stream().map(Expressions::ascending).toList();
      byPartition = RowOrdering.create(Seqs.of(keys), Seqs.of(fields));
      byAll = RowOrdering.create(Seqs.of(Seqs.concat(keys, order)), Seqs.of(fields));
    }

    void evaluate(List<UnsafeRow> rows, ShardOutput out) {
      rows.sort(byAll);
      ExternalAppendOnlyUnsafeRowArray held =
          new ExternalAppendOnlyUnsafeRowArray(
              null, null, null, null, 0, 0, Integer.MAX_VALUE, Integer.MAX_VALUE);
      JoinedRow joined = new JoinedRow();
      for (int first = 0; first < rows.size(); first += held.length()) {
        held.clear();
        for (int i = first;
            i < rows.size() && byPartition.compare(rows.get(first), rows.get(i)) == 0;
            i++) {
          held.add(rows.get(i));
        }
        frames.forEach(frame -> frame.prepare(held));
        for (int i = 0; i < held.length(); i++) {
          for (WindowFunctionFrame frame : frames) {
            frame.write(i, rows.get(first + i));
          }
          out.add(result.apply(joined.apply(rows.get(first + i), values)));
        }
      }
    }
  }

  final class Evaluate extends DoFn<KV<Integer, Iterable<RowBatch>>, RowBatch> {

    private transient Frames frames;

    @Setup
    public void compile() {
      frames = evaluation.configured(Frames::new);
    }

    @ProcessElement
    public void evaluate(
        @Element KV<Integer, Iterable<RowBatch>> shard, OutputReceiver<RowBatch> out) {
      List<UnsafeRow> rows = Sorting.rowsOf(shard.getValue(), Expressions.schemaOf(fields));
      ShardOutput result = new ShardOutput(shard.getKey());
      evaluation.run(() -> frames.evaluate(rows, result));
      result.batches().forEach(out::output);
    }
  }
}
