package dev.penstock.engine.operators;

import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import java.io.Serializable;
import java.util.List;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.planning.ExtractEquiJoinKeys;
import org.apache.spark.sql.catalyst.planning.ExtractSingleColumnNullAwareAntiJoin;
import org.apache.spark.sql.catalyst.plans.ExistenceJoin;
import org.apache.spark.sql.catalyst.plans.logical.Join;
import org.apache.spark.sql.types.StructType;
import scala.Option;

/**
 * What a join means, however its rows are brought together.
 *
 * @param residual the part of the condition that equal keys do not settle, over both sides' fields
 * @param result the output, over the left's fields and then the right's, or the flag of a match
 */
public record JoinRule(
    Evaluation evaluation,
    Kind kind,
    Side left,
    Side right,
    Expression residual,
    List<Expression> result)
    implements Serializable {
  enum Kind {
    INNER,
    LEFT_OUTER,
    RIGHT_OUTER,
    FULL_OUTER,
    LEFT_SEMI,
    LEFT_ANTI,
    /** Each left row, with whether it has a match. */
    EXISTENCE,
    /** An anti join in which a NULL on either side might be a match. */
    NOT_IN;

    /** Whether a match gives a row of both sides. */
    boolean pairs() {
      return compareTo(FULL_OUTER) <= 0;
    }
  }

  /** The keys are bound to the side's fields. */
  record Side(StructType schema, List<Expression> keys) implements Serializable {}

  public static JoinRule of(Evaluation evaluation, Join join) {
    List<Attribute> left = Expressions.nullable(join.left().output());
    List<Attribute> right = Expressions.nullable(join.right().output());
    Kind kind =
        join.joinType() instanceof ExistenceJoin
            ? Kind.EXISTENCE
            : Kind.valueOf(join.joinType().sql().replace("CROSS", "INNER").replace(' ', '_'));
    List<Expression> leftKeys = List.of();
    List<Expression> rightKeys = List.of();
    Option<Expression> residual = join.condition();
    var notIn = ExtractSingleColumnNullAwareAntiJoin.unapply(join);
    var equal = ExtractEquiJoinKeys.unapply(join);
    if (notIn.isDefined()) {
      kind = Kind.NOT_IN;
      leftKeys = Seqs.list(notIn.get()._1());
      rightKeys = Seqs.list(notIn.get()._2());
      residual = Option.empty();
    } else if (equal.isDefined()) {
      leftKeys = Seqs.list(equal.get()._2());
      rightKeys = Seqs.list(equal.get()._3());
      residual = equal.get()._4();
    }
    List<Attribute> both = Seqs.concat(left, right);
    return new JoinRule(
        evaluation,
        kind,
        new Side(Expressions.schemaOf(left), Expressions.asKeys(leftKeys, left)),
        new Side(Expressions.schemaOf(right), Expressions.asKeys(rightKeys, right)),
        residual.isEmpty() ? Literal.TrueLiteral() : Expressions.bind(residual.get(), both),
        Expressions.bindAll(
            Seqs.list(join.output()),
            join.joinType() instanceof ExistenceJoin existence
                ? Seqs.concat(left, List.of(existence.exists()))
                : both));
  }

  /** Whether the fate of a left row depends on all of its matches, or on there being none. */
  public boolean keepsLeft() {
    return kind != Kind.INNER && kind != Kind.RIGHT_OUTER;
  }

  public boolean keepsRight() {
    return kind == Kind.RIGHT_OUTER || kind == Kind.FULL_OUTER;
  }

  public boolean needsWholeSide() {
    return left.keys().isEmpty() || kind == Kind.NOT_IN;
  }

  public boolean hasResidual() {
    return !residual.equals(Literal.TrueLiteral());
  }

  Side side(boolean isLeft) {
    return isLeft ? left : right;
  }

  boolean keeps(boolean isLeft) {
    return isLeft ? keepsLeft() : keepsRight();
  }
}
