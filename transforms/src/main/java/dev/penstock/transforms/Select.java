package dev.penstock.transforms;

import dev.penstock.engine.plan.PlanNode;
import dev.penstock.engine.plan.Query;
import java.util.List;

/** Keeps the given fields or expressions: {@code Select.fields("id", "price * 2 AS twice")}. */
public final class Select extends RowTransform {
  private final List<String> fields;

  private Select(List<String> fields) {
    super("fields", fields);
    this.fields = fields;
  }

  public static Select fields(String... namesOrExpressions) {
    return new Select(atLeastOne("Select", namesOrExpressions));
  }

  @Override
  PlanNode plan(Query query) {
    return query.select(fields.stream().map(field -> new Query.Field(field, null)).toList());
  }
}
