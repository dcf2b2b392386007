package dev.penstock.transforms;

import dev.penstock.engine.plan.PlanNode;
import dev.penstock.engine.plan.Query;
import java.util.List;

/** Orders rows for a later {@link Limit} or a preview: {@code Sort.by("Year", "Revenue DESC")}. */
public final class Sort extends RowTransform {
  private final List<String> terms;

  private Sort(List<String> terms) {
    super("by", terms);
    this.terms = terms;
  }

  public static Sort by(String... terms) {
    return new Sort(atLeastOne("Sort", terms));
  }

  @Override
  PlanNode plan(Query query) {
    return query.sort(terms);
  }
}
