package dev.penstock.engine.operators;

import dev.penstock.rows.RowBatch;
import java.io.Serializable;

/** Makes of a batch the one that takes its place. Neighbours share one DoFn. */
public interface BatchOperator extends Serializable {

  RowBatch apply(RowBatch batch);

  default void finishBundle() {}
}
