package dev.penstock.engine.plan;

import static java.util.Objects.requireNonNull;
import static java.util.function.Predicate.not;
import static java.util.stream.Collectors.toCollection;
import static java.util.stream.Collectors.toSet;

import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.rows.RowBatch;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Pattern;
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
  private static final Pattern ROW_BY_ROW =
      Pattern.compile(
          "Project|Filter|Sort|Generate|SubqueryAlias|ResolvedHint|Repartition\\w*|RebalancePartitions");

  private final List<S> all;
  private final Producers producers;
  private final Map<Scan, String> readerNames = new HashMap<>();
  private final Map<Object, Set<S>> visited = new HashMap<>();
  private final List<Match<S>> joins = new ArrayList<>();
  private final List<List<Set<S>>> unions = new ArrayList<>();
  private final Map<S, String> mixedBy = new HashMap<>();
  private final Set<String> rules = new HashSet<>();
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
    producers = Producers.of(rows.getPipeline());
    readers = visit(rows);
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

  /** The steps on the way that have rules, under the names that those give them. */
  public Set<String> rules() {
    return rules;
  }

  /** For each UNION, the readers behind each of its parts. */
  public List<List<Set<S>>> unions() {
    return unions;
  }

  /** The readers whose rows pass through an aggregate function. */
  public Set<S> aggregated() {
    return aggregated;
  }

  /**
   * The first step after which the rows of one of this reader's files cannot be told from the
   * others', or depend on which others were read with it.
   */
  public Optional<String> mixedBy(S reader) {
    return Optional.ofNullable(mixedBy.get(reader));
  }

  private Set<S> visit(PValue rows) {
    return once(rows, () -> producers.stepOf(rows).map(this::visit).orElseGet(() -> behind(rows)));
  }

  private Set<S> behind(PValue foreign) {
    Set<S> found =
        producers.inputsOf(foreign).stream().map(this::visit).reduce(Set.of(), this::union);
    found.forEach(reader -> mixedBy.putIfAbsent(reader, foreign.getName()));
    return found;
  }

  private Set<S> visit(PlanNode step) {
    String name = producers.nameOf(step);
    if (step instanceof RuleNode) {
      rules.add(step.name);
    }
    if (step instanceof QueryNode query) {
      return once(step, () -> visit(name, query.analyzed));
    } else if (step instanceof OutlineNode outline) {
      return once(
          step, () -> outline.inputs.stream().map(this::visit).reduce(Set.of(), this::union));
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
      Set<S> found = visit(step, with.plan());
      if (!with.deterministic()) {
        found.forEach(reader -> mixedBy.putIfAbsent(reader, step));
      }
      return found;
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
    Set<S> kept = rowByRow(plan, parts);
    found.stream().filter(not(kept::contains)).forEach(reader -> mixedBy.putIfAbsent(reader, step));
    if (plan instanceof Union) {
      unions.add(parts);
    } else if (Expressions.contains(plan, AggregateExpression.class::isInstance)) {
      aggregated = union(aggregated, found);
    }
    return found;
  }

  /**
   * The readers of which each row gives rows of its own here, whatever other new files there are.
   */
  private Set<S> rowByRow(LogicalPlan plan, List<Set<S>> parts) {
    List<Set<S>> withNewFiles =
        parts.stream().filter(part -> part.stream().anyMatch(Scan::onlyNewFiles)).toList();
    if (plan instanceof Union) {
      return parts.stream().reduce(Set.of(), this::union);
    } else if (withNewFiles.size() != 1) {
      return Set.of();
    }
    int side = parts.indexOf(withNewFiles.get(0));
    boolean isMain =
        plan instanceof Join join
            ? side < 2
                && join.joinType()
                    .sql()
                    .matches("INNER|CROSS|" + (side == 0 ? "LEFT" : "RIGHT") + ".*")
            : side == 0 && ROW_BY_ROW.matcher(plan.nodeName()).matches();
    return isMain ? withNewFiles.get(0) : Set.of();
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
