package dev.penstock.engine.operators;

import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.transforms.View;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.PCollectionView;
import org.jspecify.annotations.Nullable;

/** A join whose one side is given whole to every worker. The other side's batches stay in place. */
public final class BroadcastJoin extends PTransform<PCollection<RowBatch>, PCollection<RowBatch>> {
  private final JoinRule rule;
  private final transient PCollection<RowBatch> whole;
  private final boolean wholeIsLeft;

  public BroadcastJoin(JoinRule rule, PCollection<RowBatch> whole, boolean wholeIsLeft) {
    this.rule = rule;
    this.whole = whole;
    this.wholeIsLeft = wholeIsLeft;
  }

  @Override
  public PCollection<RowBatch> expand(PCollection<RowBatch> streamed) {
    PCollectionView<Iterable<RowBatch>> view = whole.apply(View.asIterable());
    return streamed.apply(ParDo.of(new Probe(view)).withSideInputs(view));
  }

  final class Probe extends DoFn<RowBatch, RowBatch> {
    private final PCollectionView<Iterable<RowBatch>> view;

    private transient @Nullable JoinTable table;

    Probe(PCollectionView<Iterable<RowBatch>> view) {
      this.view = view;
    }

    @ProcessElement
    public void probe(@Element RowBatch batch, ProcessContext context) {
      BatchBuilder rows = new BatchBuilder();
      rule.evaluation()
          .run(
              () -> {
                if (table == null) {
                  JoinTable built = new JoinTable(rule, wholeIsLeft);
                  built.hold(context.sideInput(view));
                  table = built;
                }
                table.probe(batch, rows::add);
              });
      if (rows.rowCount() > 0) {
        context.output(rows.takeInPlaceOf(batch));
      }
    }
  }
}
