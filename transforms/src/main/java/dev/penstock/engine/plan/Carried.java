package dev.penstock.engine.plan;

import static java.util.Objects.requireNonNullElse;

import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Cast;
import org.apache.spark.sql.catalyst.expressions.Coalesce;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateFunction;
import org.apache.spark.sql.catalyst.expressions.aggregate.Min;
import org.apache.spark.sql.catalyst.expressions.aggregate.MinBy;
import org.apache.spark.sql.catalyst.optimizer.InlineCTE;
import org.apache.spark.sql.catalyst.optimizer.ReplaceExceptWithAntiJoin;
import org.apache.spark.sql.catalyst.optimizer.ReplaceIntersectWithSemiJoin;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.Distinct;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.Union;
import org.apache.spark.sql.catalyst.plans.logical.WithCTE;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Metadata;
import org.jspecify.annotations.Nullable;
import scala.Option;
import scala.collection.Seq;

/**
 * An analysed plan that also passes its inputs' {@link Hidden} fields on. A node that is not known
 * here is left as it is, with all below it, and passes none.
 *
 * @param texts for a field, by its id, its hidden text under each meaning
 */
record Carried(
    LogicalPlan plan, @Nullable Attribute record, Map<ExprId, Map<String, Attribute>> texts) {
  /** The nodes that give all the fields of their only child. */
  static final Pattern PASSES_FIELDS =
      Pattern.compile(
          "Filter|Sort|Generate|Window|WindowGroupLimit|SubqueryAlias|GlobalLimit|LocalLimit|Offset|Sample|ResolvedHint|Repartition\\w*|RebalancePartitions");

  /** The plan's fields, and then the hidden ones under their names. */
  static LogicalPlan of(LogicalPlan analyzed) {
    Carried carried = carry(restated(analyzed));
    Map<String, Attribute> hidden =
        carried.named(Seqs.list(analyzed.output()), Seqs.list(analyzed.output()));
    return hidden.isEmpty()
        ? analyzed
        : carried.project(Seqs.list(analyzed.output()), hidden.keySet(), hidden);
  }

  /** The plan in fewer kinds of node, as the optimiser would have it anyway. */
  static LogicalPlan restated(LogicalPlan plan) {
    LogicalPlan inlined =
        plan.exists(WithCTE.class::isInstance) ? new InlineCTE(false).apply(plan) : plan;
    return ReplaceExceptWithAntiJoin.apply(ReplaceIntersectWithSemiJoin.apply(inlined));
  }

  /** The field that an expression only renames, or that a UNION only widens. */
  static Optional<Attribute> unchanged(Object expression) {
    if (expression instanceof Alias alias && alias.child() instanceof Cast cast) {
      return unchanged(cast.child())
          .filter(
              field ->
                  cast.getTagValue(Cast.USER_SPECIFIED_CAST()).isEmpty()
                      && field.name().equals(alias.name())
                      && Cast.canUpCast(field.dataType(), cast.dataType()));
    }
    Object bare = expression instanceof Alias alias ? alias.child() : expression;
    return bare instanceof Attribute field ? Optional.of(field) : Optional.empty();
  }

  private static Carried carry(LogicalPlan plan) {
    if (plan instanceof DataSourceV2Relation leaf) {
      LogicalPlan whole = Input.with(leaf, Schemas.positions(Input.of(leaf).fields));
      return byName(whole, Input.of(leaf).schema().size());
    } else if (plan instanceof Project project) {
      Carried child = carry(project.child());
      List<NamedExpression> fields = Seqs.list(project.projectList());
      Carried kept =
          new Carried(plan, child.record, child.textsOf(fields, UnaryOperator.identity()));
      return kept.in(new Project(Seqs.of(Seqs.concat(fields, kept.hidden())), child.plan));
    } else if (plan instanceof Distinct distinct) {
      List<Attribute> fields = Seqs.list(distinct.output());
      return grouped(plan, Seqs.of(fields), List.copyOf(fields), true);
    } else if (plan instanceof Aggregate aggregate) {
      return grouped(
          plan,
          aggregate.groupingExpressions(),
          Seqs.list(aggregate.aggregateExpressions()),
          false);
    } else if (plan instanceof Join join) {
      return joined(join);
    } else if (plan instanceof Union union) {
      return united(union);
    } else if (plan instanceof WithCTE with) {
      Carried main = carry(with.plan());
      return main.in(with.withNewPlan(main.plan));
    } else if (PASSES_FIELDS.matcher(plan.nodeName()).matches()) {
      Carried child = carry(plan.children().head());
      return child.in(plan.withNewChildren(Seqs.of(List.of(child.plan))));
    }
    return new Carried(plan, null, Map.of());
  }

  private Carried in(LogicalPlan other) {
    return new Carried(other, record, texts);
  }

  /** Of a plan whose hidden fields have their proper names. */
  private static Carried byName(LogicalPlan plan, int visible) {
    List<Attribute> output = Seqs.list(plan.output());
    List<String> names = output.stream().map(Attribute::name).toList();
    Map<ExprId, Map<String, Attribute>> texts = new HashMap<>();
    for (Attribute field : output.subList(visible, output.size())) {
      Hidden.Text.of(field.name())
          .ifPresent(
              text ->
                  texts
                      .computeIfAbsent(
                          output.get(names.indexOf(text.field())).exprId(),
                          unused -> new TreeMap<>())
                      .put(text.meaning(), field));
    }
    int record = names.indexOf(Hidden.RECORD);
    return new Carried(plan, record < 0 ? null : output.get(record), texts);
  }

  /** The hidden fields for some of the plan's, named as those of other fields in their places. */
  private Map<String, Attribute> named(List<Attribute> own, List<Attribute> names) {
    Map<String, Attribute> hidden = new LinkedHashMap<>();
    if (record != null) {
      hidden.put(Hidden.RECORD, record);
    }
    for (int i = 0; i < own.size(); i++) {
      String name = names.get(i).name();
      texts
          .getOrDefault(own.get(i).exprId(), Map.of())
          .forEach((meaning, text) -> hidden.put(new Hidden.Text(name, meaning).name(), text));
    }
    return hidden;
  }

  private LogicalPlan project(
      List<Attribute> visible, Set<String> names, Map<String, Attribute> hidden) {
    List<NamedExpression> fields = new ArrayList<>(visible);
    for (String name : names) {
      Expression none =
          Literal.create(
              null, name.equals(Hidden.RECORD) ? DataTypes.LongType : DataTypes.StringType);
      fields.add(Expressions.alias(requireNonNullElse(hidden.get(name), none), name));
    }
    return new Project(Seqs.of(fields), plan);
  }

  private List<Attribute> hidden() {
    return Stream.concat(
            Stream.ofNullable(record),
            texts.values().stream().flatMap(each -> each.values().stream()))
        .distinct()
        .toList();
  }

  private Map<ExprId, Map<String, Attribute>> textsOf(
      List<NamedExpression> fields, UnaryOperator<Attribute> passed) {
    Map<ExprId, Map<String, Attribute>> result = new LinkedHashMap<>();
    for (NamedExpression field : fields) {
      unchanged(field)
          .map(source -> texts.get(source.exprId()))
          .ifPresent(
              found -> {
                Map<String, Attribute> own = new TreeMap<>(found);
                own.replaceAll((meaning, text) -> passed.apply(text));
                result.put(field.exprId(), own);
              });
    }
    return result;
  }

  /**
   * A key keeps the spelling of its first record. Of rows that are the same, the first record
   * stays.
   */
  private static Carried grouped(
      LogicalPlan plan, Seq<Expression> keys, List<NamedExpression> results, boolean wholeRows) {
    Carried child = carry(plan.children().head());
    List<NamedExpression> all = new ArrayList<>(results);
    UnaryOperator<Attribute> least =
        field -> {
          AggregateFunction first =
              child.record == null || field.equals(child.record)
                  ? new Min(field)
                  : new MinBy(
                      field,
                      new Coalesce(
                          Seqs.of(List.of(child.record, Expressions.literal(Long.MAX_VALUE)))));
          all.add(
              new Alias(
                  first.toAggregateExpression(),
                  field.name(),
                  NamedExpression.newExprId(),
                  Seqs.of(List.of()),
                  Option.apply(field.metadata()),
                  Seqs.of(List.of())));
          return all.get(all.size() - 1).toAttribute();
        };
    Attribute record = wholeRows && child.record != null ? least.apply(child.record) : null;
    Map<ExprId, Map<String, Attribute>> texts = child.textsOf(results, least);
    return new Carried(
        all.size() == results.size() ? plan : new Aggregate(keys, Seqs.of(all), child.plan),
        record,
        texts);
  }

  private static Carried joined(Join join) {
    Carried left = carry(join.left());
    Carried right = carry(join.right());
    String type = join.joinType().sql();
    Carried main =
        type.startsWith("RIGHT") || (!type.startsWith("LEFT") && right.weight() > left.weight())
            ? right
            : left;
    Map<ExprId, Map<String, Attribute>> texts = new HashMap<>(right.texts);
    texts.putAll(left.texts);
    return new Carried(
        join.withNewChildren(Seqs.of(List.of(left.plan, right.plan))),
        type.startsWith("FULL") ? null : main.record,
        texts);
  }

  private long weight() {
    return record == null ? -1 : Hidden.weight(record.metadata());
  }

  private static Carried united(Union union) {
    List<Attribute> output = Seqs.list(union.output());
    List<LogicalPlan> children = Seqs.list(union.children());
    List<Carried> parts = children.stream().map(Carried::carry).toList();
    Set<String> names = new LinkedHashSet<>();
    List<Map<String, Attribute>> hidden = new ArrayList<>();
    for (int i = 0; i < parts.size(); i++) {
      hidden.add(parts.get(i).named(Seqs.list(children.get(i).output()), output));
      names.addAll(hidden.get(i).keySet());
    }
    if (names.isEmpty()) {
      return new Carried(union, null, Map.of());
    }
    List<LogicalPlan> aligned =
        IntStream.range(0, parts.size())
            .mapToObj(
                i ->
                    parts.get(i).project(Seqs.list(children.get(i).output()), names, hidden.get(i)))
            .toList();
    Carried all = byName(union.withNewChildren(Seqs.of(aligned)), output.size());
    Metadata heaviest =
        Hidden.record(parts.stream().mapToLong(Carried::weight).max().orElse(0)).metadata();
    return new Carried(
        all.plan, all.record == null ? null : all.record.withMetadata(heaviest), all.texts);
  }
}
