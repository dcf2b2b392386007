package dev.penstock.engine.expressions;

import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.Ascending$;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BindReferences;
import org.apache.spark.sql.catalyst.expressions.BoundReference;
import org.apache.spark.sql.catalyst.expressions.ExprId;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal$;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.Or;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.SubqueryExpression;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.optimizer.NormalizeFloatingNumbers$;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import scala.Option;
import scala.collection.Seq;

/** Small operations on Catalyst's expression trees. */
public final class Expressions {
  public static final String SUBEXPRESSION_ELIMINATION =
      "spark.sql.subexpressionElimination.enabled";

  private Expressions() {}

  /**
   * Compiles code that computes a repeated subexpression once. Spark computes it before all else,
   * even where an AND or an OR guards it, so nothing is shared if the user's expressions have one.
   */
  public static <T> T sharingSubexpressions(
      List<? extends Expression> written, Supplier<T> compile) {
    if (written.stream()
        .anyMatch(tree -> tree.exists(node -> node instanceof And || node instanceof Or))) {
      return compile.get();
    }
    SQLConf conf = SQLConf.get().clone();
    conf.setConfString(SUBEXPRESSION_ELIMINATION, "true");
    return SQLConf.withExistingConf(conf, compile::get);
  }

  /** Rewrites a tree from its leaves up. */
  public static Expression rewrite(Expression tree, UnaryOperator<Expression> rule) {
    return rule.apply(tree.mapChildren(child -> rewrite(child, rule)));
  }

  /** Rewrites every expression of a plan, of the plans below it and of its subqueries. */
  public static LogicalPlan rewrite(LogicalPlan plan, UnaryOperator<Expression> rule) {
    return rewriteNode(
        plan.mapChildren(child -> rewrite(child, rule)),
        node ->
            node instanceof SubqueryExpression subquery
                ? subquery.withNewPlan(rewrite(subquery.plan(), rule))
                : rule.apply(node));
  }

  /** Rewrites the expressions of this node alone. */
  public static LogicalPlan rewriteNode(LogicalPlan plan, UnaryOperator<Expression> rule) {
    return plan.mapExpressions(tree -> rewrite(tree, rule));
  }

  /** The fields of a plan, from one that has them and more. */
  public static LogicalPlan outputOf(LogicalPlan plan, LogicalPlan wider) {
    return new Project(Seqs.of(Seqs.<NamedExpression>list(plan.output())), wider);
  }

  /** Looks at the expressions of this node alone. */
  public static boolean contains(LogicalPlan plan, Predicate<Expression> test) {
    return Seqs.<Expression>list(plan.expressions()).stream()
        .anyMatch(tree -> tree.exists(test::test));
  }

  public static Stream<Expression> conjuncts(Expression condition) {
    return condition instanceof And and
        ? Stream.concat(conjuncts(and.left()), conjuncts(and.right()))
        : Stream.of(condition);
  }

  public static SortOrder ascending(Expression key) {
    return new SortOrder(
        key, Ascending$.MODULE$, Ascending$.MODULE$.defaultNullOrdering(), Seqs.of(List.of()));
  }

  public static Expression literal(Object value) {
    return Literal$.MODULE$.apply(value);
  }

  public static List<Attribute> nullable(Seq<Attribute> fields) {
    return Seqs.<Attribute>list(fields).stream().map(field -> field.withNullability(true)).toList();
  }

  /** Replaces references to the input's fields by their positions. */
  public static <E extends Expression> E bind(E expression, List<Attribute> input) {
    return BindReferences.bindReference(
        expression,
        org.apache.spark.sql.catalyst.expressions.package$.MODULE$.AttributeSeq(Seqs.of(input)),
        false);
  }

  /** Takes expressions, or named ones, which Java cannot see are expressions too. */
  public static List<Expression> bindAll(List<?> expressions, List<Attribute> input) {
    return expressions.stream().map(each -> bind((Expression) each, input)).toList();
  }

  /** Keys whose bytes are equal whenever SQL says that their values are: one NaN, one zero. */
  public static List<Expression> asKeys(List<?> keys, List<Attribute> input) {
    return bindAll(keys, input).stream().map(NormalizeFloatingNumbers$.MODULE$::normalize).toList();
  }

  public static UnsafeProjection projection(List<Expression> bound) {
    UnsafeProjection projection = UnsafeProjection.create(Seqs.<Expression>of(bound));
    projection.initialize(0);
    return projection;
  }

  /** Whether they are the fields of a row of so many, each in its place. */
  public static boolean areWholeRow(List<Expression> bound, int fields) {
    return bound.size() == fields
        && IntStream.range(0, fields)
            .allMatch(
                i ->
                    (bound.get(i) instanceof Alias alias ? alias.child() : bound.get(i))
                            instanceof BoundReference field
                        && field.ordinal() == i);
  }

  /** A projection of binary rows of so many fields, which copies none that it would not change. */
  public static UnaryOperator<UnsafeRow> projection(List<Expression> bound, int fields) {
    return areWholeRow(bound, fields) ? UnaryOperator.identity() : projection(bound)::apply;
  }

  public static StructType schemaOf(List<Attribute> fields) {
    return new StructType(
        fields.stream()
            .map(
                field ->
                    DataTypes.createStructField(
                        field.name().isEmpty() ? "_" : field.name(), field.dataType(), true))
            .toArray(StructField[]::new));
  }

  public static NamedExpression alias(Expression expression, String name) {
    return alias(expression, name, NamedExpression.newExprId());
  }

  public static NamedExpression alias(Expression expression, String name, ExprId id) {
    return new Alias(expression, name, id, Seqs.of(List.of()), Option.empty(), Seqs.of(List.of()));
  }
}
