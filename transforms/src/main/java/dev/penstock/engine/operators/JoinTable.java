package dev.penstock.engine.operators;

import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.operators.JoinRule.Kind;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowCursor;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.function.Consumer;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.BasePredicate;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;

/** One side of a join, held by key, which the rows of the other side are matched against. */
public final class JoinTable {
  private static final InternalRow MATCHED = new GenericInternalRow(new Object[] {true});
  private static final InternalRow UNMATCHED = new GenericInternalRow(new Object[] {false});

  private final JoinRule rule;
  private final boolean holdsLeft;
  private final UnsafeProjection heldKey;
  private final UnsafeProjection probeKey;
  private final UnsafeProjection result;
  private final BasePredicate residual;
  private final boolean hasResidual;
  private final JoinedRow joined = new JoinedRow();
  private final BitSet matched = new BitSet();
  private final InternalRow noLeft;
  private final InternalRow noRight;
  private KeyTable keys;
  private List<UnsafeRow> rows = List.of();
  // For each key its first row, and for each row the next one with the same key.
  private int[] firsts = new int[0];
  private int[] nexts = new int[0];
  private boolean holdsNullKey;

  public JoinTable(JoinRule rule, boolean holdsLeft) {
    this.rule = rule;
    this.holdsLeft = holdsLeft;
    heldKey = Expressions.projection(rule.side(holdsLeft).keys());
    probeKey = Expressions.projection(rule.side(!holdsLeft).keys());
    result = Expressions.projection(rule.result());
    residual = org.apache.spark.sql.catalyst.expressions.Predicate.create(rule.residual());
    residual.initialize(0);
    hasResidual = rule.hasResidual();
    noLeft = new GenericInternalRow(rule.left().schema().size());
    noRight = new GenericInternalRow(rule.right().schema().size());
    keys = new KeyTable(rule.left().keys().size());
  }

  public void hold(Iterable<RowBatch> batches) {
    rows = Sorting.rowsOf(batches, rule.side(holdsLeft).schema());
    keys = new KeyTable(rule.left().keys().size());
    firsts = new int[rows.size()];
    nexts = new int[rows.size()];
    Arrays.fill(firsts, -1);
    matched.clear();
    holdsNullKey = false;
    for (int i = rows.size() - 1; i >= 0; i--) {
      UnsafeRow key = heldKey.apply(rows.get(i));
      holdsNullKey |= key.anyNull();
      if (!key.anyNull()) {
        int number = keys.numberOf(key);
        nexts[i] = firsts[number];
        firsts[number] = i;
      }
    }
  }

  private int numberOf(UnsafeRow key) {
    return key.anyNull() ? -1 : keys.find(key);
  }

  private int firstOf(int number) {
    return number < 0 ? -1 : firsts[number];
  }

  /** Gives the pairs that a batch of the other side makes, and the fate of its own rows. */
  public void probe(RowBatch batch, Consumer<UnsafeRow> out) {
    boolean pairs = rule.kind().pairs();
    for (RowCursor cursor = batch.cursor(rule.side(!holdsLeft).schema()); cursor.next(); ) {
      UnsafeRow row = cursor.row();
      UnsafeRow key = probeKey.apply(row);
      boolean found =
          rule.kind() == Kind.NOT_IN && !rows.isEmpty() && (holdsNullKey || key.anyNull());
      int number = numberOf(key);
      int previous = -1;
      for (int i = firstOf(number); i >= 0 && (pairs || holdsLeft || !found); i = nexts[i]) {
        InternalRow both =
            holdsLeft ? joined.apply(rows.get(i), row) : joined.apply(row, rows.get(i));
        boolean matches = !hasResidual || residual.eval(both);
        if (matches) {
          found = true;
          matched.set(i);
          if (pairs) {
            out.accept(result.apply(both));
          }
        }
        // One match settles a left row that makes no pairs, so it leaves its chain.
        if (!matches || pairs || !holdsLeft) {
          previous = i;
        } else if (previous < 0) {
          firsts[number] = nexts[i];
        } else {
          nexts[previous] = nexts[i];
        }
      }
      decide(row, !holdsLeft, found, out);
    }
  }

  /**
   * Counts the held rows with the keys of these as matched, though the pairs are made elsewhere.
   */
  void witness(RowBatch batch) {
    for (RowCursor cursor = batch.cursor(rule.side(!holdsLeft).schema()); cursor.next(); ) {
      // There is no residual, so the rows of a key are matched all together or not at all.
      for (int i = firstOf(numberOf(probeKey.apply(cursor.row())));
          i >= 0 && !matched.get(i);
          i = nexts[i]) {
        matched.set(i);
      }
    }
  }

  /** Gives the fate of the held rows, once all their matches have been seen. */
  public void decideHeld(Consumer<UnsafeRow> out) {
    for (int i = 0; i < rows.size(); i++) {
      decide(rows.get(i), holdsLeft, matched.get(i), out);
    }
  }

  private void decide(UnsafeRow row, boolean isLeft, boolean found, Consumer<UnsafeRow> out) {
    if (rule.keeps(isLeft)
        && (rule.kind() == Kind.EXISTENCE || found == (rule.kind() == Kind.LEFT_SEMI))) {
      InternalRow flag = rule.kind() != Kind.EXISTENCE ? noRight : found ? MATCHED : UNMATCHED;
      out.accept(result.apply(isLeft ? joined.apply(row, flag) : joined.apply(noLeft, row)));
    }
  }
}
