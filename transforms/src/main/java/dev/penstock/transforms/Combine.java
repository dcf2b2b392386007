package dev.penstock.transforms;

import dev.penstock.InvalidJobException;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.engine.plan.Query;
import java.util.List;
import java.util.Map;

/** Aggregates: {@code Combine.groupBy("Item").with("Quantity", "SUM(Quantity)")}. */
public final class Combine extends RowTransform {
  private final List<String> keys;
  private final Map<String, String> aggregates;

  private Combine(List<String> keys, Map<String, String> aggregates) {
    super("combine", aggregates + " by " + keys);
    this.keys = keys;
    this.aggregates = aggregates;
  }

  /** Makes a row for each key, such as {@code YEAR(OrderDate) AS Year}; with none, one in all. */
  public static Combine groupBy(String... keys) {
    return new Combine(List.of(keys), Map.of());
  }

  public Combine with(String name, String aggregate) {
    return new Combine(keys, with(aggregates, name, aggregate));
  }

  @Override
  PlanNode plan(Query query) {
    if (keys.isEmpty() && aggregates.isEmpty()) {
      throw new InvalidJobException("Combine needs group_by, combine or both.");
    }
    return query.aggregate(
        keys,
        aggregates.entrySet().stream()
            .map(each -> new Query.Field(each.getValue(), each.getKey()))
            .toList());
  }
}
