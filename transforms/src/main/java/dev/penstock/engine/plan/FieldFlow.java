package dev.penstock.engine.plan;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import dev.penstock.engine.expressions.Seqs;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatchCoder;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.Distinct;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.Union;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;
import org.apache.spark.sql.types.StructField;

/**
 * Which of the readers' fields reach a step unchanged, and which are computed with. Like {@link
 * Lineage}, it reads the plan as the user wrote it.
 */
public final class FieldFlow {
  private final Producers producers;
  private final boolean valuesAreSeen;
  private final Predicate<Rules> startsAt;
  private final Map<Object, List<Set<Field>>> visited = new HashMap<>();
  private final Set<Field> computedWith = new HashSet<>();

  /** A field of a {@link Scan}, or of the rows that some {@link Rules} judge. */
  public record Field(Object origin, StructField field) {}

  /** The pipeline must be whole, and must not have run. */
  public FieldFlow(Pipeline pipeline) {
    this(Producers.of(pipeline), PlanNode.handsRowsOut(pipeline), any -> false);
    producers.steps().forEach(this::visit);
  }

  private FieldFlow(Producers producers, boolean valuesAreSeen, Predicate<Rules> startsAt) {
    this.producers = producers;
    this.valuesAreSeen = valuesAreSeen;
    this.startsAt = startsAt;
  }

  /** A flow in which the fields that have passed these rules are origins, as a reader's are. */
  public FieldFlow startingAt(Predicate<Rules> rules) {
    return new FieldFlow(producers, valuesAreSeen, rules);
  }

  /** For each field of some rows, the readers' fields that it is, under whatever name. */
  public List<Set<Field>> sourcesOf(PCollection<?> rows) {
    return producers.stepOf(rows).map(this::visit).orElseGet(() -> behind(rows));
  }

  /** Whether its type matters to anything but the tables that it reaches unchanged. */
  public boolean isComputedWith(Field field) {
    return valuesAreSeen || computedWith.contains(field);
  }

  /**
   * Other people's transforms cannot look into a batch, but may put those of several readers
   * together.
   */
  private List<Set<Field>> behind(PCollection<?> rows) {
    if (!(rows.getCoder() instanceof RowBatchCoder coder)) {
      return List.of();
    }
    List<List<Set<Field>>> parts = producers.inputsOf(rows).stream().map(this::sourcesOf).toList();
    return united(parts, Hidden.without(coder.schema()).size());
  }

  private List<Set<Field>> united(List<List<Set<Field>>> parts, int width) {
    parts.forEach(part -> part.forEach(computedWith::addAll));
    return IntStream.range(0, width)
        .mapToObj(
            i ->
                parts.stream()
                    .filter(part -> part.size() == width)
                    .flatMap(part -> part.get(i).stream())
                    .collect(toSet()))
        .toList();
  }

  private List<Set<Field>> visit(PlanNode step) {
    if (!visited.containsKey(step)) {
      visited.put(
          step,
          step instanceof RuleNode node && startsAt.test(node.rules)
              ? fieldsOf(step, node.rules)
              : step instanceof QueryNode query
                  ? outputOf(Carried.restated(query.analyzed))
                  : step instanceof PlanNode.Given leaf
                      ? sourcesOf(leaf.given)
                      : step.scan().map(scan -> fieldsOf(step, scan)).orElse(List.of()));
    }
    return requireNonNull(visited.get(step));
  }

  private static List<Set<Field>> fieldsOf(PlanNode step, Object origin) {
    return Arrays.stream(step.schema().fields())
        .map(field -> Set.of(new Field(origin, field)))
        .toList();
  }

  private List<Set<Field>> outputOf(LogicalPlan plan) {
    Map<ExprId, Set<Field>> sources = visit(plan);
    return Seqs.<Attribute>list(plan.output()).stream()
        .map(field -> sources.getOrDefault(field.exprId(), Set.of()))
        .toList();
  }

  /** It follows fields as far as {@link Carried} takes their texts. */
  private Map<ExprId, Set<Field>> visit(LogicalPlan plan) {
    List<LogicalPlan> children = Seqs.list(plan.children());
    Map<ExprId, Set<Field>> sources = new HashMap<>();
    if (plan instanceof DataSourceV2Relation || plan instanceof Union) {
      List<Set<Field>> output =
          plan instanceof DataSourceV2Relation leaf
              ? visit(Input.of(leaf))
              : united(children.stream().map(this::outputOf).toList(), plan.output().size());
      IntStream.range(0, output.size())
          .forEach(i -> sources.put(plan.output().apply(i).exprId(), output.get(i)));
      return sources;
    }
    children.forEach(child -> sources.putAll(visit(child)));
    Seqs.<LogicalPlan>list(plan.subqueries())
        .forEach(subquery -> outputOf(subquery).forEach(computedWith::addAll));
    List<NamedExpression> results =
        plan instanceof Project project
            ? Seqs.list(project.projectList())
            : plan instanceof Aggregate aggregate
                ? Seqs.list(aggregate.aggregateExpressions())
                : List.of();
    for (Expression each : Seqs.<Expression>list(plan.expressions())) {
      boolean isPassed =
          plan instanceof Project
              && (each instanceof Alias alias ? alias.child() : each) instanceof Attribute;
      for (Attribute field :
          isPassed ? List.<Attribute>of() : Seqs.<Attribute>list(each.references().toSeq())) {
        computedWith.addAll(sources.getOrDefault(field.exprId(), Set.of()));
      }
    }
    results.forEach(
        result ->
            Carried.unchanged(result)
                .map(field -> sources.get(field.exprId()))
                .ifPresent(found -> sources.put(result.exprId(), found)));
    // Whole rows that are bound for text columns are better compared as text: 1.1 and 1.10 both
    // stay.
    if (results.isEmpty()
        && !(plan instanceof Join || plan instanceof Distinct)
        && !Carried.PASSES_FIELDS.matcher(plan.nodeName()).matches()) {
      sources.values().forEach(computedWith::addAll);
      return Map.of();
    }
    return sources;
  }
}
