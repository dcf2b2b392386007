package dev.penstock.io.embedded;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import org.h2.api.TableEngine;
import org.h2.command.ddl.CreateTableData;
import org.h2.command.query.AllColumnsForPlan;
import org.h2.engine.SessionLocal;
import org.h2.index.Cursor;
import org.h2.index.Index;
import org.h2.index.VirtualTableIndex;
import org.h2.result.Row;
import org.h2.result.SearchRow;
import org.h2.result.SortOrder;
import org.h2.table.Column;
import org.h2.table.IndexColumn;
import org.h2.table.Table;
import org.h2.table.TableFilter;
import org.h2.table.TableType;
import org.h2.table.VirtualTable;

/**
 * A staging table outside the embedded database's file, in which H2 would write each row twice and
 * leave the room taken. It has no index, and no transactions: the closing rows say what counts.
 */
public final class SpoolTable extends VirtualTable {
  private final SpoolFile spool;
  private final AtomicLong added = new AtomicLong();
  private final Set<Long> deleted = ConcurrentHashMap.newKeySet();
  private final Index scan;
  private volatile long modification;

  /** H2 makes it by its name. */
  public static final class Engine implements TableEngine {
    @Override
    public Table createTable(CreateTableData data) {
      return new SpoolTable(data);
    }
  }

  /** Makes one of a CREATE TABLE. */
  public static String creation(String plain) {
    return plain + " ENGINE \"" + Engine.class.getName() + "\"";
  }

  private SpoolTable(CreateTableData data) {
    super(data.schema, data.id, data.tableName);
    setTemporary(true); // So the file does not name it, and opens without this class.
    setColumns(data.columns.toArray(Column[]::new));
    spool = new SpoolFile(database);
    scan = new Scan();
  }

  @Override
  public void addRow(SessionLocal session, Row row) {
    added.incrementAndGet();
    spool.add(row.getValueList());
    modification = database.getNextModificationDataId();
  }

  @Override
  public void removeRow(SessionLocal session, Row row) {
    deleted.add(row.getKey());
    modification = database.getNextModificationDataId();
  }

  @Override
  public Index getScanIndex(SessionLocal session) {
    return scan;
  }

  @Override
  public void removeChildrenAndResources(SessionLocal session) {
    super.removeChildrenAndResources(session);
    database.removeMeta(session, getId());
    spool.close();
  }

  @Override
  public void close(SessionLocal session) {
    spool.close();
  }

  @Override
  public TableType getTableType() {
    return TableType.EXTERNAL_TABLE_ENGINE;
  }

  @Override
  public boolean isGlobalTemporary() {
    return true;
  }

  @Override
  public boolean isInsertable() {
    return true;
  }

  @Override
  public boolean canDrop() {
    return true;
  }

  @Override
  public long getMaxDataModificationId() {
    return modification;
  }

  @Override
  public boolean isDeterministic() {
    return true;
  }

  @Override
  public boolean canGetRowCount(SessionLocal session) {
    return false;
  }

  @Override
  public long getRowCount(SessionLocal session) {
    return added.get() - deleted.size();
  }

  @Override
  public long getRowCountApproximation(SessionLocal session) {
    return getRowCount(session);
  }

  private final class Scan extends VirtualTableIndex {
    Scan() {
      super(SpoolTable.this, SpoolTable.this.getName() + "_scan", new IndexColumn[0]);
    }

    @Override
    public Cursor find(SessionLocal session, SearchRow first, SearchRow last, boolean reverse) {
      return new SpoolCursor(
          spool.blocks(),
          SpoolTable.this.getColumns().length,
          key -> !deleted.isEmpty() && deleted.contains(key));
    }

    @Override
    public double getCost(
        SessionLocal session,
        int[] masks,
        TableFilter[] filters,
        int filter,
        SortOrder order,
        AllColumnsForPlan columns,
        boolean isSelect) {
      return 10.0 * (double) (1000 + added.get());
    }
  }
}
