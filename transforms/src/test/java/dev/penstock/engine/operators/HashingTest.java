package dev.penstock.engine.operators;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.RowWriter;
import dev.penstock.rows.Schemas;
import java.util.List;
import java.util.stream.LongStream;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.testing.PAssert;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.transforms.Values;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.api.Test;

class HashingTest {
  private static final StructType SCHEMA = Schemas.parse("id BIGINT, text STRING");
  private static final int MEGABYTES = 40;

  /** One origin, whose batches are each a row of a megabyte. */
  static final class LargeSplit extends DoFn<Integer, RowBatch> {
    @ProcessElement
    public void read(OutputReceiver<RowBatch> out) {
      RowWriter writer = new RowWriter(SCHEMA);
      BatchBuilder batch = new BatchBuilder();
      for (int i = 0; i < MEGABYTES; i++) {
        writer.addTo(batch, List.of((long) i, "x".repeat(1 << 20)));
        out.output(batch.take(7, i));
      }
    }
  }

  @Test
  void aLargeOriginIsNotHeldWholeAndKeepsItsOrder() {
    Pipeline pipeline = Pipeline.create();
    PCollection<RowBatch> rows =
        pipeline
            .apply(Create.of(0))
            .apply(ParDo.of(new LargeSplit()))
            .setCoder(new RowBatchCoder(SCHEMA, 0));
    PAssert.that(
            Hashing.of("Hash", rows, new Evaluation("join", "UTC", true), List.of(), 1)
                .apply(Values.create()))
        .satisfies(
            pieces -> {
              pieces.forEach(piece -> assertTrue(piece.rowCount() < MEGABYTES / 2));
              assertEquals(
                  LongStream.range(0, MEGABYTES).boxed().toList(),
                  Sorting.rowsOf(pieces, SCHEMA).stream().map(row -> row.getLong(0)).toList());
              return null;
            });
    pipeline.run().waitUntilFinish();
  }
}
