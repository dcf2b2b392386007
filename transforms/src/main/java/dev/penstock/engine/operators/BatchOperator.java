package dev.penstock.engine.operators;

import dev.penstock.rows.RowBatch;
import java.io.Serializable;

/** Makes of a batch the one that takes its place. Neighbours share one DoFn. */
public interface BatchOperator extends Serializable {
  /** For rows that only get other names. */
  BatchOperator IDENTITY = batch -> batch;

  RowBatch apply(RowBatch batch);

  default void finishBundle() {}
}
