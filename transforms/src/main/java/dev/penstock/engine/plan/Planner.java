package dev.penstock.engine.plan;

import static java.util.Objects.requireNonNull;

import dev.penstock.PenstockOptions;
import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.engine.operators.Aggregation;
import dev.penstock.engine.operators.BroadcastJoin;
import dev.penstock.engine.operators.Counting;
import dev.penstock.engine.operators.FirstRows;
import dev.penstock.engine.operators.FusedRows;
import dev.penstock.engine.operators.Generation;
import dev.penstock.engine.operators.Grouping;
import dev.penstock.engine.operators.JoinRule;
import dev.penstock.engine.operators.Mapping;
import dev.penstock.engine.operators.ShuffleJoin;
import dev.penstock.engine.operators.Slicing;
import dev.penstock.engine.operators.Sorting;
import dev.penstock.engine.operators.Windowing;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.Records;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.transforms.Flatten;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.PCollectionList;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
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
import org.apache.spark.sql.catalyst.plans.logical.WindowGroupLimit;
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
  private final boolean withLines;
  private int operators;

  /** The lines of _metadata are counted only on request. */
  Planner(Pipeline pipeline, Evaluation evaluation, boolean withLines) {
    this.withLines = withLines;
    this.pipeline = pipeline;
    this.evaluation = evaluation;
    shardBytes = pipeline.getOptions().as(PenstockOptions.class).getShardBytes();
  }

  /** The operators that work on a batch where it is, and so can share a DoFn. */
  FusedRows lower(LogicalPlan given) {
    LogicalPlan plan = Rewrites.simplify(given);
    if (plan instanceof DataSourceV2Relation) {
      return map(plan, source(plan), plan, null, List.of(output(plan)));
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
      FusedRows rows = lower(generate.child());
      return rows.then(
          new Generation(evaluation, generate), coder(plan, 4 * rows.coder().estimatedBytes()));
    } else if (plan instanceof LocalLimit
        || plan instanceof RepartitionOperation
        || plan instanceof RebalancePartitions) {
      return lower(plan.children().head()); // Hints, which change no result.
    } else if (plan instanceof WithCTE with) {
      Seqs.<CTERelationDef>list(with.cteDefs())
          .forEach(definition -> definitions.put(definition.id(), definition.child()));
      return lower(with.plan());
    }
    return FusedRows.of(plan.children().isEmpty() ? leaf(plan) : shuffle(plan));
  }

  private PCollection<RowBatch> collect(LogicalPlan plan) {
    return lower(plan).collect(name("Map"));
  }

  /** The operators that bring the rows of many batches together. */
  private PCollection<RowBatch> shuffle(LogicalPlan plan) {
    if (plan instanceof Aggregate aggregate) {
      return group(plan, Aggregation.of(aggregate));
    } else if (plan instanceof WindowGroupLimit first) {
      return group(
          plan,
          FirstRows.logic(
              Seqs.list(first.partitionSpec()), Seqs.list(first.orderSpec()), output(plan)));
    } else if (plan instanceof Join join) {
      return join(join);
    } else if (plan instanceof Window window) {
      PCollection<RowBatch> rows = collect(window.child());
      int shards = window.partitionSpec().isEmpty() ? 1 : shards(bytes(rows));
      return apply(rows, new Windowing(evaluation, window, shards))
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
    }
    throw Rewrites.unsupported(
        plan.nodeName()
            .replace("ScriptTransformation", "TRANSFORM ... USING, which runs a script,"));
  }

  private PCollection<RowBatch> leaf(LogicalPlan plan) {
    if (plan instanceof CTERelationRef reference) {
      // Not inlined, since it draws random values.
      if (!defined.containsKey(reference.cteId())) {
        defined.put(reference.cteId(), collect(requireNonNull(definitions.get(reference.cteId()))));
      }
      return requireNonNull(defined.get(reference.cteId()));
    } else if (plan instanceof Range range) {
      return pipeline.apply(
          name("Range"),
          new Counting(range.start(), range.step(), range.numElements().longValue()));
    } else if (!(plan instanceof LocalRelation || plan instanceof OneRowRelation)) {
      throw Rewrites.unsupported(plan.nodeName());
    }
    UnsafeProjection binary = UnsafeProjection.create(Expressions.schemaOf(output(plan)));
    BatchBuilder batch = new BatchBuilder();
    (plan instanceof LocalRelation local
            ? Seqs.<InternalRow>list(local.data())
            : List.of(InternalRow.empty()))
        .forEach(row -> batch.add(binary.apply(row)));
    RowBatchCoder coder = coder(plan, batch.byteCount());
    return pipeline.apply(name("Constant"), Create.of(batch.take(0, 0)).withCoder(coder));
  }

  /** The rows that a mapping reads. It adds a leaf's _metadata itself. */
  private FusedRows source(LogicalPlan plan) {
    return plan instanceof DataSourceV2Relation relation ? Input.of(relation).rows() : lower(plan);
  }

  private FusedRows map(
      LogicalPlan plan,
      FusedRows rows,
      LogicalPlan child,
      @Nullable Filter filter,
      List<List<?>> projections) {
    StructType schema = rows.coder().schema();
    List<Attribute> fields = output(child);
    List<List<Expression>> bound =
        projections.stream().map(each -> Expressions.bindAll(each, fields)).toList();
    // Operators go by position, so rows that only get other names need none.
    if (filter == null
        && bound.size() == 1
        && Expressions.areWholeRow(bound.get(0), schema.size())) {
      return rows;
    }
    Expression condition =
        filter == null ? Literal.TrueLiteral() : Expressions.bind(filter.condition(), fields);
    Records records = fields.size() > schema.size() ? Scans.of(pipeline).records(withLines) : null;
    return rows.then(
        new Mapping(evaluation, schema, records, condition, bound),
        coder(plan, rows.coder().estimatedBytes() * projections.size()));
  }

  private PCollection<RowBatch> group(LogicalPlan plan, Grouping.Logic logic) {
    PCollection<RowBatch> rows = collect(plan.children().head());
    int shards = logic.isGlobal() ? 1 : shards(bytes(rows));
    return apply(rows, new Grouping(evaluation, logic, Expressions.schemaOf(output(plan)), shards));
  }

  private PCollection<RowBatch> join(Join join) {
    JoinRule rule = JoinRule.of(evaluation, join);
    PCollection<RowBatch> left = collect(join.left());
    PCollection<RowBatch> right = collect(join.right());
    long bytes = bytes(left) + bytes(right);
    // With no keys to share out by, a side is broadcast whatever its size.
    long small = rule.needsWholeSide() ? Long.MAX_VALUE : 2 * shardBytes;
    boolean rightFits = !rule.keepsRight() && bytes(right) <= small;
    boolean leftFits = !rule.keepsLeft() && bytes(left) <= small;
    int shards = rule.needsWholeSide() ? 1 : shards(bytes);
    PCollection<RowBatch> joined =
        rightFits && !(leftFits && bytes(left) < bytes(right))
            ? apply(left, new BroadcastJoin(rule, right, false))
            : leftFits
                ? apply(right, new BroadcastJoin(rule, left, true))
                : apply(left, new ShuffleJoin(rule, right, shards, shardBytes));
    return joined.setCoder(coder(join, bytes));
  }

  /** The batches of each part get origins that no other part's have. */
  private PCollection<RowBatch> union(LogicalPlan plan) {
    List<FusedRows> parts =
        Seqs.<LogicalPlan>list(plan.children()).stream().map(this::lower).toList();
    RowBatchCoder coder =
        coder(plan, parts.stream().mapToLong(part -> part.coder().estimatedBytes()).sum());
    int count = parts.size();
    IntFunction<FusedRows> renumbered =
        i -> parts.get(i).then(batch -> batch.withOrigin(batch.origin() * count + i), coder);
    return PCollectionList.of(
            IntStream.range(0, count)
                .mapToObj(i -> renumbered.apply(i).collect(name("Map")))
                .toList())
        .apply(name("Union"), Flatten.pCollections())
        .setCoder(coder);
  }

  /** A sort below a limit need find only the first rows, with or without a projection between. */
  private PCollection<RowBatch> slice(LogicalPlan plan, int offset, int count) {
    LogicalPlan limited = plan instanceof LocalLimit limit ? limit.child() : plan;
    LogicalPlan below = limited instanceof Project project ? project.child() : limited;
    if (!(below instanceof Sort sort) || Subqueries.within(sort) || Subqueries.within(limited)) {
      return apply(collect(limited), new Slicing(offset, count));
    }
    FusedRows top = FusedRows.of(sort(sort, (long) offset + count));
    List<?> fields =
        limited instanceof Project project ? Seqs.list(project.projectList()) : output(sort);
    return apply(
        map(limited, top, sort, null, List.of(fields)).collect(name("Map")),
        new Slicing(offset, count));
  }

  private PCollection<RowBatch> sort(Sort sort, long wanted) {
    PCollection<RowBatch> rows = collect(sort.child());
    return apply(
        rows,
        new Sorting(
            evaluation, Seqs.list(sort.order()), output(sort), shards(bytes(rows)), wanted));
  }

  private PCollection<RowBatch> apply(
      PCollection<RowBatch> rows,
      PTransform<PCollection<RowBatch>, PCollection<RowBatch>> operator) {
    return rows.apply(name(operator.getName()), operator);
  }

  private String name(String operator) {
    return evaluation.step() + "/" + operator + ++operators;
  }

  private int shards(long bytes) {
    return (int) Math.min(MOST_SHARDS, 1 + bytes / shardBytes);
  }

  private static long bytes(PCollection<RowBatch> rows) {
    return RowBatchCoder.of(rows).estimatedBytes();
  }

  private static RowBatchCoder coder(LogicalPlan plan, long bytes) {
    return new RowBatchCoder(Expressions.schemaOf(output(plan)), bytes);
  }

  private static int number(Expression constant) {
    return (Integer) constant.eval(InternalRow.empty());
  }

  private static List<Attribute> output(LogicalPlan plan) {
    return Seqs.list(plan.output());
  }
}
