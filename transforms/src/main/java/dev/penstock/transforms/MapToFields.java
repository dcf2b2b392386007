package dev.penstock.transforms;

import dev.penstock.InvalidJobException;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.engine.plan.Query;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Computes fields: {@code MapToFields.field("Tax", "UnitPrice * 0.08").withAppend()}. */
public final class MapToFields extends RowTransform {
  private final Map<String, String> fields;
  private final boolean append;
  private final List<String> dropped;

  private MapToFields(Map<String, String> fields, boolean append, List<String> dropped) {
    super("fields", fields);
    this.fields = fields;
    this.append = append;
    this.dropped = dropped;
  }

  public static MapToFields field(String name, String expression) {
    return new MapToFields(Map.of(), false, List.of()).and(name, expression);
  }

  /** Keeps every field of the input but these. */
  public static MapToFields drop(String... names) {
    return new MapToFields(Map.of(), true, atLeastOne("drop", names));
  }

  /** Computes another field. Every expression sees the input's fields, not the new ones. */
  public MapToFields and(String name, String expression) {
    return new MapToFields(with(fields, name, expression), append, dropped);
  }

  /** Keeps the input's fields too. A computed field takes the place of one with its name. */
  public MapToFields withAppend() {
    return new MapToFields(fields, true, dropped);
  }

  @Override
  PlanNode plan(Query query) {
    Schemas.requireDistinct(List.copyOf(fields.keySet()), "MapToFields");
    List<String> kept = new ArrayList<>(append ? query.fields() : List.of());
    dropped.forEach(name -> kept.remove(query.fields().get(query.positionOf(name))));
    List<Query.Field> result =
        new ArrayList<>(kept.stream().map(field -> new Query.Field(field, null)).toList());
    fields.forEach(
        (name, expression) -> {
          int position = Schemas.indexOf(kept, name);
          if (position < 0) {
            result.add(new Query.Field(expression, name));
          } else {
            result.set(position, new Query.Field(expression, name));
          }
        });
    if (result.isEmpty()) {
      throw new InvalidJobException(
          "every field is dropped. Keep or compute at least one.", "drop");
    }
    return query.select(result);
  }
}
