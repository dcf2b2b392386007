package dev.penstock.engine.plan;

import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import java.util.List;
import java.util.Optional;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.CreateNamedStruct;
import org.apache.spark.sql.catalyst.expressions.CurrentRow$;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GetStructField;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.IsNull;
import org.apache.spark.sql.catalyst.expressions.LessThanOrEqual;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.RangeFrame$;
import org.apache.spark.sql.catalyst.expressions.RowFrame$;
import org.apache.spark.sql.catalyst.expressions.SessionWindow;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.SpecifiedWindowFrame;
import org.apache.spark.sql.catalyst.expressions.UnboundedFollowing$;
import org.apache.spark.sql.catalyst.expressions.UnboundedPreceding$;
import org.apache.spark.sql.catalyst.expressions.WindowExpression;
import org.apache.spark.sql.catalyst.expressions.WindowFrame;
import org.apache.spark.sql.catalyst.expressions.WindowSpecDefinition;
import org.apache.spark.sql.catalyst.expressions.aggregate.Max;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.Window;
import org.apache.spark.sql.types.Metadata;
import scala.Option;

/**
 * GROUP BY session_window. Catalyst gives each row a window of its own and marks that key, and
 * leaves the merging of windows that touch to Spark's planner. Window functions do it here.
 */
final class SessionWindows {
  private LogicalPlan rows;

  private SessionWindows(LogicalPlan rows) {
    this.rows = rows;
  }

  static Optional<Attribute> keyOf(Aggregate plan) {
    return Seqs.<Expression>list(plan.groupingExpressions()).stream()
        .filter(
            key ->
                key instanceof Attribute field && field.metadata().contains(SessionWindow.marker()))
        .map(Attribute.class::cast)
        .findFirst();
  }

  /** The same aggregate over rows whose key is their whole session, and has no mark. */
  static LogicalPlan merge(Aggregate plan, Attribute session) {
    List<Expression> keys =
        Seqs.<Expression>list(plan.groupingExpressions()).stream()
            .filter(key -> !key.semanticEquals(session))
            .toList();
    Expression start = new GetStructField(session, 0, Option.empty());
    Expression end = new GetStructField(session, 1, Option.empty());
    List<SortOrder> byStart = List.of(Expressions.ascending(start));

    SessionWindows steps = new SessionWindows(plan.child());
    Expression unbounded = UnboundedPreceding$.MODULE$;
    var earlier = new SpecifiedWindowFrame(RowFrame$.MODULE$, unbounded, Expressions.literal(-1));
    var sofar = new SpecifiedWindowFrame(RangeFrame$.MODULE$, unbounded, CurrentRow$.MODULE$);
    var all = new SpecifiedWindowFrame(RowFrame$.MODULE$, unbounded, UnboundedFollowing$.MODULE$);
    Expression reached = steps.greatest(end, keys, byStart, earlier);
    Expression opening =
        new If(new LessThanOrEqual(start, reached), Literal.create(null, start.dataType()), start);
    Expression first = steps.greatest(opening, keys, byStart, sofar);
    Expression last = steps.greatest(end, Seqs.concat(keys, List.of(first)), List.of(), all);

    Expression whole =
        new CreateNamedStruct(
            Seqs.of(
                List.of(Expressions.literal("start"), first, Expressions.literal("end"), last)));
    NamedExpression merged =
        Expressions.alias(
            new If(new IsNull(session), Literal.create(null, whole.dataType()), whole),
            session.name(),
            session.exprId());
    List<NamedExpression> fields =
        Seqs.<Attribute>list(plan.child().output()).stream()
            .map(field -> field.semanticEquals(session) ? merged : field)
            .toList();
    return Expressions.rewriteNode(
            plan,
            node ->
                node instanceof Attribute field && field.semanticEquals(session)
                    ? field.withMetadata(Metadata.empty())
                    : node)
        .withNewChildren(Seqs.of(List.of(new Project(Seqs.of(fields), steps.rows))));
  }

  /** Adds the column max(value) OVER (...) to the rows. */
  private Attribute greatest(
      Expression value, List<Expression> partition, List<SortOrder> order, WindowFrame frame) {
    var spec = new WindowSpecDefinition(Seqs.of(partition), Seqs.of(order), frame);
    NamedExpression column =
        Expressions.alias(
            new WindowExpression(new Max(value).toAggregateExpression(), spec), "bound");
    rows = new Window(Seqs.of(List.of(column)), Seqs.of(partition), Seqs.of(order), rows);
    return column.toAttribute();
  }
}
