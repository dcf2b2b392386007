package dev.penstock.engine.plan;

import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.engine.operators.JoinRule;
import dev.penstock.engine.operators.JoinTable;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.RowWriter;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.transforms.Create;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.parser.CatalystSqlParser;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.types.StructType;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A join's work must grow with its rows, not with their square. */
class JoinWorkTest {
  private static final Evaluation EVALUATION = new Evaluation("join", "UTC", true);
  private static final StructType SCHEMA = Schemas.parse("id BIGINT, k BIGINT");

  /** The topmost join of a query over the views a, b and e. */
  private static JoinRule join(String query) {
    Pipeline pipeline = Pipeline.create();
    Map<String, LogicalPlan> views = new HashMap<>();
    for (String name : List.of("a", "b", "e")) {
      views.put(
          name,
          new Input(PlanNode.of(pipeline.apply(name, Create.empty(new RowBatchCoder(SCHEMA, 0)))))
              .relation());
    }

    return EVALUATION.configured(
        () -> {
          LogicalPlan parsed = assertDoesNotThrow(() -> new CatalystSqlParser().parsePlan(query));
          Catalyst catalyst = new Catalyst(views, List.of());
          LogicalPlan plan =
              Rewrites.simplify(
                  catalyst.optimize(
                      catalyst.analyze(parsed, Map.of()), Catalyst.startOf(pipeline)));
          while (!(plan instanceof Join)) {
            plan = Rewrites.simplify(plan.children().head());
          }
          return JoinRule.of(EVALUATION, (Join) plan);
        });
  }

  private static RowBatch ids(long... ids) {
    BatchBuilder batch = new BatchBuilder();
    RowWriter writer = new RowWriter(SCHEMA);
    Arrays.stream(ids).forEach(id -> writer.addTo(batch, List.of(id, 7L)));
    return batch.take(0, 0);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "a JOIN b ON a.id = b.id + (SELECT max(k) FROM e)",
        "a LEFT JOIN b ON b.id - (SELECT max(k) FROM e) = a.id * (SELECT max(k) FROM e)",
        "a FULL JOIN b ON a.id <=> coalesce(b.id, (SELECT max(k) FROM e))",
        "a LEFT JOIN b ON a.id = IF(b.k IN (SELECT k FROM e), b.id, 0)"
      })
  void aSubqueryInAnEqualityLeavesItAKey(String tables) {
    JoinRule rule = join("SELECT a.k, b.k FROM " + tables);
    assertFalse(rule.needsWholeSide());
    assertFalse(rule.hasResidual());
  }

  /** The probe with id 0 would divide by zero with any row that it met. */
  @ParameterizedTest
  @CsvSource({"SEMI, 3", "ANTI, 0"})
  void aHeldRowThatHasItsMatchIsNotTriedAgain(String kind, int rows) {
    JoinRule rule =
        join("SELECT * FROM a LEFT " + kind + " JOIN b ON a.k = b.k AND a.id / b.id = 1");
    List<UnsafeRow> result = new ArrayList<>();
    EVALUATION.run(
        () -> {
          JoinTable table = new JoinTable(rule, true);
          table.hold(List.of(ids(1, 2, 3)));
          table.probe(ids(2, 3, 1, 0), result::add);
          table.decideHeld(result::add);
        });
    assertEquals(rows, result.size());
  }
}
