package dev.penstock.transforms;

import dev.penstock.engine.plan.PlanNode;
import dev.penstock.rows.BeamRows;
import dev.penstock.rows.GatherRows;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import org.apache.beam.sdk.schemas.Schema;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.Row;
import org.apache.spark.sql.types.StructType;

/** Crosses between Penstock's batches and Beam's {@link Row}, for your own transforms and tests. */
public final class Rows {
  private Rows() {}

  /** Batches of the given rows, which must have a schema. */
  public static PTransform<PCollection<Row>, PCollection<RowBatch>> toBatches() {
    return PTransform.compose(
        "RowsToBatches",
        (PCollection<Row> rows) ->
            GatherRows.of(rows, BeamRows.sparkSchema(rows.getSchema()), BeamRows::fromRow));
  }

  /** The rows of the given batches. Every field is nullable. */
  public static PTransform<PCollection<RowBatch>, PCollection<Row>> fromBatches() {
    return PTransform.compose(
        "RowsFromBatches",
        (PCollection<RowBatch> batches) -> {
          StructType schema = RowBatchCoder.of(batches).schema();
          Schema beamSchema = BeamRows.beamSchema(Hidden.without(schema));
          return PlanNode.handedOut(batches)
              .apply(ParDo.of(new Unpack(schema, beamSchema)))
              .setRowSchema(beamSchema);
        });
  }

  static final class Unpack extends DoFn<RowBatch, Row> {
    private final StructType schema;
    private final Schema beamSchema;

    Unpack(StructType schema, Schema beamSchema) {
      this.schema = schema;
      this.beamSchema = beamSchema;
    }

    @ProcessElement
    public void unpack(@Element RowBatch batch, OutputReceiver<Row> out) {
      batch
          .cursor(schema)
          .forEachRemaining(
              values ->
                  out.output(
                      BeamRows.toRow(values.subList(0, beamSchema.getFieldCount()), beamSchema)));
    }
  }
}
