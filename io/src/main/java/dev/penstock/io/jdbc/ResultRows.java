package dev.penstock.io.jdbc;

import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Types;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.List;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Reads a query's result as Spark's types, without passing through the JVM's time zone. */
public final class ResultRows {
  private static final int DATETIMEOFFSET = -155;

  private ResultRows() {}

  public static StructType schemaOf(ResultSetMetaData columns) throws SQLException {
    StructField[] fields = new StructField[columns.getColumnCount()];
    for (int i = 1; i <= fields.length; i++) {
      String label = columns.getColumnLabel(i);
      fields[i - 1] =
          DataTypes.createStructField(
              label.isEmpty() ? "_c" + (i - 1) : label, typeOf(columns, i), true);
    }
    return new StructType(fields);
  }

  private static DataType typeOf(ResultSetMetaData columns, int i) throws SQLException {
    int precision = columns.getPrecision(i);
    int scale = columns.getScale(i);
    return switch (columns.getColumnType(i)) {
      case Types.BIT, Types.BOOLEAN -> DataTypes.BooleanType;
      case Types.TINYINT, Types.SMALLINT -> DataTypes.ShortType;
      case Types.INTEGER -> DataTypes.IntegerType;
      case Types.BIGINT -> DataTypes.LongType;
      case Types.REAL -> DataTypes.FloatType;
      case Types.FLOAT, Types.DOUBLE -> DataTypes.DoubleType;
      case Types.DECIMAL, Types.NUMERIC ->
          precision <= 38 && scale <= precision && !columns.getColumnTypeName(i).equals("DECFLOAT")
              ? DataTypes.createDecimalType(precision, scale)
              : DataTypes.StringType;
      case Types.DATE -> DataTypes.DateType;
      case Types.TIMESTAMP -> DataTypes.TimestampNTZType;
      case Types.TIMESTAMP_WITH_TIMEZONE, DATETIMEOFFSET -> DataTypes.TimestampType;
      case Types.BINARY, Types.VARBINARY, Types.LONGVARBINARY, Types.BLOB ->
          columns.getColumnTypeName(i).equals("UUID") ? DataTypes.StringType : DataTypes.BinaryType;
      default -> DataTypes.StringType;
    };
  }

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
