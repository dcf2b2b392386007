package dev.penstock.engine.operators;

import static java.util.Objects.requireNonNullElse;

import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import java.util.List;
import org.apache.beam.sdk.coders.KvCoder;
import org.apache.beam.sdk.coders.VarIntCoder;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.transforms.windowing.GlobalWindow;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Shares rows out among shards by the hash of their keys. Each piece keeps its rows' origin. */
final class Hashing extends DoFn<RowBatch, KV<Integer, RowBatch>> {
  private static final long HELD_BYTES = 16 << 20;

  private final Evaluation evaluation;
  private final StructType schema;
  private final List<Expression> keys;
  private final int shards;
  private transient UnsafeProjection keyOf;
  private transient ShardedRows rows;
  private transient @Nullable RowBatch first;

  private Hashing(Evaluation evaluation, StructType schema, List<Expression> keys, int shards) {
    this.evaluation = evaluation;
    this.schema = schema;
    this.keys = keys;
    this.shards = shards;
  }

  /** The keys are bound to the rows' fields. */
  static PCollection<KV<Integer, RowBatch>> of(
      String name,
      PCollection<RowBatch> rows,
      Evaluation evaluation,
      List<Expression> keys,
      int shards) {
    RowBatchCoder coder = RowBatchCoder.of(rows);
    return rows.apply(name, ParDo.of(new Hashing(evaluation, coder.schema(), keys, shards)))
        .setCoder(KvCoder.of(VarIntCoder.of(), coder));
  }

  @StartBundle
  public void start() {
    keyOf = evaluation.configured(() -> Expressions.projection(keys));
    rows = new ShardedRows(shards);
    first = null;
  }

  @ProcessElement
  public void share(@Element RowBatch batch, OutputReceiver<KV<Integer, RowBatch>> out) {
    if (first != null && (first.origin() != batch.origin() || rows.byteCount() > HELD_BYTES)) {
      drain().forEach(out::output);
    }
    first = requireNonNullElse(first, batch);
    evaluation.forEachRow(batch, schema, row -> rows.addByKey(keyOf.apply(row), row));
  }

  @FinishBundle
  public void finish(FinishBundleContext context) {
    for (KV<Integer, RowBatch> piece : drain()) {
      context.output(piece, GlobalWindow.INSTANCE.maxTimestamp(), GlobalWindow.INSTANCE);
    }
  }

  private List<KV<Integer, RowBatch>> drain() {
    List<KV<Integer, RowBatch>> pieces =
        first == null ? List.of() : rows.take(first.origin(), first.sequence());
    first = null;
    return pieces;
  }
}
