package dev.penstock.engine.plan;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toCollection;
import static java.util.stream.Collectors.toSet;

import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.rows.RowBatch;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.runners.TransformHierarchy;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.PValue;
import org.apache.spark.sql.catalyst.expressions.Not;
import org.apache.spark.sql.catalyst.expressions.ScalarSubquery;
import org.apache.spark.sql.catalyst.expressions.SubqueryExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.plans.logical.CTERelationDef;
import org.apache.spark.sql.catalyst.plans.logical.CTERelationRef;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Intersect;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Union;
import org.apache.spark.sql.catalyst.plans.logical.WithCTE;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;

/**
 * Which readers feed some rows, and which joins, unions and aggregates stand between. It reads the
 * plan as the user wrote it, since the optimiser makes joins and aggregates of its own. Through
 * other people's transforms it follows Beam's graph.
 *
 * @param <S> a reader
 */
public final class Lineage<S extends Scan> {
  private final List<S> all;
  private final Map<PValue, Collection<PCollection<?>>> inputs = new HashMap<>();
  private final Map<PValue, PlanNode> producers = new HashMap<>();
  private final Map<PlanNode, String> appliedNames = new HashMap<>();
  private final Map<Scan, String> readerNames = new HashMap<>();
  private final Map<Object, Set<S>> visited = new HashMap<>();
  private final List<Match<S>> joins = new ArrayList<>();
  private final List<List<Set<S>>> unions = new ArrayList<>();
  private final Set<S> readers;
  private Set<S> aggregated = Set.of();

  /**
   * Rows that are matched with each other: by a join, a subquery, INTERSECT or EXCEPT.
   *
   * @param keepsLeft whether a left row with no match shows in the result, as in a left join
   */
  public record Match<S>(
      String step, Set<S> left, Set<S> right, boolean keepsLeft, boolean keepsRight) {}

  /** Every set of readers comes in the order of this list. */
  public Lineage(PCollection<RowBatch> rows, List<S> all) {
    this.all = all;
    rows.getPipeline().traverseTopologically(new Index());
    readers = visit(rows);
  }

  private final class Index extends Pipeline.PipelineVisitor.Defaults {
    @Override
    public void visitPrimitiveTransform(TransformHierarchy.Node node) {
      node.getOutputs().values().forEach(out -> inputs.put(out, node.getInputs().values()));
    }

    @Override
    public void leaveCompositeTransform(TransformHierarchy.Node node) {
      if (node.getTransform() instanceof PlanNode.Output output
          && !(output.step instanceof PlanNode.Given)) {
        TransformHierarchy.Node top = node;
        while (!requireNonNull(top.getEnclosingNode()).isRootNode()) {
          top = requireNonNull(top.getEnclosingNode());
        }
        appliedNames.put(output.step, top.getFullName());
        producers.put(output.step.output(), output.step);
      }
    }
  }

  public Set<S> readers() {
    return readers;
  }

  /** The name of a reader's step. */
  public String nameOf(S reader) {
    return requireNonNull(readerNames.get(reader));
  }

  public List<Match<S>> joins() {
    return joins;
  }

  /** For each UNION, the readers behind each of its parts. */
  public List<List<Set<S>>> unions() {
    return unions;
  }

  /** The readers whose rows pass through an aggregate function. */
  public Set<S> aggregated() {
    return aggregated;
  }

  private Set<S> visit(PValue rows) {
    Stream<Set<S>> behind = inputs.getOrDefault(rows, List.of()).stream().map(this::visit);
    PlanNode step = producers.get(rows);
    return once(rows, () -> step != null ? visit(step) : behind.reduce(Set.of(), this::union));
  }

  private Set<S> visit(PlanNode step) {
    String name = appliedNames.getOrDefault(step, step.name);
    if (step instanceof QueryNode query) {
      return once(step, () -> visit(name, query.analyzed));
    } else if (step instanceof PlanNode.Given leaf) {
      return visit(leaf.given);
    }
    readerNames.put(step.scan().orElseThrow(), name);
    return all.stream().filter(step.scan().orElseThrow()::equals).collect(toSet());
  }

  private Set<S> visit(String step, LogicalPlan plan) {
    if (plan instanceof DataSourceV2Relation relation) {
      return visit(Input.of(relation));
    } else if (plan instanceof CTERelationRef reference) {
      return visited.getOrDefault(reference.cteId(), Set.of());
    } else if (plan instanceof WithCTE with) {
      Seqs.<CTERelationDef>list(with.cteDefs())
          .forEach(each -> visited.put(each.id(), visit(step, each.child())));
      return visit(step, with.plan());
    }
    List<Set<S>> parts =
        Seqs.<LogicalPlan>concat(Seqs.list(plan.children()), Seqs.list(plan.subqueries())).stream()
            .map(part -> visit(step, part))
            .toList();
    Set<S> found = Set.of();
    int position = 0;
    for (Set<S> part : parts) {
      if (position++ > 0 && !(plan instanceof Union)) {
        boolean keepsRight =
            plan instanceof Join join && join.joinType().sql().matches("(RIGHT|FULL) OUTER");
        joins.add(new Match<>(step, found, part, keepsLeft(plan), keepsRight));
      }
      found = union(found, part);
    }
    if (plan instanceof Union) {
      unions.add(parts);
    } else if (Expressions.contains(plan, AggregateExpression.class::isInstance)) {
      aggregated = union(aggregated, found);
    }
    return found;
  }

  private static boolean keepsLeft(LogicalPlan plan) {
    if (plan instanceof Join join) {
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

  private Set<S> once(Object vertex, Supplier<Set<S>> work) {
    if (!visited.containsKey(vertex)) {
      visited.put(vertex, work.get());
    }
    return requireNonNull(visited.get(vertex));
  }

  private Set<S> union(Set<S> some, Set<S> others) {
    return all.stream()
        .filter(reader -> some.contains(reader) || others.contains(reader))
        .collect(toCollection(LinkedHashSet::new));
  }
}
