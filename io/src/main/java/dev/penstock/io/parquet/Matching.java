package dev.penstock.io.parquet;

import dev.penstock.rows.Schemas;
import java.util.List;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.parquet.schema.Type;
import org.apache.spark.sql.types.StructField;

/** How a field of a schema is found in a file. */
@Internal
public enum Matching {
  NAME,
  /** By the name in the field's metadata, as in a Delta table with column mapping. */
  PHYSICAL_NAME,
  /** By the number in it. */
  ID;

  public String storedName(StructField field) {
    return this == NAME
        ? field.name()
        : field.metadata().getString("delta.columnMapping.physicalName");
  }

  /** Its position among a group's fields, or -1. */
  int find(StructField field, List<Type> fields) {
    if (this == ID) {
      long id = field.metadata().getLong("delta.columnMapping.id");
      if (fields.stream().allMatch(each -> each.getId() == null)) {
        throw new IllegalArgumentException("its fields lack the ids by which its table finds them");
      }
      return fields.stream()
          .map(each -> each.getId() != null && each.getId().intValue() == id)
          .toList()
          .indexOf(true);
    }
    String name = storedName(field);
    List<String> names = fields.stream().map(Type::getName).toList();
    return names.contains(name) ? names.indexOf(name) : Schemas.indexOf(names, name);
  }
}
