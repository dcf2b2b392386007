package dev.penstock.engine.plan;

import dev.penstock.rows.Records;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowFilter;
import java.util.List;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.values.PBegin;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.StructType;

/** A reader of files as the leaf of a plan. It is told which of its columns are wanted. */
public interface Scan {
  /** Its fields, and then its hidden ones. */
  StructType schema();

  /**
   * Batches that have only the columns at these positions. Its splits are numbered on from the
   * given one. They may lack rows that do not pass the filter.
   */
  PTransform<PBegin, PCollection<RowBatch>> read(
      List<Integer> columns, RowFilter filter, int firstSplit);

  /**
   * Their lines are right only if they are asked for, since that reads all but the last split of a
   * file.
   */
  List<Records.Split> splits(boolean withLines);

  boolean onlyNewFiles();
}
