package dev.penstock.io.staging;

import static java.util.stream.Collectors.toCollection;

import com.microsoft.sqlserver.jdbc.ISQLServerBulkData;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.SqlType;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Rows as SQLServerBulkCopy takes them. The driver's own way from a batch to bulk copy spells each
 * value as text and parses it again, which takes as long as sending it.
 */
final class BulkRows implements ISQLServerBulkData {
  private final List<Column> columns;
  private final List<@Nullable Object[]> rows;
  private int position = -1;

  BulkRows(List<Column> columns, List<@Nullable Object[]> rows) {
    this.columns = columns;
    this.rows = rows;
  }

  @Override
  public Set<Integer> getColumnOrdinals() {
    return IntStream.rangeClosed(1, columns.size()).boxed().collect(toCollection(TreeSet::new));
  }

  @Override
  public String getColumnName(int ordinal) {
    return columns.get(ordinal - 1).name();
  }

  @Override
  public int getColumnType(int ordinal) {
    return StagingInsert.jdbcType(columns.get(ordinal - 1).type());
  }

  @Override
  public int getPrecision(int ordinal) {
    int size = columns.get(ordinal - 1).type().size();
    return size == SqlType.MAX ? Integer.MAX_VALUE : size;
  }

  @Override
  public int getScale(int ordinal) {
    return columns.get(ordinal - 1).type().scale();
  }

  @Override
  public boolean next() {
    return ++position < rows.size();
  }

  @Override
  public @Nullable Object[] getRowData() {
    return rows.get(position);
  }
}
