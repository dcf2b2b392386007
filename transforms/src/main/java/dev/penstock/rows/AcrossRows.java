package dev.penstock.rows;

import java.util.List;
import java.util.Set;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.beam.sdk.values.PCollection;

/** How a step brings rows together, which matters when a reader leaves some of them out. */
@Internal
public interface AcrossRows {
  /**
   * Rows that are matched with each other: by a join, a subquery, INTERSECT or EXCEPT.
   *
   * @param keepsLeft whether a left row with no match shows in the result, as in a left join
   */
  record Join(
      Set<PCollection<RowBatch>> left,
      Set<PCollection<RowBatch>> right,
      boolean keepsLeft,
      boolean keepsRight) {}

  List<Join> joins();

  /** For each UNION, the inputs of each of its parts. */
  List<List<Set<PCollection<RowBatch>>>> unions();

  /** The inputs that an aggregate function takes its rows from. */
  Set<PCollection<RowBatch>> aggregated();
}
