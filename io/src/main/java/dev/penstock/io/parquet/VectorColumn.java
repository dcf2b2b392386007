package dev.penstock.io.parquet;

import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.text.Utf8;
import dev.penstock.rows.RowWriter;
import org.apache.spark.sql.execution.datasources.parquet.ParquetColumn;
import org.apache.spark.sql.execution.vectorized.WritableColumnVector;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Decimal;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.unsafe.Platform;
import org.apache.spark.unsafe.types.UTF8String;
import org.jspecify.annotations.Nullable;

/**
 * Copies a decoded column into rows. Plain values of the wanted type go straight, with no objects.
 */
final class VectorColumn {
  private enum Way {
    INT,
    LONG,
    FLOAT,
    DOUBLE,
    SHORT_DECIMAL,
    TEXT,
    VALUE
  }

  final int position;
  final String name;
  private final WritableColumnVector vector;
  private final Way way;
  private final int precision;
  private final Values.Reader reader;
  private final Values.Reader asText;

  VectorColumn(
      int position,
      StructField field,
      ParquetColumn column,
      WritableColumnVector vector,
      Values values) {
    this.position = position;
    this.vector = vector;
    name = field.name();
    DataType type = field.dataType();
    reader = values.of(column, type);
    asText = values.of(column, DataTypes.StringType);
    precision = type instanceof DecimalType decimal ? decimal.precision() : 0;
    boolean same =
        column.sparkType().equals(type) && Values.typeOf(values.footer(), column).equals(type);
    way =
        !same
            ? Way.VALUE
            : switch (type.typeName()) {
              case "integer", "date" -> Way.INT;
              case "long", "timestamp", "timestamp_ntz" -> Way.LONG;
              case "float" -> Way.FLOAT;
              case "double" -> Way.DOUBLE;
              case "string" -> Way.TEXT;
              default ->
                  precision > 0 && precision <= Decimal.MAX_LONG_DIGITS()
                      ? Way.SHORT_DECIMAL
                      : Way.VALUE;
            };
  }

  void write(int at, RowWriter row) throws BadRecordException {
    if (vector.isNullAt(at)) {
      row.set(position, null);
      return;
    }
    switch (way) {
      case INT -> row.setInt(position, vector.getInt(at));
      case LONG -> row.setLong(position, vector.getLong(at));
      case FLOAT -> row.setFloat(position, vector.getFloat(at));
      case DOUBLE -> row.setDouble(position, vector.getDouble(at));
      case SHORT_DECIMAL ->
          row.setLong(
              position,
              precision <= Decimal.MAX_INT_DIGITS() ? vector.getInt(at) : vector.getLong(at));
      case TEXT -> writeText(at, row);
      case VALUE -> row.set(position, value(at));
    }
  }

  private void writeText(int at, RowWriter row) throws BadRecordException {
    UTF8String text = vector.getUTF8String(at);
    byte[] bytes = (byte[]) text.getBaseObject();
    int from = (int) text.getBaseOffset() - Platform.BYTE_ARRAY_OFFSET;
    if (Utf8.firstInvalid(bytes, from, from + text.numBytes()) >= 0) {
      Conversions.requireText(text.getBytes());
    }
    row.setBytes(position, bytes, from, from + text.numBytes());
  }

  @Nullable Object value(int at) throws BadRecordException {
    return reader.read(vector, at);
  }

  /** The value as the file has it, for a reject. Bytes that are not text are spelled like \\xE9. */
  @Nullable String text(int at) {
    try {
      return (String) asText.read(vector, at);
    } catch (BadRecordException e) {
      boolean isBytes = vector.dataType().typeName().matches("string|binary");
      return isBytes ? Utf8.shown(vector.getBinary(at), 0, vector.getBinary(at).length) : "?";
    }
  }
}
