package dev.penstock.transforms;

import dev.penstock.InvalidJobException;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.engine.plan.Query;

/** Keeps the first rows, in the order of the files or of the last {@link Sort}. */
public final class Limit extends RowTransform {
  private final int count;

  private Limit(int count) {
    super("count", count);
    this.count = count;
  }

  public static Limit to(int count) {
    if (count < 0) {
      throw new InvalidJobException("count is " + count + ", but must be 0 or more.", "count");
    }
    return new Limit(count);
  }

  @Override
  PlanNode plan(Query query) {
    return query.limit(count);
  }
}
