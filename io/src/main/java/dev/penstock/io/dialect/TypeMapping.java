package dev.penstock.io.dialect;

import dev.penstock.io.table.Column;
import dev.penstock.io.table.SqlType;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Types;
import java.util.List;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** A dialect's types, in both directions. The defaults are SQL Server's. */
public interface TypeMapping {
  /** The driver's own number for the type. */
  int DATETIMEOFFSET = -155;

  String spell(SqlType type);

  /** The type itself, or the one that stands in for it where the database lacks it. */
  default SqlType nearest(SqlType type) {
    return type;
  }

  default List<Column> lineageColumns() {
    return Column.LINEAGE.stream().map(column -> column.withType(nearest(column.type()))).toList();
  }

  /** The length of text in a new column. */
  default int textLength() {
    return SqlType.MAX;
  }

  /** The most that a row may take, with 24 bytes for each value that can be stored apart. */
  default int mostRowBytes() {
    return Integer.MAX_VALUE;
  }

  /** The type of a new column, with the given length for text. Nested values are JSON text. */
  default SqlType columnType(DataType type, int length) {
    if (type instanceof DecimalType decimal) {
      return new SqlType("decimal", decimal.precision(), decimal.scale());
    }
    return switch (type.typeName()) {
      case "boolean" -> SqlType.parse("bit");
      case "byte", "short" -> SqlType.parse("smallint"); // SQL Server's tinyint has no sign.
      case "integer" -> SqlType.parse("int");
      case "long" -> SqlType.parse("bigint");
      case "float" -> SqlType.parse("real");
      case "double" -> SqlType.parse("float");
      case "date" -> SqlType.parse("date");
      case "timestamp" -> SqlType.parse("datetimeoffset(6)");
      case "timestamp_ntz" -> SqlType.parse("datetime2(6)");
      case "binary" ->
          new SqlType("varbinary", length == SqlType.MAX ? SqlType.MAX : 2 * length, 0);
      default -> new SqlType("nvarchar", length, 0);
    };
  }

  /**
   * The type in which values wait in staging. Times and GUIDs wait as text, which no driver shifts
   * to its own zone, and which keeps bulk copy available on every server.
   */
  default SqlType stagedType(SqlType type) {
    return switch (type.kind()) {
      case BIT, FLOAT -> type;
      case INTEGER ->
          SqlType.parse("bigint"); // The driver's bulk mode makes a DecimalFormat for each int.
      case DECIMAL -> new SqlType("decimal", type.size(), type.scale());
      case TEXT -> new SqlType("nvarchar", type.size() > 4000 ? SqlType.MAX : type.size(), 0);
      case BINARY -> new SqlType("varbinary", type.size(), 0);
      case TIME, GUID -> new SqlType("nvarchar", 40, 0);
      case OTHER -> new SqlType("nvarchar", SqlType.MAX, 0);
    };
  }

  /** The length at which longer text is staged until a value needs more, where that is faster. */
  default int stagedTextLength() {
    return SqlType.MAX;
  }

  default StructType schemaOf(ResultSetMetaData columns) throws SQLException {
    StructField[] fields = new StructField[columns.getColumnCount()];
    for (int i = 1; i <= fields.length; i++) {
      String label = columns.getColumnLabel(i);
      fields[i - 1] =
          DataTypes.createStructField(
              label.isEmpty() ? "_c" + (i - 1) : label, typeOf(columns, i), true);
    }
    return new StructType(fields);
  }

  private DataType typeOf(ResultSetMetaData columns, int i) throws SQLException {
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
}
