package dev.penstock.io.parquet;

import dev.penstock.PenstockException;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.FloatType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/**
 * The columns of all of a folder's files, each with the narrowest type that holds the files' own.
 */
final class SchemaUnion {
  private static final List<DataType> WHOLE =
      List.of(DataTypes.ByteType, DataTypes.ShortType, DataTypes.IntegerType, DataTypes.LongType);
  private static final List<Integer> DIGITS = List.of(3, 5, 10, 20);

  // By name in lower case.
  private final Map<String, Column> columns = new LinkedHashMap<>();

  private record Column(String name, DataType type, String file, boolean hasValues) {}

  /** A column that is NULL throughout the file gives way where the types cannot be joined. */
  void add(String file, StructType schema, Set<String> allNull) {
    if (Arrays.stream(schema.fieldNames()).map(SchemaUnion::key).distinct().count()
        < schema.size()) {
      throw new PenstockException(
          file
              + " has two columns whose names differ only in letter case. Give a schema that names"
              + " one of them.");
    }
    for (StructField field : schema.fields()) {
      columns.merge(
          key(field.name()),
          new Column(field.name(), field.dataType(), file, !allNull.contains(field.name())),
          SchemaUnion::union);
    }
  }

  StructType schema() {
    return DataTypes.createStructType(
        columns.values().stream()
            .map(each -> DataTypes.createStructField(each.name(), each.type(), true))
            .toList());
  }

  private static String key(String name) {
    return name.toLowerCase(Locale.ROOT);
  }

  private static Column union(Column known, Column next) {
    Optional<DataType> type = union(known.type(), next.type());
    if (type.isEmpty() && known.hasValues() && next.hasValues()) {
      throw new PenstockException(
          String.format(
              "column %s is %s in %s, but %s in %s, and no type holds both. Give a schema, in which"
                  + " it may be STRING.",
              known.name(), known.type().sql(), known.file(), next.type().sql(), next.file()));
    }
    Column main = known.hasValues() || !next.hasValues() ? known : next;
    return new Column(known.name(), type.orElse(main.type()), main.file(), main.hasValues());
  }

  private static Optional<DataType> union(DataType one, DataType other) {
    if (one.equals(other)) {
      return Optional.of(one);
    } else if (one instanceof StructType first && other instanceof StructType second) {
      return ofStructs(first, second);
    } else if (one instanceof ArrayType first && other instanceof ArrayType second) {
      return union(first.elementType(), second.elementType()).map(DataTypes::createArrayType);
    } else if (one instanceof MapType first && other instanceof MapType second) {
      return union(first.keyType(), second.keyType())
          .flatMap(
              key ->
                  union(first.valueType(), second.valueType())
                      .map(value -> DataTypes.createMapType(key, value)));
    }
    return wider(one, other).or(() -> wider(other, one));
  }

  private static Optional<DataType> ofStructs(StructType first, StructType second) {
    Map<String, StructField> fields = new LinkedHashMap<>();
    for (StructField field :
        Stream.of(first, second).flatMap(each -> Arrays.stream(each.fields())).toList()) {
      StructField known = fields.getOrDefault(key(field.name()), field);
      Optional<DataType> type = union(known.dataType(), field.dataType());
      if (type.isEmpty()) {
        return type;
      }
      fields.put(key(field.name()), DataTypes.createStructField(known.name(), type.get(), true));
    }
    return Optional.of(DataTypes.createStructType(List.copyOf(fields.values())));
  }

  /** Pandas makes a column of whole numbers DOUBLE as soon as one of them is missing. */
  private static Optional<DataType> wider(DataType narrow, DataType wide) {
    int rank = WHOLE.indexOf(narrow);
    if (rank >= 0 && WHOLE.indexOf(wide) > rank) {
      return Optional.of(wide);
    } else if ((rank >= 0 || narrow instanceof FloatType)
        && (wide instanceof FloatType || wide instanceof DoubleType)) {
      return Optional.of(DataTypes.DoubleType);
    } else if (wide instanceof DecimalType second && (rank >= 0 || narrow instanceof DecimalType)) {
      DecimalType first =
          narrow instanceof DecimalType decimal
              ? decimal
              : DataTypes.createDecimalType(DIGITS.get(rank), 0);
      int scale = Math.max(first.scale(), second.scale());
      int digits =
          scale + Math.max(first.precision() - first.scale(), second.precision() - second.scale());
      // A value that the limit leaves no room for is a bad record.
      return Optional.of(
          DataTypes.createDecimalType(Math.min(DecimalType.MAX_PRECISION(), digits), scale));
    }
    return Optional.of(wide)
        .filter(
            any -> narrow.equals(DataTypes.DateType) && wide.equals(DataTypes.TimestampNTZType));
  }
}
