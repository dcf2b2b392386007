package dev.penstock.engine.plan;

import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.RowFilters;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.engine.operators.FusedRows;
import dev.penstock.engine.operators.Mapping;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.RowFilter;
import dev.penstock.rows.Schemas;
import java.util.List;
import java.util.function.Predicate;
import org.apache.beam.sdk.Pipeline;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeSet;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GetStructField;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.SubqueryExpression;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;
import org.apache.spark.sql.types.StructType;

/**
 * A step that Catalyst compiles. Only the demand for columns crosses from step to step, and a hint
 * to a reader of the rows that it may skip. If filters and sorts did too, an expression could run
 * before the step that guards it, a step's count of rows would change, and an error could not name
 * its step.
 */
class QueryNode extends PlanNode {

  final LogicalPlan analyzed;
  private final LogicalPlan carried;
  private final Catalyst catalyst;
  private final Evaluation evaluation;
  private LogicalPlan optimized;

  QueryNode(
      Pipeline pipeline,
      String name,
      LogicalPlan analyzed,
      Catalyst catalyst,
      Evaluation evaluation) {
    this(pipeline, name, analyzed, Carried.of(analyzed), catalyst, evaluation);
  }

  private QueryNode(
      Pipeline pipeline,
      String name,
      LogicalPlan analyzed,
      LogicalPlan carried,
      Catalyst catalyst,
      Evaluation evaluation) {
    super(pipeline, name, carried.schema());
    this.analyzed = analyzed;
    this.carried = carried;
    this.catalyst = catalyst;
    this.evaluation = evaluation;
    optimized = analyzed;
  }

  @Override
  public void optimize() {
    optimized = optimizedFor(stored());
    demand(optimized, optimized.outputSet(), Literal.TrueLiteral(), false);
  }

  private LogicalPlan optimizedFor(List<Integer> positions) {
    List<Attribute> columns = positions.stream().map(i -> carried.output().apply(i)).toList();
    LogicalPlan pruned =
        columns.size() == fields.size() ? carried : new Project(Seqs.of(columns), carried);
    return evaluation.compile(() -> catalyst.optimize(pruned, Catalyst.startOf(pipeline)));
  }

  /** The optimiser has put a projection wherever fewer columns will do, save below a filter. */
  private static void demand(
      LogicalPlan plan, AttributeSet used, Expression condition, boolean nested) {
    if (plan instanceof DataSourceV2Relation leaf) {
      PlanNode input = Input.of(leaf);
      int record =
          Input.metadataOf(leaf).isEmpty() ? -1 : Hidden.positionOf(input.fields, Hidden.RECORD);
      input.want(
          Schemas.positions(input.fields).stream()
              .filter(i -> i == record || used.contains(Input.attribute(leaf, i)))
              .toList(),
          input.scan().isEmpty()
              ? RowFilter.NONE
              : RowFilters.of(
                  condition, Seqs.<Attribute>list(leaf.output()).subList(0, input.schema().size())),
          nested);
    }
    for (LogicalPlan child : Seqs.<LogicalPlan>list(plan.children())) {
      AttributeSet above =
          plan instanceof Filter ? used.$plus$plus(plan.references()) : child.outputSet();
      demand(
          child,
          plan instanceof Project ? plan.references() : above,
          plan instanceof Filter filter ? filter.condition() : Literal.TrueLiteral(),
          nested);
    }
    Seqs.<LogicalPlan>list(plan.subqueries())
        .forEach(it -> demand(it, it.outputSet(), Literal.TrueLiteral(), true));
  }

  /** Leaves each input with the columns that it stores, and _metadata. */
  private static LogicalPlan narrowed(LogicalPlan plan) {
    if (plan instanceof DataSourceV2Relation leaf) {
      return Input.with(leaf, Input.of(leaf).stored());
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
        evaluation.compile(
            () ->
                new Planner(pipeline, evaluation, asksForLines(optimized))
                    .lower(narrowed(optimized)));
    // The optimiser may respell names; the analysed plan has them as the user typed them.
    StructType stored = Schemas.select(fields, stored());
    String layout = Hidden.layoutOf(stored);
    return rows.then(
        batch -> batch.withLayout(layout),
        new RowBatchCoder(stored, rows.coder().estimatedBytes()));
  }

  /** Whether _metadata is used in any way but for its other fields. */
  private static boolean asksForLines(LogicalPlan plan) {
    Predicate<Expression> isMetadata =
        node -> node instanceof Attribute && node.dataType().sameType(Mapping.METADATA);
    Predicate<Expression> asks =
        node ->
            node instanceof GetStructField field
                ? isMetadata.test(field.child())
                    && field.extractFieldName().equalsIgnoreCase("line")
                : Seqs.<Expression>list(node.children()).stream().anyMatch(isMetadata)
                    || (node instanceof SubqueryExpression subquery
                        && asksForLines(subquery.plan()));
    return Seqs.<Attribute>list(plan.output()).stream().anyMatch(isMetadata)
        || plan.exists(node -> Expressions.contains(node, asks));
  }
}
