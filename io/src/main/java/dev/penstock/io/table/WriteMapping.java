package dev.penstock.io.table;

import java.io.Serializable;
import java.time.ZoneId;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.StructType;

/** A step's fields, each with the column that it goes to and the type that it is staged in. */
public record WriteMapping(
    TableName table, StructType schema, List<Column> columns, List<SqlType> staged, ZoneId zone)
    implements Serializable {
  public List<ColumnWriter> writers() {
    return IntStream.range(0, columns.size())
        .mapToObj(i -> new ColumnWriter(table, columns.get(i), schema.fields()[i].dataType(), zone))
        .toList();
  }
}
