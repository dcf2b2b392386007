package dev.penstock.engine;

import dev.penstock.InvalidJobException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GreaterThan;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.LessThan;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.RaiseError;
import org.apache.spark.sql.catalyst.expressions.Rand;
import org.apache.spark.sql.catalyst.expressions.ScalarSubquery;
import org.apache.spark.sql.catalyst.expressions.SubqueryExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateFunction;
import org.apache.spark.sql.catalyst.expressions.aggregate.Count;
import org.apache.spark.sql.catalyst.expressions.aggregate.First;
import org.apache.spark.sql.catalyst.optimizer.RewriteDistinctAggregates$;
import org.apache.spark.sql.catalyst.plans.Cross$;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.JoinHint;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.Sample;
import scala.Option;

/** Restates the nodes that Spark has operators for, and Penstock does not need, by simpler ones. */
final class Rewrites {
  private Rewrites() {}

  /** Looks at this node alone. The planner comes to those below it in their turn. */
  static LogicalPlan simplify(LogicalPlan plan) {
    if (hasSubquery(plan)) {
      return simplify(withoutSubquery(plan));
    } else if (plan instanceof Aggregate
        && contains(plan, node -> node instanceof AggregateExpression call && call.isDistinct())) {
      // Catalyst makes two plain aggregates of a distinct one only where Spark's own operator could
      // not run it, such as under a filter.
      return RewriteDistinctAggregates$.MODULE$.rewrite(
          (Aggregate)
              rewrite(
                  plan, node -> node instanceof AggregateExpression call ? filtered(call) : node));
    } else if (plan instanceof Sample sample && !sample.withReplacement()) {
      return new Filter(
          new LessThan(
              new Rand(Expressions.literal(sample.seed()), false),
              Expressions.literal(sample.upperBound() - sample.lowerBound())),
          sample.child());
    }
    return plan;
  }

  /**
   * The rewrite computes every call's arguments for every row, so a call's filter must guard them.
   */
  private static Expression filtered(AggregateExpression call) {
    Expression filter = call.filter().isEmpty() ? Literal.TrueLiteral() : call.filter().get();
    Expression guarded =
        call.aggregateFunction()
            .mapChildren(
                argument ->
                    call.filter().isEmpty() || argument.foldable()
                        ? argument
                        : new If(filter, argument, Literal.create(null, argument.dataType())));
    return call.copy(
        (AggregateFunction) guarded,
        call.mode(),
        call.isDistinct(),
        call.isDistinct() ? Option.apply(filter) : call.filter(),
        call.resultId());
  }

  static boolean hasSubquery(LogicalPlan plan) {
    return contains(plan, SubqueryExpression.class::isInstance);
  }

  private static boolean contains(LogicalPlan plan, java.util.function.Predicate<Expression> test) {
    return Seqs.<Expression>list(plan.expressions()).stream()
        .anyMatch(tree -> tree.exists(test::test));
  }

  private static LogicalPlan rewrite(LogicalPlan plan, UnaryOperator<Expression> rule) {
    return plan.mapExpressions(tree -> Expressions.rewrite(tree, rule));
  }

  /**
   * The optimiser has made joins of all but the uncorrelated scalar ones. Each becomes a column.
   */
  private static LogicalPlan withoutSubquery(LogicalPlan plan) {
    if (plan instanceof Aggregate aggregate) {
      Aggregation parts = Aggregation.of(aggregate);
      if (parts.results().stream()
          .anyMatch(result -> ((Expression) result).exists(SubqueryExpression.class::isInstance))) {
        List<NamedExpression> calls =
            parts.calls().stream()
                .map(call -> Expressions.alias(call, "call", call.resultId()))
                .toList();
        return new Project(
            Seqs.of(parts.results()),
            new Aggregate(
                aggregate.groupingExpressions(),
                Seqs.of(Seqs.concat(parts.keys(), calls)),
                aggregate.child()));
      }
    }
    Map<Expression, LogicalPlan> values = new LinkedHashMap<>();
    LogicalPlan replaced =
        rewrite(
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
      throw unsupported("A subquery in this place");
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

  static InvalidJobException unsupported(String what) {
    return new InvalidJobException(what + " is not supported. docs/sql.md lists what is.", "query");
  }
}
