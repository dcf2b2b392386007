package dev.penstock.io.staging;

import com.microsoft.sqlserver.jdbc.ISQLServerConnection;
import com.microsoft.sqlserver.jdbc.SQLServerBulkCopy;
import com.microsoft.sqlserver.jdbc.SQLServerBulkCopyOptions;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.SqlType;
import java.io.Serializable;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Types;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How a batch gets into a staging table: by bulk copy where the driver has it, or else as a plain
 * batch.
 *
 * @param columns with the types that are sent
 * @param bulk false if the server must convert them
 * @param tableLock whether a bulk copy takes a bulk-update lock, which others of its kind share
 */
record StagingInsert(String table, List<Column> columns, boolean bulk, boolean tableLock)
    implements Serializable {
  /** Sends batches on one connection. */
  interface Sender {
    void send(List<@Nullable Object[]> rows) throws SQLException;
  }

  String sql() {
    return Session.insertion(table, columns);
  }

  /** What it opens is closed with the connection. */
  Sender on(Connection connection) throws SQLException {
    if (!bulk || !connection.isWrapperFor(ISQLServerConnection.class)) {
      PreparedStatement statement = connection.prepareStatement(sql());
      return rows -> sendPlain(statement, rows);
    }
    SQLServerBulkCopyOptions options = new SQLServerBulkCopyOptions();
    options.setBulkCopyTimeout(0);
    options.setKeepNulls(true);
    options.setTableLock(tableLock);
    return rows -> {
      try (SQLServerBulkCopy copy =
          new SQLServerBulkCopy(connection.unwrap(ISQLServerConnection.class))) {
        copy.setBulkCopyOptions(options);
        copy.setDestinationTableName(table);
        copy.writeToServer(new BulkRows(columns, rows));
      }
    };
  }

  private void sendPlain(PreparedStatement statement, List<@Nullable Object[]> rows)
      throws SQLException {
    int[] types = columns.stream().mapToInt(column -> jdbcType(column.type())).toArray();
    for (@Nullable Object[] row : rows) {
      for (int i = 0; i < types.length; i++) {
        if (row[i] == null) {
          statement.setNull(i + 1, types[i]);
        } else if (row[i] instanceof String text) {
          statement.setString(i + 1, text);
        } else {
          statement.setObject(i + 1, row[i]);
        }
      }
      statement.addBatch();
    }
    statement.executeBatch();
  }

  static int jdbcType(SqlType type) {
    return switch (type.name()) {
      case "bit" -> Types.BIT;
      case "bigint" -> Types.BIGINT;
      case "real" -> Types.REAL;
      case "float" -> Types.DOUBLE;
      case "decimal" -> Types.DECIMAL;
      case "varbinary" -> Types.VARBINARY;
      case "varchar" -> Types.VARCHAR;
      default -> Types.NVARCHAR;
    };
  }
}
