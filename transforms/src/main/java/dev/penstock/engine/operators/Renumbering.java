package dev.penstock.engine.operators;

import dev.penstock.rows.RowBatch;
import org.apache.beam.sdk.transforms.DoFn;

/** Gives the batches of one of several inputs origins that no other input's have. */
public final class Renumbering extends DoFn<RowBatch, RowBatch> {
  private final int inputs;
  private final int input;

  public Renumbering(int inputs, int input) {
    this.inputs = inputs;
    this.input = input;
  }

  @ProcessElement
  public void renumber(@Element RowBatch batch, OutputReceiver<RowBatch> out) {
    out.output(batch.withOrigin(batch.origin() * inputs + input));
  }
}
