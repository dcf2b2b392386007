package dev.penstock.engine;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GreaterThan;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.RaiseError;
import org.apache.spark.sql.catalyst.expressions.ScalarSubquery;
import org.apache.spark.sql.catalyst.expressions.SubqueryExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.Count;
import org.apache.spark.sql.catalyst.expressions.aggregate.First;
import org.apache.spark.sql.catalyst.plans.Cross$;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.JoinHint;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import scala.Option;

/** Makes joins of the subqueries that the optimiser leaves for Spark to run apart. */
final class Subqueries {
  private Subqueries() {}

  static boolean within(LogicalPlan plan) {
    return Expressions.contains(plan, SubqueryExpression.class::isInstance);
  }

  static LogicalPlan asJoins(LogicalPlan plan) {
    Map<Expression, LogicalPlan> values = new LinkedHashMap<>();
    LogicalPlan replaced =
        Expressions.rewriteNode(
            plan,
            node ->
                node instanceof SubqueryExpression subquery
                    ? values
                        .computeIfAbsent(node.canonicalized(), unused -> onlyRow(subquery))
                        .output()
                        .head()
                    : node);
    List<LogicalPlan> children = Seqs.list(plan.children());
    values
        .values()
        .forEach(
            value ->
                children.set(
                    0,
                    new Join(
                        children.get(0), value, Cross$.MODULE$, Option.empty(), JoinHint.NONE())));
    LogicalPlan joined = replaced.withNewChildren(Seqs.of(children));
    return joined.output().size() == plan.output().size()
        ? joined
        : new Project(Seqs.of(Seqs.<NamedExpression>list(plan.output())), joined);
  }

  private static LogicalPlan onlyRow(SubqueryExpression subquery) {
    if (!(subquery instanceof ScalarSubquery)
        || !subquery.children().isEmpty()
        || subquery.plan().output().size() != 1) {
      throw Rewrites.unsupported("A subquery in this place");
    }
    Expression value = subquery.plan().output().head();
    Expression tooMany =
        new GreaterThan(
            new Count(Seqs.of(List.of(Expressions.literal(1)))).toAggregateExpression(),
            Expressions.literal(1L));
    Expression failure =
        new RaiseError(
            Expressions.literal("a subquery that is used as a value gave more than one row."),
            value.dataType());
    NamedExpression only =
        Expressions.alias(
            new If(tooMany, failure, new First(value, false).toAggregateExpression()), "value");
    return new Aggregate(Seqs.of(List.of()), Seqs.of(List.of(only)), subquery.plan());
  }
}
