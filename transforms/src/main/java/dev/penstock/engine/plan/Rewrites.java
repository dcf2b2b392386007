package dev.penstock.engine.plan;

import static java.util.Comparator.comparing;
import static java.util.stream.Collectors.toMap;

import dev.penstock.InvalidJobException;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.engine.operators.Aggregation;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Generator;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.IsNotNull;
import org.apache.spark.sql.catalyst.expressions.LessThan;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.Nondeterministic;
import org.apache.spark.sql.catalyst.expressions.Rand;
import org.apache.spark.sql.catalyst.expressions.RowNumber;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.SubqueryExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateFunction;
import org.apache.spark.sql.catalyst.optimizer.RewriteDistinctAggregates$;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.Expand;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Generate;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.Sample;
import org.apache.spark.sql.catalyst.plans.logical.Sort;
import org.apache.spark.sql.catalyst.plans.logical.WindowGroupLimit;
import scala.Option;
import scala.collection.Seq;

/** Restates the nodes that Spark has operators for, and Penstock does not need, by simpler ones. */
final class Rewrites {
  private Rewrites() {}

  /**
   * Looks at this node alone, and returns it if it needs no change. The planner comes to those
   * below it in their turn.
   */
  static LogicalPlan simplify(LogicalPlan plan) {
    if (plan instanceof Aggregate aggregate
        && (resultsHave(aggregate, SubqueryExpression.class)
            || resultsHave(aggregate, Nondeterministic.class))) {
      return simplify(split(aggregate));
    } else if (plan instanceof Filter having
        && having.child() instanceof Aggregate aggregate
        && guardsResults(having, aggregate)) {
      return simplify(filterFirst(having, aggregate));
    } else if (Subqueries.within(plan)) {
      return simplify(Subqueries.asJoins(plan));
    } else if (!(plan instanceof Project || plan instanceof Filter || plan instanceof Expand)
        && Expressions.contains(plan, Nondeterministic.class::isInstance)) {
      return drawBefore(plan);
    } else if (plan instanceof Aggregate aggregate && SessionWindows.keyOf(aggregate).isPresent()) {
      return simplify(SessionWindows.merge(aggregate, SessionWindows.keyOf(aggregate).get()));
    } else if (plan instanceof Aggregate
        && Expressions.contains(
            plan, node -> node instanceof AggregateExpression call && call.isDistinct())) {
      // Catalyst makes two plain aggregates of a distinct one only where Spark's own operator could
      // not run it, such as under a filter.
      return RewriteDistinctAggregates$.MODULE$.rewrite(
          (Aggregate)
              Expressions.rewriteNode(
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

  /**
   * The aggregate that gives only its keys and calls, below the projection that makes its results.
   */
  private static Project split(Aggregate aggregate) {
    Aggregation parts = Aggregation.of(aggregate);
    List<NamedExpression> calls =
        parts.calls().stream()
            .map(call -> Expressions.alias(call, "call", call.resultId()))
            .toList();
    Seq<NamedExpression> plain = Seqs.of(Seqs.concat(parts.keys(), calls));
    return new Project(
        Seqs.of(parts.results()),
        new Aggregate(aggregate.groupingExpressions(), plain, aggregate.child()));
  }

  /** Whether this is a HAVING over results that are computed from the keys and calls. */
  private static boolean guardsResults(Filter having, Aggregate aggregate) {
    List<Alias> results = aliases(aggregate).toList();
    return results.stream()
            .map(Alias::child)
            .anyMatch(result -> !(result instanceof Attribute || result.foldable()))
        && results.stream()
            .allMatch(
                result ->
                    result.deterministic() || !having.references().contains(result.toAttribute()));
  }

  /** Computes an aggregate's results only for the groups that its HAVING keeps. */
  private static LogicalPlan filterFirst(Filter having, Aggregate aggregate) {
    Map<ExprId, Expression> results =
        aliases(aggregate).collect(toMap(Alias::exprId, Alias::child, (first, same) -> first));
    UnaryOperator<Expression> inlined =
        node -> node instanceof Attribute field ? results.getOrDefault(field.exprId(), node) : node;
    // The optimiser puts checks for NULL first, where they would compute a result before its guard.
    Expression condition =
        Expressions.conjuncts(having.condition())
            .map(term -> Expressions.rewrite(term, inlined))
            .sorted(
                comparing(
                    term ->
                        term instanceof IsNotNull check && !(check.child() instanceof Attribute)))
            .reduce(And::new)
            .orElseThrow();
    Project parts = split(aggregate);
    return new Project(parts.projectList(), new Filter(condition, parts.child()));
  }

  private static Stream<Alias> aliases(Aggregate aggregate) {
    return Aggregation.of(aggregate).results().stream()
        .filter(Alias.class::isInstance)
        .map(Alias.class::cast);
  }

  /**
   * Only a {@link Mapping} gives each batch a seed of its own, so random values are drawn in one.
   */
  private static LogicalPlan drawBefore(LogicalPlan plan) {
    if (!(plan instanceof Generate generate)) {
      throw unsupported("A random function in this place");
    }
    List<NamedExpression> columns = Seqs.list(generate.child().output());
    Expression generator =
        ((Expression) generate.generator())
            .mapChildren(
                argument -> {
                  if (argument.deterministic()) {
                    return argument;
                  }
                  columns.add(Expressions.alias(argument, "drawn"));
                  return columns.get(columns.size() - 1).toAttribute();
                });
    return Expressions.outputOf(
        plan,
        new Generate(
            (Generator) generator,
            Seqs.of(List.of()),
            generate.outer(),
            generate.qualifier(),
            generate.generatorOutput(),
            new Project(Seqs.of(columns), generate.child())));
  }

  private static boolean resultsHave(Aggregate aggregate, Class<?> kind) {
    return Aggregation.of(aggregate).results().stream()
        .anyMatch(result -> ((Expression) result).exists(kind::isInstance));
  }

  static InvalidJobException unsupported(String what) {
    return new InvalidJobException(what + " is not supported. docs/sql.md lists what is.", "query");
  }

  /**
   * Restates an analysed sort, whose first terms are the keys, as the first row of each key. The
   * terms become columns, so each is computed once.
   */
  static LogicalPlan firstByKey(LogicalPlan analyzed, int keyCount) {
    LogicalPlan node = analyzed;
    while (!(node instanceof Sort sort)) {
      node = node.children().head();
    }
    if (Seqs.<SortOrder>list(sort.order()).stream().allMatch(term -> term.child().foldable())) {
      throw new InvalidJobException(
          "a key is the same for every row. Name fields as keys.", "keys");
    }
    List<NamedExpression> columns = Seqs.list(analyzed.output());
    List<SortOrder> terms = new ArrayList<>();
    for (SortOrder term : Seqs.<SortOrder>list(sort.order())) {
      if (term.child() instanceof Attribute field && analyzed.outputSet().contains(field)) {
        terms.add(term);
      } else {
        NamedExpression column = Expressions.alias(term.child(), "term");
        columns.add(column);
        terms.add((SortOrder) term.mapChildren(unused -> column.toAttribute()));
      }
    }
    Seq<Expression> keys = Seqs.of(terms.stream().limit(keyCount).map(SortOrder::child).toList());
    Seq<SortOrder> order = Seqs.of(terms.subList(keyCount, terms.size()));
    LogicalPlan rows = new Project(Seqs.of(columns), sort.child());
    return Expressions.outputOf(
        analyzed, new WindowGroupLimit(keys, order, new RowNumber(), 1, rows));
  }
}
