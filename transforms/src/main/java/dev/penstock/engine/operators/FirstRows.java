package dev.penstock.engine.operators;

import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.BaseOrdering;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.RowOrdering;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.types.StructType;

/** Keeps one whole row for each key: the first in an order, or any if there is no order. */
public final class FirstRows implements Grouping.Groups {
  private final UnsafeProjection keyOf;
  private final BaseOrdering order;
  private final KeyTable table;
  private final List<UnsafeRow> rows = new ArrayList<>();
  private long rowBytes;

  private record Logic(List<Expression> keys, List<SortOrder> order, List<Attribute> fields)
      implements Grouping.Logic {
    @Override
    public StructType partialSchema() {
      return Expressions.schemaOf(fields);
    }

    @Override
    public Grouping.Groups beforeShuffle() {
      return new FirstRows(this);
    }

    @Override
    public Grouping.Groups afterShuffle() {
      return new FirstRows(this);
    }

    @Override
    public boolean isGlobal() {
      return false;
    }
  }

  private FirstRows(Logic logic) {
    keyOf = Expressions.projection(Expressions.asKeys(logic.keys(), logic.fields()));
    order = RowOrdering.create(Seqs.of(logic.order()), Seqs.of(logic.fields()));
    table = new KeyTable(logic.keys().size());
  }

  public static Grouping.Logic logic(
      List<Expression> keys, List<SortOrder> order, List<Attribute> fields) {
    return new Logic(List.copyOf(keys), List.copyOf(order), fields);
  }

  @Override
  public void add(UnsafeRow row) {
    int group = table.numberOf(keyOf.apply(row));
    if (group == rows.size()) {
      rows.add(row.copy());
      rowBytes += 64 + row.getSizeInBytes();
    } else if (order.compare(row, rows.get(group)) < 0) {
      rowBytes += row.getSizeInBytes() - rows.set(group, row.copy()).getSizeInBytes();
    }
  }

  @Override
  public long byteCount() {
    return table.byteCount() + rowBytes;
  }

  @Override
  public void drain(BiConsumer<UnsafeRow, UnsafeRow> receiver) {
    for (int group = 0; group < rows.size(); group++) {
      receiver.accept(table.key(group), rows.get(group));
    }
    table.clear();
    rows.clear();
    rowBytes = 0;
  }

  @Override
  public void passOn(UnsafeRow row, BiConsumer<UnsafeRow, UnsafeRow> receiver) {
    receiver.accept(keyOf.apply(row), row);
  }

  @Override
  public int size() {
    return table.size();
  }
}
