package dev.penstock.engine.plan;

import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.ArrayContains;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.CreateStruct;
import org.apache.spark.sql.catalyst.expressions.EqualNullSafe;
import org.apache.spark.sql.catalyst.expressions.EqualTo;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GreaterThan;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.InSubquery;
import org.apache.spark.sql.catalyst.expressions.IsNull;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.Or;
import org.apache.spark.sql.catalyst.expressions.RaiseError;
import org.apache.spark.sql.catalyst.expressions.ScalarSubquery;
import org.apache.spark.sql.catalyst.expressions.SubqueryExpression;
import org.apache.spark.sql.catalyst.expressions.TryEval;
import org.apache.spark.sql.catalyst.expressions.aggregate.CollectSet;
import org.apache.spark.sql.catalyst.expressions.aggregate.Count;
import org.apache.spark.sql.catalyst.expressions.aggregate.First;
import org.apache.spark.sql.catalyst.expressions.aggregate.Max;
import org.apache.spark.sql.catalyst.plans.Cross$;
import org.apache.spark.sql.catalyst.plans.ExistenceJoin;
import org.apache.spark.sql.catalyst.plans.InnerLike;
import org.apache.spark.sql.catalyst.plans.JoinType;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.JoinHint;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.types.DataTypes;
import scala.Option;

/**
 * Makes joins of the subqueries that the optimiser leaves for Spark to run apart: the uncorrelated
 * scalar ones, and those after IN in a join's condition. Each becomes a column of a child.
 */
final class Subqueries {
  private final List<LogicalPlan> children;
  private final List<Map<Expression, Expression>> columns;

  private Subqueries(LogicalPlan plan) {
    children = Seqs.list(plan.children());
    columns =
        children.stream().<Map<Expression, Expression>>map(unused -> new HashMap<>()).toList();
  }

  static boolean within(LogicalPlan plan) {
    return Expressions.contains(plan, SubqueryExpression.class::isInstance);
  }

  static LogicalPlan asJoins(LogicalPlan plan) {
    Subqueries rewrite = new Subqueries(plan);
    if (plan instanceof Join join && join.joinType() instanceof InnerLike) {
      // Above the join, a value made of both sides is a key like any other. What it may guard goes
      // too.
      Optional<Expression> above = Optional.empty();
      Expression rest = Literal.TrueLiteral();
      for (Expression term : Expressions.conjuncts(join.condition().get()).toList()) {
        if (term.exists(node -> node instanceof InSubquery in && rewrite.childOf(in, 0) < 0)
            || (above.isPresent() && !(term instanceof EqualTo || term instanceof EqualNullSafe))) {
          above = Optional.of(above.isEmpty() ? term : new And(above.get(), term));
        } else {
          rest = new And(rest, term);
        }
      }
      if (above.isPresent()) {
        return new Filter(
            above.get(),
            new Join(join.left(), join.right(), join.joinType(), Option.apply(rest), join.hint()));
      }
    }
    LogicalPlan joined =
        plan.mapExpressions(tree -> rewrite.replace(tree, 0))
            .withNewChildren(Seqs.of(rewrite.children));
    return joined.output().size() == plan.output().size()
        ? joined
        : Expressions.outputOf(plan, joined);
  }

  /**
   * A column goes to the child whose fields it is combined with, so an equality stays a join key.
   */
  private Expression replace(Expression tree, int outer) {
    int own = childOf(tree, outer);
    int child = own < 0 ? outer : own;
    if (tree instanceof InSubquery in && in.query().children().isEmpty()) {
      return membership(in, child, own >= 0);
    } else if (tree instanceof ScalarSubquery subquery && subquery.children().isEmpty()) {
      return columns
          .get(child)
          .computeIfAbsent(subquery.canonicalized(), unused -> attach(child, onlyRow(subquery)));
    } else if (tree instanceof SubqueryExpression) {
      throw Rewrites.unsupported("A correlated subquery in this place");
    }
    return tree.mapChildren(each -> replace(each, child));
  }

  /** The child that has all of an expression's fields, or -1. */
  private int childOf(Expression tree, int ifNoFields) {
    return tree.references().isEmpty()
        ? ifNoFields
        : IntStream.range(0, children.size())
            .filter(i -> tree.references().subsetOf(children.get(i).outputSet()))
            .findFirst()
            .orElse(-1);
  }

  /** As in Spark, several values are compared as one struct. */
  private Expression membership(InSubquery in, int child, boolean ofOneChild) {
    Expression value = replace(oneOrStruct(Seqs.list(in.values())), child);
    NamedExpression named =
        Expressions.alias(
            oneOrStruct(
                Seqs.<Expression>list(in.query().plan().output()).subList(0, in.values().size())),
            "member");
    LogicalPlan members = new Project(Seqs.of(List.of(named)), in.query().plan());
    Attribute member = named.toAttribute();
    Expression found;
    if (ofOneChild) {
      // The key is computed for every row. A value that fails does so below, if no guard prevents
      // it.
      Expression key = value instanceof Attribute ? value : new TryEval(value);
      Attribute exists = Expressions.alias(Literal.TrueLiteral(), "exists").toAttribute();
      join(child, members, new ExistenceJoin(exists), Option.apply(new EqualTo(key, member)));
      found = exists;
    } else {
      found =
          new ArrayContains(
              attach(child, total(new CollectSet(member).toAggregateExpression(), members)), value);
    }
    Expression hasNull =
        attach(child, total(new Max(new IsNull(member)).toAggregateExpression(), members));
    Expression mayBe = new Or(new IsNull(value), hasNull);
    return new Or(
        found, new If(mayBe, Literal.create(null, DataTypes.BooleanType), Literal.FalseLiteral()));
  }

  private static Expression oneOrStruct(List<Expression> values) {
    return values.size() == 1 ? values.get(0) : CreateStruct.create(Seqs.of(values));
  }

  /** Adds a plan's only value to each row of a child. */
  private Attribute attach(int child, LogicalPlan value) {
    join(child, value, Cross$.MODULE$, Option.empty());
    return value.output().head();
  }

  private void join(int child, LogicalPlan other, JoinType type, Option<Expression> on) {
    children.set(child, new Join(children.get(child), other, type, on, JoinHint.NONE()));
  }

  private static LogicalPlan total(Expression aggregate, LogicalPlan rows) {
    return new Aggregate(
        Seqs.of(List.of()), Seqs.of(List.of(Expressions.alias(aggregate, "value"))), rows);
  }

  private static LogicalPlan onlyRow(ScalarSubquery subquery) {
    Expression value = subquery.plan().output().head();
    Expression tooMany =
        new GreaterThan(
            new Count(Seqs.of(List.of(Expressions.literal(1)))).toAggregateExpression(),
            Expressions.literal(1L));
    Expression failure =
        new RaiseError(
            Expressions.literal("a subquery that is used as a value gave more than one row."),
            value.dataType());
    return total(
        new If(tooMany, failure, new First(value, false).toAggregateExpression()), subquery.plan());
  }
}
