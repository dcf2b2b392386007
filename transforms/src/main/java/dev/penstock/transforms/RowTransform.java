package dev.penstock.transforms;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.engine.plan.Query;
import dev.penstock.rows.RowBatch;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.transforms.display.DisplayData;
import org.apache.beam.sdk.transforms.windowing.GlobalWindows;
import org.apache.beam.sdk.values.PCollection;

/**
 * A step from batches of rows to batches of rows. A mistake in it is refused when it is applied.
 */
public abstract class RowTransform
    extends PTransform<PCollection<RowBatch>, PCollection<RowBatch>> {
  private final String key;
  private final String setting;

  /** The step's main setting, under its key in a job file, is what a runner displays. */
  RowTransform(String key, Object setting) {
    this.key = key;
    this.setting = setting.toString();
  }

  @Override
  public final void populateDisplayData(DisplayData.Builder display) {
    display.add(DisplayData.item(key, setting));
  }

  abstract PlanNode plan(Query query);

  /** The step as a query, if it has conditions that may spare a reader some of its partitions. */
  @Internal
  public Optional<String> asSql() {
    return Optional.empty();
  }

  Collection<PCollection<RowBatch>> otherInputs() {
    return List.of();
  }

  @Override
  public final PCollection<RowBatch> expand(PCollection<RowBatch> input) {
    return expand(getName(), input, Map.of());
  }

  private PCollection<RowBatch> expand(
      String step, PCollection<RowBatch> input, Map<String, ?> parameters) {
    if (input.isBounded() != PCollection.IsBounded.BOUNDED
        || !(input.getWindowingStrategy().getWindowFn() instanceof GlobalWindows)) {
      throw new InvalidJobException(step + " needs a bounded input in the global window.");
    }
    return addTo(new Query(step, PlanNode.of(input), Map.of(), parameters)).expand();
  }

  /** Adds this step to the plan of a job. */
  @Internal
  public final PlanNode addTo(Query query) {
    return query.outline(otherInputs()).orElseGet(() -> plan(query));
  }

  /**
   * This step under the name that its errors will give, with values for its {@code :name} markers.
   * A value is bound as a literal of its Java type, so it cannot change the SQL.
   */
  public final PTransform<PCollection<RowBatch>, PCollection<RowBatch>> asStep(
      String name, Map<String, ?> parameters) {
    Map<String, ?> values = Map.copyOf(parameters);
    return PTransform.compose(name, (PCollection<RowBatch> input) -> expand(name, input, values));
  }

  static List<String> atLeastOne(String what, String... items) {
    if (items.length == 0) {
      throw new InvalidJobException(what + " needs at least one field.");
    }
    return List.of(items);
  }

  static <V> Map<String, V> with(Map<String, V> entries, String key, V value) {
    Map<String, V> copy = new LinkedHashMap<>(entries);
    if (copy.put(key, value) != null) {
      throw new InvalidJobException("the field " + Wording.quoted(key) + " is given twice.", key);
    }
    return copy;
  }
}
