package dev.penstock.engine.expressions;

import dev.penstock.rows.RowFilter;
import dev.penstock.rows.RowFilter.AllOf;
import dev.penstock.rows.RowFilter.AnyOf;
import dev.penstock.rows.RowFilter.Bound;
import dev.penstock.rows.RowFilter.Null;
import java.math.BigDecimal;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.catalyst.expressions.And;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BinaryComparison;
import org.apache.spark.sql.catalyst.expressions.EqualNullSafe;
import org.apache.spark.sql.catalyst.expressions.EqualTo;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GreaterThan;
import org.apache.spark.sql.catalyst.expressions.GreaterThanOrEqual;
import org.apache.spark.sql.catalyst.expressions.In;
import org.apache.spark.sql.catalyst.expressions.InSet;
import org.apache.spark.sql.catalyst.expressions.IsNotNull;
import org.apache.spark.sql.catalyst.expressions.IsNull;
import org.apache.spark.sql.catalyst.expressions.LessThanOrEqual;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.Or;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/** Restates an optimised condition as far as a reader's statistics can judge it. */
public final class RowFilters {
  private final List<Attribute> columns;

  private RowFilters(List<Attribute> columns) {
    this.columns = columns;
  }

  public static RowFilter of(Expression condition, List<Attribute> columns) {
    return new RowFilters(columns).of(condition);
  }

  private RowFilter of(Expression node) {
    if (!node.deterministic()) {
      return RowFilter.NONE; // What it draws depends on the rows before.
    } else if (node instanceof And and) {
      return new AllOf(List.of(of(and.left()), of(and.right())));
    } else if (node instanceof Or or) {
      return new AnyOf(List.of(of(or.left()), of(or.right())));
    } else if ((node instanceof IsNull || node instanceof IsNotNull)
        && positionOf(node.children().head()) >= 0) {
      return new Null(positionOf(node.children().head()), node instanceof IsNull);
    } else if (node instanceof In in) {
      return new AnyOf(
          Seqs.<Expression>list(in.list()).stream()
              .map(each -> of(new EqualTo(in.value(), each)))
              .toList());
    } else if (node instanceof InSet in) {
      return new AnyOf(
          Seqs.<Object>list(in.hset().toSeq()).stream()
              .map(each -> of(new EqualTo(in.child(), new Literal(each, in.child().dataType()))))
              .toList());
    } else if (node instanceof BinaryComparison comparison) {
      return of(comparison);
    }
    return RowFilter.NONE;
  }

  private RowFilter of(BinaryComparison node) {
    boolean flipped = node.left() instanceof Literal;
    int column = positionOf(flipped ? node.right() : node.left());
    RowFilter.Key key =
        (flipped ? node.left() : node.right()) instanceof Literal literal
            ? keyOf(literal.value())
            : null;
    if (column < 0 || key == null) {
      return RowFilter.NONE;
    } else if (node instanceof EqualTo || node instanceof EqualNullSafe) {
      return new AllOf(
          List.of(new Bound(column, true, key, true), new Bound(column, false, key, true)));
    }
    boolean above = (node instanceof GreaterThan || node instanceof GreaterThanOrEqual) != flipped;
    // NaN is above every number to Spark, and statistics leave it out.
    return above && node.left().dataType().typeName().matches("float|double")
        ? RowFilter.NONE
        : new Bound(
            column,
            above,
            key,
            node instanceof GreaterThanOrEqual || node instanceof LessThanOrEqual);
  }

  private int positionOf(Expression node) {
    return IntStream.range(0, columns.size())
        .filter(
            i -> node instanceof Attribute field && field.exprId().equals(columns.get(i).exprId()))
        .findFirst()
        .orElse(-1);
  }

  private static RowFilter.@Nullable Key keyOf(@Nullable Object value) {
    if (value instanceof UTF8String text) {
      return new RowFilter.Key(text.getBytes());
    } else if (value instanceof Decimal number) {
      return new RowFilter.Key(number.toJavaBigDecimal());
    } else if (value instanceof Double || value instanceof Float) {
      double number = ((Number) value).doubleValue();
      return Double.isFinite(number) ? new RowFilter.Key(new BigDecimal(number)) : null;
    }
    return value instanceof Number whole
        ? new RowFilter.Key(BigDecimal.valueOf(whole.longValue()))
        : null;
  }
}
