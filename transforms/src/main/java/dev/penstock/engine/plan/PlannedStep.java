package dev.penstock.engine.plan;

import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.rows.AcrossRows;
import dev.penstock.rows.RowBatch;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.catalyst.expressions.Not;
import org.apache.spark.sql.catalyst.expressions.ScalarSubquery;
import org.apache.spark.sql.catalyst.expressions.SubqueryExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.plans.logical.CTERelationDef;
import org.apache.spark.sql.catalyst.plans.logical.CTERelationRef;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Intersect;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Union;
import org.apache.spark.sql.catalyst.plans.logical.WithCTE;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;

/**
 * Lowers a plan, and tells which of its inputs are joined, united or aggregated. It reads that from
 * the plan as the user wrote it, since the optimiser makes joins and aggregates of its own.
 */
final class PlannedStep extends PTransform<PCollection<RowBatch>, PCollection<RowBatch>>
    implements AcrossRows {
  private final transient Supplier<PCollection<RowBatch>> lowering;
  private final transient Map<Long, Set<PCollection<RowBatch>>> definitions = new HashMap<>();
  private final transient List<AcrossRows.Join> joins = new ArrayList<>();
  private final transient List<List<Set<PCollection<RowBatch>>>> unions = new ArrayList<>();
  private final transient Set<PCollection<RowBatch>> aggregated = new LinkedHashSet<>();

  PlannedStep(LogicalPlan analyzed, Supplier<PCollection<RowBatch>> lowering) {
    this.lowering = lowering;
    visit(analyzed);
  }

  /** Gives the inputs that a node's rows depend on. */
  private Set<PCollection<RowBatch>> visit(LogicalPlan plan) {
    if (plan instanceof DataSourceV2Relation relation) {
      return Set.of(((Input) relation.table()).batches());
    } else if (plan instanceof CTERelationRef reference) {
      return definitions.getOrDefault(reference.cteId(), Set.of());
    } else if (plan instanceof WithCTE with) {
      Seqs.<CTERelationDef>list(with.cteDefs())
          .forEach(each -> definitions.put(each.id(), visit(each.child())));
      return visit(with.plan());
    }
    Set<PCollection<RowBatch>> inputs = new LinkedHashSet<>();
    if (plan instanceof Union) {
      List<Set<PCollection<RowBatch>>> parts =
          Seqs.<LogicalPlan>list(plan.children()).stream().map(this::visit).toList();
      unions.add(parts);
      parts.forEach(inputs::addAll);
      return inputs;
    }
    for (LogicalPlan part :
        Seqs.<LogicalPlan>concat(Seqs.list(plan.children()), Seqs.list(plan.subqueries()))) {
      Set<PCollection<RowBatch>> more = visit(part);
      if (!inputs.isEmpty()) {
        joins.add(
            new AcrossRows.Join(
                new LinkedHashSet<>(inputs),
                more,
                keepsLeft(plan),
                plan instanceof org.apache.spark.sql.catalyst.plans.logical.Join join
                    && join.joinType().sql().matches("(RIGHT|FULL) OUTER")));
      }
      inputs.addAll(more);
    }
    if (Expressions.contains(plan, AggregateExpression.class::isInstance)) {
      aggregated.addAll(inputs);
    }
    return inputs;
  }

  private static boolean keepsLeft(LogicalPlan plan) {
    if (plan instanceof org.apache.spark.sql.catalyst.plans.logical.Join join) {
      return join.joinType().sql().matches("LEFT (OUTER|ANTI)|FULL OUTER");
    } else if (plan instanceof Filter) {
      return Expressions.contains(
          plan,
          node ->
              node instanceof ScalarSubquery
                  || (node instanceof Not && node.exists(SubqueryExpression.class::isInstance)));
    }
    return !(plan instanceof Intersect);
  }

  @Override
  public PCollection<RowBatch> expand(PCollection<RowBatch> input) {
    return lowering.get();
  }

  @Override
  public List<AcrossRows.Join> joins() {
    return joins;
  }

  @Override
  public List<List<Set<PCollection<RowBatch>>>> unions() {
    return unions;
  }

  @Override
  public Set<PCollection<RowBatch>> aggregated() {
    return aggregated;
  }
}
