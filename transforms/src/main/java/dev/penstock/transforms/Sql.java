package dev.penstock.transforms;

import dev.penstock.engine.plan.PlanNode;
import dev.penstock.engine.plan.Query;
import dev.penstock.rows.RowBatch;
import java.util.Collection;
import java.util.Map;
import java.util.Optional;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.beam.sdk.values.PCollection;

/** Runs a Spark SQL query: {@code Sql.query("SELECT COUNT(*) FROM input")}. */
public final class Sql extends RowTransform {
  private final String text;
  private final String view;
  private final transient Map<String, PCollection<RowBatch>> others;

  private Sql(String text, String view, Map<String, PCollection<RowBatch>> others) {
    super("query", text);
    this.text = text;
    this.view = view;
    this.others = others;
  }

  /** A query that sees its input as the view {@code input}. */
  public static Sql query(String text) {
    return new Sql(text, "input", Map.of());
  }

  /** Gives the input's view a name of its own as well. */
  public Sql withView(String name) {
    return new Sql(text, name, others);
  }

  /** Lets the query see other rows of the same pipeline, as a view of the given name. */
  public Sql withInput(String name, PCollection<RowBatch> rows) {
    return new Sql(text, view, with(others, name, rows));
  }

  @Override
  PlanNode plan(Query query) {
    return query.sql(text, view, others);
  }

  @Override
  Collection<PCollection<RowBatch>> otherInputs() {
    return others.values();
  }

  @Override
  @Internal
  public Optional<String> asSql() {
    return Optional.of(text);
  }
}
