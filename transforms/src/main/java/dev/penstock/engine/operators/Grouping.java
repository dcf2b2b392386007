package dev.penstock.engine.operators;

import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import java.io.Serializable;
import java.util.List;
import java.util.function.BiConsumer;
import org.apache.beam.sdk.coders.KvCoder;
import org.apache.beam.sdk.coders.VarIntCoder;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.Flatten;
import org.apache.beam.sdk.transforms.GroupByKey;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.transforms.windowing.GlobalWindow;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.PCollectionList;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructType;

/** Reduces rows by key: as far as memory allows before the shuffle, and fully after it. */
public final class Grouping extends PTransform<PCollection<RowBatch>, PCollection<RowBatch>> {
  private static final long PARTIAL_BYTES = 16 << 20;

  /** What is done with the rows of a key. */
  public interface Logic extends Serializable {
    /** The rows that cross the shuffle. */
    StructType partialSchema();

    /** Takes input rows and gives partial ones. */
    Groups beforeShuffle();

    /** Takes partial rows and gives the result's. */
    Groups afterShuffle();

    /** Whether there is a result even when there are no rows. */
    boolean isGlobal();

    /**
     * Whether the result depends on the order of the rows, which must then be that of their
     * positions.
     */
    default boolean isOrdered() {
      return false;
    }
  }

  /** The groups that are in memory. */
  interface Groups {
    void add(UnsafeRow row);

    /** Hands over the key and the partial row of one input row, and keeps nothing. */
    void passOn(UnsafeRow row, BiConsumer<UnsafeRow, UnsafeRow> receiver);

    long byteCount();

    int size();

    /** Hands over each group's key and row, and forgets them. */
    void drain(BiConsumer<UnsafeRow, UnsafeRow> receiver);
  }

  private final Evaluation evaluation;
  private final Logic logic;
  private final StructType resultSchema;
  private final int shards;

  public Grouping(Evaluation evaluation, Logic logic, StructType resultSchema, int shards) {
    this.evaluation = evaluation;
    this.logic = logic;
    this.resultSchema = resultSchema;
    this.shards = shards;
  }

  @Override
  public PCollection<RowBatch> expand(PCollection<RowBatch> input) {
    RowBatchCoder coder = RowBatchCoder.of(input);
    KvCoder<Integer, RowBatch> sharded =
        KvCoder.of(VarIntCoder.of(), new RowBatchCoder(logic.partialSchema(), 0));
    PCollection<KV<Integer, RowBatch>> partial =
        input.apply("Partial", ParDo.of(new Partial(coder.schema()))).setCoder(sharded);
    if (logic.isGlobal()) {
      KV<Integer, RowBatch> none = KV.of(0, new BatchBuilder().take(0, 0));
      partial =
          PCollectionList.of(partial)
              .and(input.getPipeline().apply("Seed", Create.of(none).withCoder(sharded)))
              .apply(Flatten.pCollections());
    }
    return partial
        .apply(GroupByKey.create())
        .apply("Final", ParDo.of(new Final()))
        .setCoder(new RowBatchCoder(resultSchema, logic.isGlobal() ? 0 : coder.estimatedBytes()));
  }

  final class Partial extends DoFn<RowBatch, KV<Integer, RowBatch>> {
    private final StructType schema;
    private transient Groups groups;
    private transient ShardedRows passed;
    private transient long rowsHeld;
    private transient long rowsToPass;

    // The position of the first batch whose rows are held, and how many have followed it.
    private transient long origin;
    private transient int sequence;
    private transient int batchesHeld;

    Partial(StructType schema) {
      this.schema = schema;
    }

    @StartBundle
    public void start() {
      groups = evaluation.configured(logic::beforeShuffle);
      passed = new ShardedRows(shards);
      rowsHeld = 0;
      rowsToPass = 0;
      batchesHeld = 0;
    }

    @ProcessElement
    public void add(@Element RowBatch batch, OutputReceiver<KV<Integer, RowBatch>> out) {
      if (batchesHeld > 0
          && logic.isOrdered()
          && (batch.origin() != origin || batch.sequence() != sequence + batchesHeld)) {
        drain().forEach(out::output);
      }
      if (batchesHeld++ == 0) {
        origin = batch.origin();
        sequence = batch.sequence();
      }
      if (rowsToPass > 0) {
        rowsToPass -= batch.rowCount();
        BiConsumer<UnsafeRow, UnsafeRow> receiver = passed::addByKey;
        evaluation.forEachRow(batch, schema, row -> groups.passOn(row, receiver));
      } else {
        rowsHeld += batch.rowCount();
        evaluation.forEachRow(batch, schema, groups::add);
      }
      if (groups.byteCount() + passed.byteCount() > PARTIAL_BYTES) {
        // Where nearly every row is a group of its own, looking for its like is wasted for a while.
        rowsToPass += groups.size() > 0.9 * (double) rowsHeld ? 16 * rowsHeld : 0;
        drain().forEach(out::output);
      }
    }

    @FinishBundle
    public void finish(FinishBundleContext context) {
      for (KV<Integer, RowBatch> shard : drain()) {
        context.output(shard, GlobalWindow.INSTANCE.maxTimestamp(), GlobalWindow.INSTANCE);
      }
    }

    private List<KV<Integer, RowBatch>> drain() {
      evaluation.run(() -> groups.drain(passed::addByKey));
      rowsHeld = 0;
      batchesHeld = 0;
      return passed.take(origin, sequence);
    }
  }

  final class Final extends DoFn<KV<Integer, Iterable<RowBatch>>, RowBatch> {
    private transient Groups groups;

    @StartBundle
    public void start() {
      groups = evaluation.configured(logic::afterShuffle);
    }

    @ProcessElement
    public void reduce(
        @Element KV<Integer, Iterable<RowBatch>> shard, OutputReceiver<RowBatch> out) {
      StructType schema = logic.partialSchema();
      for (RowBatch batch :
          logic.isOrdered() ? Sorting.byPosition(shard.getValue()) : shard.getValue()) {
        evaluation.forEachRow(batch, schema, groups::add);
      }
      ShardOutput result = new ShardOutput(shard.getKey());
      evaluation.run(() -> groups.drain((key, row) -> result.add(row)));
      result.batches().forEach(out::output);
    }
  }
}
