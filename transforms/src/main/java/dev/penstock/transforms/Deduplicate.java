package dev.penstock.transforms;

import dev.penstock.InvalidJobException;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.engine.plan.Query;
import java.util.List;

/** Drops repeated rows: {@code Deduplicate.byKeys("id").withOrderBy("updated DESC")}. */
public final class Deduplicate extends RowTransform {
  private final List<String> keys;
  private final List<String> order;

  private Deduplicate(List<String> keys, List<String> order) {
    super("keys", keys);
    this.keys = keys;
    this.order = order;
  }

  /** Keeps one of the rows that are equal in every field. */
  public static Deduplicate rows() {
    return new Deduplicate(List.of(), List.of());
  }

  /** Keeps one row for each key; which one is open unless an order is given. */
  public static Deduplicate byKeys(String... keys) {
    return new Deduplicate(atLeastOne("keys", keys), List.of());
  }

  /** Keeps the first row of each key in this order. */
  public Deduplicate withOrderBy(String... terms) {
    if (keys.isEmpty()) {
      throw new InvalidJobException(
          "order_by chooses among the rows of one key, so it needs keys.", "order_by");
    }
    return new Deduplicate(keys, atLeastOne("order_by", terms));
  }

  @Override
  PlanNode plan(Query query) {
    return keys.isEmpty() ? query.distinct() : query.firstByKey(keys, order);
  }
}
