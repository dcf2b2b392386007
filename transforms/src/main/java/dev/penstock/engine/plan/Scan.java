package dev.penstock.engine.plan;

import dev.penstock.rows.RowBatch;
import java.util.List;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.values.PBegin;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.StructType;

/** A reader of files as the leaf of a plan. It is told which of its columns are wanted. */
public interface Scan {
  StructType schema();

  /** Batches that have only the columns at these positions, and know their file. */
  PTransform<PBegin, PCollection<RowBatch>> read(List<Integer> columns);
}
