package dev.penstock.io.jdbc;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;

/** Reads a query's result as Spark's types, without passing through the JVM's time zone. */
public final class ResultRows {

  private ResultRows() {}

  public static List<@Nullable Object> values(ResultSet row, StructField[] fields)
      throws SQLException {
    List<@Nullable Object> values = new ArrayList<>(fields.length);
    for (int i = 1; i <= fields.length; i++) {
      Object value = value(row, i, fields[i - 1].dataType());
      values.add(
          row.wasNull()
              ? null
              : value instanceof OffsetDateTime moment ? moment.toInstant() : value);
    }
    return values;
  }

  private static @Nullable Object value(ResultSet row, int i, DataType type) throws SQLException {
    return switch (type.typeName()) {
      case "boolean" -> row.getBoolean(i);
      case "short" -> row.getShort(i);
      case "integer" -> row.getInt(i);
      case "long" -> row.getLong(i);
      case "float" -> row.getFloat(i);
      case "double" -> row.getDouble(i);
      case "binary" -> row.getBytes(i);
      case "date" -> row.getObject(i, LocalDate.class);
      case "timestamp_ntz" -> row.getObject(i, LocalDateTime.class);
      case "timestamp" -> row.getObject(i, OffsetDateTime.class);
      case "string" -> row.getString(i);
      default -> row.getBigDecimal(i);
    };
  }
}
