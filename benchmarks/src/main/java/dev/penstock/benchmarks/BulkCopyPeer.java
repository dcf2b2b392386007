package dev.penstock.benchmarks;

import com.microsoft.sqlserver.jdbc.ISQLServerBulkData;
import com.microsoft.sqlserver.jdbc.SQLServerBulkCopy;
import com.microsoft.sqlserver.jdbc.SQLServerBulkCopyOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.time.LocalDate;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * The driver's limit: order lines straight into their table, on one connection, with no staging and
 * no checks. The table is the one that Penstock would make.
 */
@SuppressWarnings("serial") // The driver's interface is Serializable, though nothing serializes it.
final class BulkCopyPeer implements ISQLServerBulkData {
  private static final String TABLE =
      "CREATE TABLE loaded (SalesOrderNumber nvarchar(max), SalesOrderLineNumber int, OrderDate"
          + " date, CustomerName nvarchar(max), Email nvarchar(max), Item nvarchar(max), Quantity"
          + " int, UnitPrice real, Tax real)";
  private static final List<Integer> TYPES =
      List.of(
          Types.NVARCHAR,
          Types.INTEGER,
          Types.DATE,
          Types.NVARCHAR,
          Types.NVARCHAR,
          Types.NVARCHAR,
          Types.INTEGER,
          Types.REAL,
          Types.REAL);

  private final Iterator<String> lines;

  private BulkCopyPeer(Iterator<String> lines) {
    this.lines = lines;
  }

  public static void main(String[] arguments) throws IOException, SQLException {
    SQLServerBulkCopyOptions options = new SQLServerBulkCopyOptions();
    options.setBulkCopyTimeout(0);
    options.setTableLock(true);
    try (Connection connection =
            DriverManager.getConnection(
                arguments[1] + ";sendTemporalDataTypesAsStringForBulkCopy=false");
        Statement statement = connection.createStatement();
        Stream<Path> files = Files.list(Path.of(arguments[0]))) {
      statement.execute(TABLE);
      for (Path file : files.toList()) {
        try (Stream<String> lines = Files.lines(file);
            SQLServerBulkCopy copy = new SQLServerBulkCopy(connection)) {
          copy.setBulkCopyOptions(options);
          copy.setDestinationTableName("loaded");
          copy.writeToServer(new BulkCopyPeer(lines.iterator()));
        }
      }
    }
  }

  @Override
  public Set<Integer> getColumnOrdinals() {
    return new TreeSet<>(IntStream.rangeClosed(1, TYPES.size()).boxed().toList());
  }

  @Override
  public String getColumnName(int column) {
    return "c" + column;
  }

  @Override
  public int getColumnType(int column) {
    return TYPES.get(column - 1);
  }

  @Override
  public int getPrecision(int column) {
    return getColumnType(column) == Types.NVARCHAR ? 4000 : 10;
  }

  @Override
  public int getScale(int column) {
    return 0;
  }

  @Override
  public boolean next() {
    return lines.hasNext();
  }

  @Override
  public Object[] getRowData() {
    String line = lines.next();
    Object[] values = new Object[TYPES.size()];
    for (int i = 0, from = 0; i < values.length; i++) {
      int quote = line.charAt(from) == '"' ? 1 : 0;
      int end = line.indexOf(quote == 1 ? '"' : ',', from + quote);
      String text = line.substring(from + quote, end < 0 ? line.length() : end);
      from = end + quote + 1;
      values[i] =
          switch (TYPES.get(i)) {
            case Types.INTEGER -> Integer.valueOf(text);
            case Types.REAL -> Float.valueOf(text);
            case Types.DATE -> LocalDate.parse(text);
            default -> text;
          };
    }
    return values;
  }
}
