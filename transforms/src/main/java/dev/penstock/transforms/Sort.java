package dev.penstock.transforms;

import dev.penstock.engine.plan.Query;
import dev.penstock.rows.RowBatch;
import java.util.List;
import org.apache.beam.sdk.values.PCollection;

/** Orders rows for a later {@link Limit} or a preview: {@code Sort.by("Year", "Revenue DESC")}. */
public final class Sort extends RowTransform {
  private final List<String> terms;

  private Sort(List<String> terms) {
    this.terms = terms;
  }

  public static Sort by(String... terms) {
    return new Sort(atLeastOne("Sort", terms));
  }

  @Override
  PCollection<RowBatch> plan(Query query) {
    return query.sort(terms);
  }
}
