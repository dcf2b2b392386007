package dev.penstock.engine.operators;

import dev.penstock.engine.expressions.Seqs;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import java.util.List;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.values.PCollection;

/** Rows whose last operators have yet to be applied, so that the next one can share their DoFn. */
public record FusedRows(
    PCollection<RowBatch> source, List<BatchOperator> operators, RowBatchCoder coder) {
  public static FusedRows of(PCollection<RowBatch> rows) {
    return new FusedRows(rows, List.of(), RowBatchCoder.of(rows));
  }

  public FusedRows then(BatchOperator operator, RowBatchCoder result) {
    return new FusedRows(source, Seqs.concat(operators, List.of(operator)), result);
  }

  /** Applies the operators, if there are any. */
  public PCollection<RowBatch> collect(String name) {
    return operators.isEmpty()
        ? source
        : source.apply(name, ParDo.of(new Chain(operators))).setCoder(coder);
  }

  static final class Chain extends DoFn<RowBatch, RowBatch> {
    private final List<BatchOperator> operators;

    Chain(List<BatchOperator> operators) {
      this.operators = operators;
    }

    @ProcessElement
    public void apply(@Element RowBatch input, OutputReceiver<RowBatch> out) {
      RowBatch batch = input;
      for (BatchOperator operator : operators) {
        batch = operator.apply(batch);
        // A batch that came empty is a probe, which must reach the observer at the end.
        if (batch.rowCount() == 0 && input.rowCount() > 0) {
          return;
        }
      }
      if (batch.rowCount() > 0) {
        out.output(batch);
      }
    }

    @FinishBundle
    public void finish() {
      operators.forEach(BatchOperator::finishBundle);
    }
  }
}
