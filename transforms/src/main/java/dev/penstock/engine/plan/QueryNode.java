package dev.penstock.engine.plan;

import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.engine.operators.BatchOperator;
import dev.penstock.engine.operators.FusedRows;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.Schemas;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import org.apache.beam.sdk.Pipeline;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeReference;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.SubqueryExpression;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;

/**
 * A step that Catalyst compiles. Only the demand for columns crosses from step to step. If filters
 * and sorts did too, an expression could run before the step that guards it, a step's count of rows
 * would change, and an error could not name its step.
 */
final class QueryNode extends PlanNode {
  private static final Pattern KEEPS_FILES =
      Pattern.compile(
          "Project|Filter|SubqueryAlias|GlobalLimit|LocalLimit|Offset|Sample|ResolvedHint|Repartition\\w*|RebalancePartitions|WithCTE|CTE\\w+");

  final LogicalPlan analyzed;
  private final Catalyst catalyst;
  private final Evaluation evaluation;
  private LogicalPlan optimized;

  QueryNode(Pipeline pipeline, LogicalPlan analyzed, Catalyst catalyst, Evaluation evaluation) {
    super(pipeline, evaluation.step(), analyzed.schema(), !analyzed.exists(QueryNode::losesFiles));
    this.analyzed = analyzed;
    this.catalyst = catalyst;
    this.evaluation = evaluation;
    optimized = analyzed;
  }

  private static boolean losesFiles(LogicalPlan plan) {
    return plan instanceof DataSourceV2Relation leaf
        ? !Input.of(leaf).knowsFiles
        : Subqueries.within(plan) || !KEEPS_FILES.matcher(plan.nodeName()).matches();
  }

  @Override
  public void optimize() {
    optimized = optimizedFor(stored());
    demand(optimized, optimized.outputSet(), false, PlanNode::want);
  }

  @Override
  public Set<Field> fieldsFor(List<Integer> columns) {
    Set<Field> fields = new HashSet<>();
    LogicalPlan plan = optimizedFor(columns);
    demand(
        plan,
        plan.outputSet(),
        false,
        (input, used, shared) -> fields.addAll(input.fieldsFor(used)));
    return fields;
  }

  private LogicalPlan optimizedFor(List<Integer> positions) {
    List<Attribute> columns = positions.stream().map(i -> analyzed.output().apply(i)).toList();
    LogicalPlan pruned =
        columns.size() == schema().size() ? analyzed : new Project(Seqs.of(columns), analyzed);
    return evaluation.compile(() -> catalyst.optimize(pruned, pipeline));
  }

  private interface Use {
    void of(PlanNode input, List<Integer> columns, boolean shared);
  }

  /** The optimiser has put a projection wherever fewer columns will do, save below a filter. */
  private static void demand(LogicalPlan plan, AttributeSet used, boolean nested, Use use) {
    if (plan instanceof DataSourceV2Relation leaf) {
      PlanNode input = Input.of(leaf);
      List<Integer> all = Schemas.positions(input.schema());
      use.of(
          input, all.stream().filter(i -> used.contains(leaf.output().apply(i))).toList(), nested);
    }
    for (LogicalPlan child : Seqs.<LogicalPlan>list(plan.children())) {
      AttributeSet above =
          plan instanceof Filter ? used.$plus$plus(plan.references()) : child.outputSet();
      demand(child, plan instanceof Project ? plan.references() : above, nested, use);
    }
    Seqs.<LogicalPlan>list(plan.subqueries()).forEach(it -> demand(it, it.outputSet(), true, use));
  }

  /** Leaves each input with the columns that it stores, and its hidden one. */
  private static LogicalPlan narrowed(LogicalPlan plan) {
    if (plan instanceof DataSourceV2Relation leaf) {
      List<AttributeReference> all = Seqs.list(leaf.output());
      List<AttributeReference> stored =
          Seqs.concat(
              Input.of(leaf).stored().stream().map(all::get).toList(),
              all.subList(Input.of(leaf).schema().size(), all.size()));
      return leaf.copy(
          leaf.table(), Seqs.of(stored), leaf.catalog(), leaf.identifier(), leaf.options());
    }
    return Expressions.rewriteNode(
        plan.mapChildren(QueryNode::narrowed),
        node ->
            node instanceof SubqueryExpression subquery
                ? subquery.withNewPlan(narrowed(subquery.plan()))
                : node);
  }

  @Override
  FusedRows build() {
    FusedRows rows =
        evaluation.compile(() -> new Planner(pipeline, evaluation).lower(narrowed(optimized)));
    // The optimiser may respell names; the analysed plan has them as the user typed them.
    return rows.then(
        BatchOperator.IDENTITY,
        new RowBatchCoder(
            Schemas.select(schema(), stored()), rows.coder().estimatedBytes(), knowsFiles));
  }
}
