package dev.penstock.engine.plan;

import static java.util.stream.Collectors.toSet;

import dev.penstock.PenstockOptions;
import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowCursor;
import dev.penstock.rows.RowWriter;
import dev.penstock.rows.Schemas;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.apache.beam.sdk.Pipeline;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.analysis.UnresolvedAttribute;
import org.apache.spark.sql.catalyst.analysis.UnresolvedInlineTable;
import org.apache.spark.sql.catalyst.analysis.UnresolvedRelation;
import org.apache.spark.sql.catalyst.analysis.UnresolvedTableValuedFunction;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.SubqueryExpression;
import org.apache.spark.sql.catalyst.parser.CatalystSqlParser;
import org.apache.spark.sql.catalyst.plans.JoinType;
import org.apache.spark.sql.catalyst.plans.NaturalJoin;
import org.apache.spark.sql.catalyst.plans.UsingJoin;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.catalyst.plans.logical.LocalRelation;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.OneRowRelation;
import org.apache.spark.sql.catalyst.plans.logical.SubqueryAlias;
import org.apache.spark.sql.catalyst.plans.logical.SubqueryAlias$;
import org.apache.spark.sql.catalyst.types.DataTypeUtils;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Finds the partitions that the steps after a reader can have any use for. That must be known
 * before the reader opens a file, and so before its schema is. It therefore takes from the steps'
 * SQL, as it is parsed, the conditions that name only partition columns.
 */
public record PartitionFilter(
    Evaluation evaluation, Instant now, List<Use> uses, Map<String, ?> parameters) {
  private static final String ORDINAL = "\0ordinal";

  /**
   * A step as a query, and the names under which that sees the reader. Without SQL it takes all.
   */
  public record Use(Optional<String> sql, List<String> views) {}

  /** A place where a query reads the rows, under a name, and drops those that fail a condition. */
  private record Reference(String alias, List<Expression> conditions) {}

  /** It must not hold the pipeline: {@link Scans} holds it, and would then never let either go. */
  public static PartitionFilter of(Pipeline pipeline, List<Use> uses, Map<String, ?> parameters) {
    PenstockOptions options = pipeline.getOptions().as(PenstockOptions.class);
    return new PartitionFilter(
        new Evaluation("", options.getTimeZone(), options.getAnsi()),
        Catalyst.startOf(pipeline),
        uses,
        parameters);
  }

  /** The positions of the partitions to read. Each has a Java value for each column. */
  public SortedSet<Integer> kept(StructType columns, List<List<@Nullable Object>> partitions) {
    SortedSet<Integer> all = new TreeSet<>(IntStream.range(0, partitions.size()).boxed().toList());
    List<Reference> references = uses.stream().flatMap(use -> references(use).stream()).toList();
    if (references.isEmpty() || references.stream().anyMatch(it -> it.conditions().isEmpty())) {
      return all;
    }
    LocalRelation rows = relation(columns, partitions);
    SortedSet<Integer> kept = new TreeSet<>();
    for (Reference reference : references) {
      Set<Integer> passing = new HashSet<>(all);
      reference.conditions().stream()
          .filter(each -> namesOnly(each, List.of(columns.fieldNames())))
          .forEach(
              each ->
                  passing(each, SubqueryAlias$.MODULE$.apply(reference.alias(), rows))
                      .ifPresent(passing::retainAll));
      kept.addAll(passing);
    }
    return kept;
  }

  private static List<Reference> references(Use use) {
    List<Reference> found = new ArrayList<>();
    try {
      if (use.sql().isPresent()) {
        collect(
            new CatalystSqlParser().parsePlan(use.sql().get()), use.views(), "", List.of(), found);
      }
    } catch (Exception expected) {
      found.clear(); // The step will report its own mistake.
    }
    return found.isEmpty() ? List.of(new Reference("", List.of())) : found;
  }

  /** The conditions are those of a WHERE that hold for every row of the plan that counts. */
  private static void collect(
      LogicalPlan plan,
      List<String> views,
      String alias,
      List<Expression> conditions,
      List<Reference> found) {
    List<LogicalPlan> children = Seqs.list(plan.children());
    if (plan instanceof UnresolvedRelation view) {
      if (Schemas.indexOf(views, view.multipartIdentifier().last()) >= 0) {
        found.add(
            new Reference(alias.isEmpty() ? view.multipartIdentifier().last() : alias, conditions));
      }
    } else if (plan instanceof Filter filter) {
      collect(filter.child(), views, "", Expressions.conjuncts(filter.condition()).toList(), found);
    } else if (plan instanceof SubqueryAlias named && named.child() instanceof UnresolvedRelation) {
      collect(named.child(), views, named.alias(), conditions, found);
    } else if (plan instanceof Join join) {
      JoinType type =
          join.joinType() instanceof UsingJoin using
              ? using.tpe()
              : join.joinType() instanceof NaturalJoin natural ? natural.tpe() : join.joinType();
      collect(
          join.left(),
          views,
          "",
          type.sql().matches("INNER|CROSS|LEFT.*") ? conditions : List.of(),
          found);
      collect(
          join.right(),
          views,
          "",
          type.sql().matches("INNER|CROSS|RIGHT.*") ? conditions : List.of(),
          found);
    } else if (children.isEmpty()
        && !(plan instanceof OneRowRelation
            || plan instanceof UnresolvedInlineTable
            || plan instanceof UnresolvedTableValuedFunction)) {
      found.add(
          new Reference("", List.of())); // Such as IDENTIFIER(:name), which may be the reader.
    } else {
      children.forEach(child -> collect(child, views, "", List.of(), found));
    }
    // Subqueries, and the definitions of a WITH.
    for (Object inner : Seqs.list(plan.innerChildren())) {
      collect((LogicalPlan) inner, views, "", List.of(), found);
    }
  }

  /** Without the other columns, a name such as user would be taken for a function. */
  private static boolean namesOnly(Expression condition, List<String> columns) {
    return !condition.exists(
        node ->
            node instanceof SubqueryExpression
                || (node instanceof UnresolvedAttribute field
                    && Schemas.indexOf(columns, field.nameParts().last()) < 0
                    && !field.name().matches("(?i)current_(date|timestamp)")));
  }

  private static LocalRelation relation(
      StructType columns, List<List<@Nullable Object>> partitions) {
    StructType schema = columns.add(ORDINAL, DataTypes.IntegerType);
    RowWriter row = new RowWriter(schema);
    BatchBuilder batch = new BatchBuilder();
    for (List<@Nullable Object> values : partitions) {
      List<@Nullable Object> numbered = new ArrayList<>(values);
      numbered.add(batch.rowCount());
      row.addTo(batch, numbered);
    }
    List<InternalRow> rows = new ArrayList<>();
    for (RowCursor cursor = batch.take(0, 0).cursor(schema); cursor.next(); ) {
      rows.add(cursor.row().copy());
    }
    return new LocalRelation(
        Seqs.of(Arrays.stream(schema.fields()).map(DataTypeUtils::toAttribute).toList()),
        Seqs.of(rows),
        false);
  }

  /**
   * The optimiser evaluates a filter of constant rows. Empty if the condition cannot be judged
   * alone.
   */
  private Optional<Set<Integer>> passing(Expression condition, LogicalPlan rows) {
    try {
      return evaluation.configured(
          () -> {
            Catalyst catalyst = new Catalyst(Map.of(), List.of());
            LogicalPlan analyzed = catalyst.analyze(new Filter(condition, rows), parameters);
            return analyzed.deterministic()
                    && catalyst.optimize(analyzed, now) instanceof LocalRelation result
                ? Optional.of(
                    Seqs.<InternalRow>list(result.data()).stream()
                        .map(row -> row.getInt(row.numFields() - 1))
                        .collect(toSet()))
                : Optional.empty();
          });
    } catch (Exception expected) {
      // It names another input, or fails on values from which another condition guards it.
      return Optional.empty();
    }
  }
}
