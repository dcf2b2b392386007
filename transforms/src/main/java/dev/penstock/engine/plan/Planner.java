package dev.penstock.engine.plan;

import static java.util.Objects.requireNonNull;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockOptions;
import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.engine.operators.Aggregation;
import dev.penstock.engine.operators.BroadcastJoin;
import dev.penstock.engine.operators.Counting;
import dev.penstock.engine.operators.FirstRows;
import dev.penstock.engine.operators.Generation;
import dev.penstock.engine.operators.Grouping;
import dev.penstock.engine.operators.JoinRule;
import dev.penstock.engine.operators.Mapping;
import dev.penstock.engine.operators.Renumbering;
import dev.penstock.engine.operators.ShuffleJoin;
import dev.penstock.engine.operators.Slicing;
import dev.penstock.engine.operators.Sorting;
import dev.penstock.engine.operators.Windowing;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.Flatten;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.PCollectionList;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.CTERelationDef;
import org.apache.spark.sql.catalyst.plans.logical.CTERelationRef;
import org.apache.spark.sql.catalyst.plans.logical.Expand;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Generate;
import org.apache.spark.sql.catalyst.plans.logical.GlobalLimit;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.LocalLimit;
import org.apache.spark.sql.catalyst.plans.logical.LocalRelation;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Offset;
import org.apache.spark.sql.catalyst.plans.logical.OneRowRelation;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.Range;
import org.apache.spark.sql.catalyst.plans.logical.RebalancePartitions;
import org.apache.spark.sql.catalyst.plans.logical.RepartitionOperation;
import org.apache.spark.sql.catalyst.plans.logical.Sort;
import org.apache.spark.sql.catalyst.plans.logical.Union;
import org.apache.spark.sql.catalyst.plans.logical.Window;
import org.apache.spark.sql.catalyst.plans.logical.WithCTE;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;
import scala.collection.Seq;

/** Lowers an optimised logical plan to Beam transforms, one operator for each kind of node. */
final class Planner {
  private static final int MOST_SHARDS = 20_000;

  private final Pipeline pipeline;
  private final Evaluation evaluation;
  private final long shardBytes;
  private final Map<Long, LogicalPlan> definitions = new HashMap<>();
  private final Map<Long, PCollection<RowBatch>> defined = new HashMap<>();
  private final Set<PCollection<RowBatch>> made = new HashSet<>();
  private int operators;

  Planner(Pipeline pipeline, Evaluation evaluation) {
    this.pipeline = pipeline;
    this.evaluation = evaluation;
    shardBytes = pipeline.getOptions().as(PenstockOptions.class).getShardBytes();
  }

  PCollection<RowBatch> lower(LogicalPlan plan, StructType schema) {
    return withSchema(lower(plan), schema);
  }

  /**
   * The plan is an analysed sort whose first terms are the keys; see {@link Query#firstByKey}. Only
   * the terms are optimised, as columns, since the optimiser would drop the constant ones of a
   * sort.
   */
  PCollection<RowBatch> lowerFirstByKey(
      LogicalPlan analyzed, int keyCount, UnaryOperator<LogicalPlan> optimizer) {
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
    LogicalPlan widened = new Project(Seqs.of(columns), sort.child());
    PCollection<RowBatch> rows = lower(optimizer.apply(widened));
    List<Attribute> fields = output(widened);
    Grouping.Logic logic =
        FirstRows.logic(
            terms.subList(0, keyCount).stream().map(SortOrder::child).toList(),
            terms.subList(keyCount, terms.size()),
            fields);
    PCollection<RowBatch> firsts =
        apply(
            rows,
            new Grouping(evaluation, logic, Expressions.schemaOf(fields), shards(bytes(rows))));
    return withSchema(
        fields.size() == analyzed.output().size()
            ? firsts
            : map(analyzed, firsts, widened, null, List.of(output(analyzed))),
        analyzed.schema());
  }

  private PCollection<RowBatch> withSchema(PCollection<RowBatch> rows, StructType schema) {
    RowBatchCoder coder = RowBatchCoder.of(rows);
    // An input's coder is not ours to change.
    PCollection<RowBatch> own =
        made.contains(rows) ? rows : apply(rows, ParDo.of(new Renumbering(1, 0)));
    return own.setCoder(
        new RowBatchCoder(
            Schemas.ofRows(schema).asNullable(), coder.estimatedBytes(), coder.knowsFiles()));
  }

  private PCollection<RowBatch> lower(LogicalPlan given) {
    LogicalPlan plan = Rewrites.simplify(given);
    if (plan instanceof DataSourceV2Relation) {
      PCollection<RowBatch> input = source(plan);
      return output(plan).size() == RowBatchCoder.of(input).schema().size()
          ? input
          : map(plan, input, plan, null, List.of(output(plan)));
    } else if (plan instanceof Project project) {
      List<List<?>> fields = List.of(Seqs.list(project.projectList()));
      // A projection and its filter run as one, unless the filter has to be rewritten first.
      return project.child() instanceof Filter filter
              && Rewrites.simplify(filter).fastEquals(filter)
          ? map(plan, source(filter.child()), filter.child(), filter, fields)
          : map(plan, source(project.child()), project.child(), null, fields);
    } else if (plan instanceof Filter filter) {
      return map(plan, source(filter.child()), filter.child(), filter, List.of(output(plan)));
    } else if (plan instanceof Expand expand) {
      List<List<?>> copies =
          Seqs.<Seq<Expression>>list(expand.projections()).stream()
              .<List<?>>map(Seqs::list)
              .toList();
      return map(plan, source(expand.child()), expand.child(), null, copies);
    } else if (plan instanceof Generate generate) {
      PCollection<RowBatch> rows = lower(generate.child());
      return apply(rows, ParDo.of(new Generation(evaluation, generate)))
          .setCoder(coder(plan, 4 * bytes(rows)));
    } else if (plan instanceof Aggregate aggregate) {
      PCollection<RowBatch> rows = lower(aggregate.child());
      int shards = aggregate.groupingExpressions().isEmpty() ? 1 : shards(bytes(rows));
      return apply(
          rows,
          new Grouping(
              evaluation, Aggregation.of(aggregate), Expressions.schemaOf(output(plan)), shards));
    } else if (plan instanceof Join join) {
      return join(join);
    } else if (plan instanceof Window window) {
      PCollection<RowBatch> rows = lower(window.child());
      return apply(
              rows,
              new Windowing(
                  evaluation, window, window.partitionSpec().isEmpty() ? 1 : shards(bytes(rows))))
          .setCoder(coder(plan, bytes(rows)));
    } else if (plan instanceof Union) {
      return union(plan);
    } else if (plan instanceof Sort sort) {
      return sort(sort, Long.MAX_VALUE);
    } else if (plan instanceof GlobalLimit limit) {
      return limit.child() instanceof Offset offset
          ? slice(offset.child(), number(offset.offsetExpr()), number(limit.limitExpr()))
          : slice(limit.child(), 0, number(limit.limitExpr()));
    } else if (plan instanceof Offset offset) {
      return slice(offset.child(), number(offset.offsetExpr()), Integer.MAX_VALUE);
    } else if (plan instanceof LocalLimit
        || plan instanceof RepartitionOperation
        || plan instanceof RebalancePartitions) {
      return lower(plan.children().head()); // Hints, which change no result.
    } else if (plan instanceof WithCTE with) {
      Seqs.<CTERelationDef>list(with.cteDefs())
          .forEach(definition -> definitions.put(definition.id(), definition.child()));
      return lower(with.plan());
    }
    return leaf(plan);
  }

  private PCollection<RowBatch> leaf(LogicalPlan plan) {
    if (plan instanceof CTERelationRef reference) { // Not inlined, since it draws random values.
      if (!defined.containsKey(reference.cteId())) {
        defined.put(reference.cteId(), lower(requireNonNull(definitions.get(reference.cteId()))));
      }
      PCollection<RowBatch> rows = requireNonNull(defined.get(reference.cteId()));
      return apply(rows, ParDo.of(new Renumbering(1, 0))).setCoder(coder(plan, bytes(rows)));
    } else if (plan instanceof Range range) {
      Counting counting =
          new Counting(range.start(), range.step(), range.numElements().longValue());
      return apply(pipeline.apply(name("Range"), counting), ParDo.of(new Renumbering(1, 0)))
          .setCoder(coder(plan, 16 * range.numElements().longValue()));
    } else if (!(plan instanceof LocalRelation || plan instanceof OneRowRelation)) {
      throw Rewrites.unsupported(
          plan.nodeName()
              .replace("ScriptTransformation", "TRANSFORM ... USING, which runs a script,"));
    }
    UnsafeProjection binary = UnsafeProjection.create(Expressions.schemaOf(output(plan)));
    BatchBuilder batch = new BatchBuilder();
    (plan instanceof LocalRelation local
            ? Seqs.<InternalRow>list(local.data())
            : List.of(InternalRow.empty()))
        .forEach(row -> batch.add(binary.apply(row)));
    RowBatchCoder coder = coder(plan, batch.byteCount());
    return pipeline.apply(name("Constant"), Create.of(batch.take(0, 0, null)).withCoder(coder));
  }

  /** The rows that a mapping reads. It adds a leaf's hidden column itself. */
  private PCollection<RowBatch> source(LogicalPlan plan) {
    return plan instanceof DataSourceV2Relation relation
        ? ((Input) relation.table()).batches()
        : lower(plan);
  }

  private PCollection<RowBatch> map(
      LogicalPlan plan,
      PCollection<RowBatch> rows,
      LogicalPlan child,
      @Nullable Filter filter,
      List<List<?>> projections) {
    RowBatchCoder coder = RowBatchCoder.of(rows);
    List<Attribute> fields = output(child);
    List<List<Expression>> bound =
        projections.stream().map(each -> Expressions.bindAll(each, fields)).toList();
    boolean onlyRenames =
        filter == null
            && bound.size() == 1
            && Expressions.areWholeRow(bound.get(0), coder.schema().size());
    DoFn<RowBatch, RowBatch> mapping =
        onlyRenames
            ? new Renumbering(1, 0)
            : new Mapping(
                evaluation,
                coder.schema(),
                fields.size() > coder.schema().size(),
                filter == null
                    ? Literal.TrueLiteral()
                    : Expressions.bind(filter.condition(), fields),
                bound);
    return apply(rows, ParDo.of(mapping))
        .setCoder(
            new RowBatchCoder(
                Expressions.schemaOf(output(plan)),
                coder.estimatedBytes() * projections.size(),
                coder.knowsFiles()));
  }

  private PCollection<RowBatch> join(Join join) {
    JoinRule rule = JoinRule.of(evaluation, join);
    PCollection<RowBatch> left = lower(join.left());
    PCollection<RowBatch> right = lower(join.right());
    long bytes = bytes(left) + bytes(right);
    // With no keys to share out by, a side is broadcast whatever its size.
    long small = rule.needsWholeSide() ? Long.MAX_VALUE : 2 * shardBytes;
    boolean rightFits = !rule.keepsRight() && bytes(right) <= small;
    boolean leftFits = !rule.keepsLeft() && bytes(left) <= small;
    PCollection<RowBatch> joined =
        rightFits && !(leftFits && bytes(left) < bytes(right))
            ? apply(left, new BroadcastJoin(rule, right, false))
            : leftFits
                ? apply(right, new BroadcastJoin(rule, left, true))
                : apply(
                    left,
                    new ShuffleJoin(
                        rule, right, rule.needsWholeSide() ? 1 : shards(bytes), shardBytes));
    return joined.setCoder(coder(join, bytes));
  }

  private PCollection<RowBatch> union(LogicalPlan plan) {
    List<PCollection<RowBatch>> parts =
        Seqs.<LogicalPlan>list(plan.children()).stream().map(this::lower).toList();
    RowBatchCoder coder = coder(plan, parts.stream().mapToLong(Planner::bytes).sum());
    return PCollectionList.of(
            IntStream.range(0, parts.size())
                .mapToObj(
                    i ->
                        apply(parts.get(i), ParDo.of(new Renumbering(parts.size(), i)))
                            .setCoder(coder))
                .toList())
        .apply(name("Union"), Flatten.pCollections())
        .setCoder(coder);
  }

  private PCollection<RowBatch> slice(LogicalPlan plan, int offset, int count) {
    LogicalPlan limited = plan instanceof LocalLimit limit ? limit.child() : plan;
    return apply(
        limited instanceof Sort sort && !Subqueries.within(sort)
            ? sort(sort, (long) offset + count)
            : lower(limited),
        new Slicing(offset, count));
  }

  private PCollection<RowBatch> sort(Sort sort, long wanted) {
    PCollection<RowBatch> rows = lower(sort.child());
    return apply(
        rows,
        new Sorting(
            evaluation, Seqs.list(sort.order()), output(sort), shards(bytes(rows)), wanted));
  }

  private PCollection<RowBatch> apply(
      PCollection<RowBatch> rows,
      PTransform<? super PCollection<RowBatch>, PCollection<RowBatch>> operator) {
    PCollection<RowBatch> result = rows.apply(name(operator.getName()), operator);
    made.add(result);
    return result;
  }

  private String name(String operator) {
    return operator + ++operators;
  }

  private int shards(long bytes) {
    return (int) Math.min(MOST_SHARDS, 1 + bytes / shardBytes);
  }

  private static long bytes(PCollection<RowBatch> rows) {
    return RowBatchCoder.of(rows).estimatedBytes();
  }

  private static RowBatchCoder coder(LogicalPlan plan, long bytes) {
    return new RowBatchCoder(Expressions.schemaOf(output(plan)), bytes, false);
  }

  private static int number(Expression constant) {
    return (Integer) constant.eval(InternalRow.empty());
  }

  private static List<Attribute> output(LogicalPlan plan) {
    return Seqs.list(plan.output());
  }
}
