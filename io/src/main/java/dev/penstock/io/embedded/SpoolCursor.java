package dev.penstock.io.embedded;

import dev.penstock.io.embedded.SpoolFile.Block;
import java.util.Iterator;
import java.util.List;
import java.util.function.LongPredicate;
import java.util.stream.IntStream;
import org.h2.index.Cursor;
import org.h2.message.DbException;
import org.h2.result.DefaultRow;
import org.h2.result.Row;
import org.h2.value.Value;
import org.jspecify.annotations.Nullable;

/** Scans the blocks of a spool. A row's key is its number. */
final class SpoolCursor implements Cursor {
  private final Iterator<Block> blocks;
  private final int width;
  private final LongPredicate isDeleted;
  private @Nullable Columns columns;
  private @Nullable Row row;
  private int position;
  private long key;

  /** Those of a block that have been decoded so far. */
  private static final class Columns {
    final Block block;
    final Value[] @Nullable [] decoded;

    Columns(Block block, int width) {
      this.block = block;
      decoded = new Value[width][];
    }

    Value[] get(int column) {
      Value[] values = decoded[column];
      if (values == null) {
        values = block.column(column);
        decoded[column] = values;
      }
      return values;
    }
  }

  SpoolCursor(List<Block> blocks, int width, LongPredicate isDeleted) {
    this.blocks = blocks.iterator();
    this.width = width;
    this.isDeleted = isDeleted;
  }

  @Override
  public boolean next() {
    while (true) {
      if (columns != null && position < columns.block.rows()) {
        row = new LazyRow(columns, position++);
        row.setKey(key);
        if (!isDeleted.test(key++)) {
          return true;
        }
      } else if (blocks.hasNext()) {
        columns = new Columns(blocks.next(), width);
        position = 0;
      } else {
        row = null;
        return false;
      }
    }
  }

  @Override
  public @Nullable Row get() {
    return row;
  }

  @Override
  public @Nullable Row getSearchRow() {
    return row;
  }

  @Override
  public boolean previous() {
    throw DbException.getUnsupportedException("scanning a staging table backwards");
  }

  private static final class LazyRow extends DefaultRow {
    private final Columns columns;
    private final int position;

    LazyRow(Columns columns, int position) {
      super(Value.EMPTY_VALUES);
      this.columns = columns;
      this.position = position;
    }

    @Override
    public Value getValue(int column) {
      return column == ROWID_INDEX ? super.getValue(column) : columns.get(column)[position];
    }

    @Override
    public int getColumnCount() {
      return columns.decoded.length;
    }

    @Override
    public Value[] getValueList() {
      return IntStream.range(0, getColumnCount()).mapToObj(this::getValue).toArray(Value[]::new);
    }
  }
}
