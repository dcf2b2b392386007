package dev.penstock.transforms;

import dev.penstock.engine.plan.PlanNode;
import dev.penstock.engine.plan.Query;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Renames fields where they stand: {@code Rename.field("a").to("b").and("c").to("d")}. */
public final class Rename extends RowTransform {
  private final Map<String, String> names;

  private Rename(Map<String, String> names) {
    super("fields", names);
    this.names = names;
  }

  public static From field(String name) {
    return new From(Map.of(), name);
  }

  /** Renames another field, at the same time: two names can be swapped. */
  public From and(String name) {
    return new From(names, name);
  }

  /** A field that waits for its new name. */
  public static final class From {
    private final Map<String, String> others;
    private final String name;

    private From(Map<String, String> others, String name) {
      this.others = others;
      this.name = name;
    }

    public Rename to(String newName) {
      return new Rename(with(others, name, newName));
    }
  }

  @Override
  PlanNode plan(Query query) {
    Schemas.requireDistinct(List.copyOf(names.keySet()), "Rename");
    List<Query.Field> fields =
        new ArrayList<>(
            query.fields().stream().map(field -> new Query.Field(field, null)).toList());
    names.forEach((from, to) -> fields.set(query.positionOf(from), new Query.Field(from, to)));
    return query.select(fields);
  }
}
