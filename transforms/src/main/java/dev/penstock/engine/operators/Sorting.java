package dev.penstock.engine.operators;

import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.RowCursor;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.PriorityQueue;
import java.util.stream.StreamSupport;
import org.apache.beam.sdk.coders.KvCoder;
import org.apache.beam.sdk.coders.VarIntCoder;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.GroupByKey;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.transforms.View;
import org.apache.beam.sdk.transforms.WithKeys;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.PCollectionView;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BaseOrdering;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * ORDER BY. A sample of the rows gives the bounds between shards, each shard is sorted alone, and
 * its number becomes its batches' position. Equal rows keep the order that they had.
 */
public final class Sorting extends PTransform<PCollection<RowBatch>, PCollection<RowBatch>> {
  private static final int SAMPLE_EVERY = 512;
  private static final int FEW = 1000;

  private final Evaluation evaluation;
  private final List<SortOrder> terms;
  private final List<Attribute> fields;
  private final int shards;
  private final long wanted;

  /** Only so many of the first rows are wanted, though more may come out. */
  public Sorting(
      Evaluation evaluation,
      List<SortOrder> terms,
      List<Attribute> fields,
      int shards,
      long wanted) {
    this.evaluation = evaluation;
    this.terms = terms;
    this.fields = fields;
    this.shards = shards;
    this.wanted = wanted;
  }

  static List<RowBatch> byPosition(Iterable<RowBatch> batches) {
    return StreamSupport.stream(batches.spliterator(), false).sorted(RowBatch.BY_POSITION).toList();
  }

  /** Views of the batches' rows, in the order of their positions. */
  static List<UnsafeRow> rowsOf(Iterable<RowBatch> batches, StructType schema) {
    List<UnsafeRow> rows = new ArrayList<>();
    for (RowBatch batch : byPosition(batches)) {
      for (RowCursor cursor = batch.cursor(schema); cursor.next(); ) {
        UnsafeRow view = new UnsafeRow(cursor.row().numFields());
        view.pointTo(
            cursor.row().getBaseObject(),
            cursor.row().getBaseOffset(),
            cursor.row().getSizeInBytes());
        rows.add(view);
      }
    }
    return rows;
  }

  private List<UnsafeRow> rowsOf(Iterable<RowBatch> batches) {
    return rowsOf(batches, Expressions.schemaOf(fields));
  }

  private BaseOrdering compile() {
    return evaluation.configured(() -> RowOrdering.create(Seqs.of(terms), Seqs.of(fields)));
  }

  private List<UnsafeRow> sorted(Iterable<RowBatch> batches) {
    List<UnsafeRow> rows = rowsOf(batches);
    evaluation.run(() -> rows.sort(compile()));
    return rows;
  }

  @Override
  public PCollection<RowBatch> expand(PCollection<RowBatch> input) {
    RowBatchCoder coder =
        new RowBatchCoder(Expressions.schemaOf(fields), RowBatchCoder.of(input).estimatedBytes());
    KvCoder<Integer, RowBatch> sharded = KvCoder.of(VarIntCoder.of(), coder);
    PCollection<KV<Integer, RowBatch>> routed;
    if (wanted <= FEW) {
      routed = input.apply("Best", ParDo.of(new Best()));
    } else if (shards == 1) {
      routed = input.apply(WithKeys.of(0));
    } else {
      PCollectionView<List<RowBatch>> bounds =
          input
              .apply("Sample", ParDo.of(new Sample()))
              .setCoder(sharded)
              .apply("GatherSample", GroupByKey.create())
              .apply("Bounds", ParDo.of(new Bounds()))
              .setCoder(coder)
              .apply(View.<RowBatch>asList().inMemory());
      routed = input.apply("Route", ParDo.of(new Route(bounds)).withSideInputs(bounds));
    }
    return routed
        .setCoder(sharded)
        .apply(GroupByKey.create())
        .apply("Sort", ParDo.of(new SortShard()))
        .setCoder(coder);
  }

  /** Lets a row pass only while it is among the best that its bundle has seen. */
  final class Best extends DoFn<RowBatch, KV<Integer, RowBatch>> {
    private transient BaseOrdering ordering;
    private transient PriorityQueue<UnsafeRow> worstFirst;

    @StartBundle
    public void start() {
      ordering = compile();
      worstFirst = new PriorityQueue<>(ordering.reversed());
    }

    @ProcessElement
    public void sift(@Element RowBatch batch, OutputReceiver<KV<Integer, RowBatch>> out) {
      BatchBuilder kept = new BatchBuilder();
      evaluation.run(() -> keepBest(rowsOf(List.of(batch)), kept));
      if (kept.rowCount() > 0) {
        out.output(KV.of(0, kept.takeInPlaceOf(batch)));
      }
    }

    private void keepBest(List<UnsafeRow> rows, BatchBuilder kept) {
      if (wanted > 0 && worstFirst.size() == wanted) {
        // A row that ties with the worst may have come earlier in the input, so it stays in.
        rows.removeIf(row -> ordering.compare(row, worstFirst.element()) > 0);
      }
      rows.sort(ordering);
      for (UnsafeRow row : rows.subList(0, (int) Math.min(wanted, rows.size()))) {
        kept.add(row);
        worstFirst.add(row.copy());
        if (worstFirst.size() > wanted) {
          worstFirst.remove();
        }
      }
    }
  }

  final class Sample extends DoFn<RowBatch, KV<Integer, RowBatch>> {
    @ProcessElement
    public void sample(@Element RowBatch batch, OutputReceiver<KV<Integer, RowBatch>> out) {
      BatchBuilder sample = new BatchBuilder();
      RowCursor cursor = batch.cursor(Expressions.schemaOf(fields));
      for (int i = 0; cursor.next(); i++) {
        if (i % SAMPLE_EVERY == 0) {
          sample.add(cursor);
        }
      }
      out.output(KV.of(0, sample.takeInPlaceOf(batch)));
    }
  }

  final class Bounds extends DoFn<KV<Integer, Iterable<RowBatch>>, RowBatch> {
    @ProcessElement
    public void choose(@Element KV<Integer, Iterable<RowBatch>> all, OutputReceiver<RowBatch> out) {
      List<UnsafeRow> rows = sorted(all.getValue());
      int pieces = Math.min(shards, rows.size());
      BatchBuilder bounds = new BatchBuilder();
      for (long i = 1; i < pieces; i++) {
        bounds.add(rows.get((int) (i * rows.size() / pieces)));
      }
      out.output(bounds.take(0, 0));
    }
  }

  final class Route extends DoFn<RowBatch, KV<Integer, RowBatch>> {
    private final PCollectionView<List<RowBatch>> view;
    private transient @Nullable List<UnsafeRow> bounds;
    private transient BaseOrdering ordering;

    Route(PCollectionView<List<RowBatch>> view) {
      this.view = view;
    }

    @Setup
    public void start() {
      ordering = compile();
    }

    @ProcessElement
    public void route(@Element RowBatch batch, ProcessContext context) {
      List<UnsafeRow> limits = bounds != null ? bounds : rowsOf(context.sideInput(view));
      bounds = limits;
      ShardedRows rows = new ShardedRows(limits.size() + 1);
      evaluation.forEachRow(
          batch,
          Expressions.schemaOf(fields),
          row -> {
            // Equal rows take the same path through the search, so they meet in one shard.
            int found = Collections.binarySearch(limits, row, ordering);
            rows.add(found < 0 ? -found - 1 : found, row);
          });
      rows.take(batch.origin(), batch.sequence()).forEach(context::output);
    }
  }

  final class SortShard extends DoFn<KV<Integer, Iterable<RowBatch>>, RowBatch> {
    @ProcessElement
    public void sort(@Element KV<Integer, Iterable<RowBatch>> shard, OutputReceiver<RowBatch> out) {
      ShardOutput result = new ShardOutput(shard.getKey());
      sorted(shard.getValue()).forEach(result::add);
      result.batches().forEach(out::output);
    }
  }
}
