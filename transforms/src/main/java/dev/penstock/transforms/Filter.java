package dev.penstock.transforms;

import dev.penstock.engine.plan.PlanNode;
import dev.penstock.engine.plan.Query;
import java.util.Optional;
import org.apache.beam.sdk.annotations.Internal;

/** Keeps the rows for which a condition is true: {@code Filter.keep("Quantity > 0")}. */
public final class Filter extends RowTransform {
  private final String condition;

  private Filter(String condition) {
    super("keep", condition);
    this.condition = condition;
  }

  public static Filter keep(String condition) {
    return new Filter(condition);
  }

  @Override
  PlanNode plan(Query query) {
    return query.filter(condition);
  }

  @Override
  @Internal
  public Optional<String> asSql() {
    return Optional.of("SELECT * FROM input WHERE " + condition);
  }
}
