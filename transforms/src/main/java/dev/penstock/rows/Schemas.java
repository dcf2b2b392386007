package dev.penstock.rows;

import static java.util.Objects.requireNonNull;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Period;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.spark.sql.catalyst.parser.ParseException;
import org.apache.spark.sql.catalyst.util.IntervalUtils;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.CharType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.DayTimeIntervalType;
import org.apache.spark.sql.types.DecimalType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.VarcharType;
import org.apache.spark.sql.types.YearMonthIntervalType;
import org.apache.spark.unsafe.types.UTF8String;

/** Reads schemas written in Spark's DDL, and answers questions about their types. */
@Internal
public final class Schemas {
  private static final String TYPE_NAMES =
      "STRING INT BIGINT SMALLINT TINYINT FLOAT DOUBLE DECIMAL BOOLEAN DATE TIMESTAMP TIMESTAMP_NTZ"
          + " BINARY";

  private Schemas() {}

  public static StructType parse(String ddl) {
    StructType schema;
    try {
      schema = StructType.fromDDL(ddl);
    } catch (Exception e) { // Scala throws checked exceptions without declaring them.
      if (e instanceof ParseException parse
          && "UNSUPPORTED_DATATYPE".equals(parse.getErrorClass())) {
        String name =
            requireNonNull(parse.getMessageParameters().get("typeName")).replace("\"", "");
        throw new InvalidJobException(
            "the schema has no type " + Wording.unknown(name, List.of(TYPE_NAMES.split(" "))),
            name);
      }
      String cause = String.valueOf(e.getMessage()).strip().lines().findFirst().orElse("");
      throw new InvalidJobException(
          "the schema cannot be read: "
              + cause
              + " Write it like \"id INT, `unit price` DECIMAL(9,2)\".",
          "schema");
    }
    requireDistinct(List.of(schema.fieldNames()), "the schema");
    return schema;
  }

  /** Refuses two names that differ in letter case at most. */
  public static void requireDistinct(List<String> names, String owner) {
    Set<String> seen = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    for (String name : names) {
      if (!seen.add(name)) {
        throw new InvalidJobException(
            String.format(
                "%s has two fields named %s. Rename or drop one of them.",
                owner, Wording.quoted(name)),
            name);
      }
    }
  }

  /** Where a name stands among others, in any letter case; -1 if it does not. */
  public static int indexOf(List<String> names, String name) {
    return IntStream.range(0, names.size())
        .filter(i -> names.get(i).equalsIgnoreCase(name))
        .findFirst()
        .orElse(-1);
  }

  public static List<Integer> positions(StructType schema) {
    return IntStream.range(0, schema.size()).boxed().toList();
  }

  /** The fields at these positions. */
  public static StructType select(StructType schema, List<Integer> positions) {
    return new StructType(positions.stream().map(schema::apply).toArray(StructField[]::new));
  }

  /** The schema that rows of the given one have: CHAR and VARCHAR become STRING. */
  public static StructType ofRows(StructType declared) {
    return (StructType) withoutLengths(declared);
  }

  private static DataType withoutLengths(DataType type) {
    if (type instanceof StructType struct) {
      return new StructType(
          Arrays.stream(struct.fields())
              .map(
                  field ->
                      DataTypes.createStructField(
                          field.name(), withoutLengths(field.dataType()), field.nullable()))
              .toArray(StructField[]::new));
    } else if (type instanceof ArrayType array) {
      return DataTypes.createArrayType(withoutLengths(array.elementType()));
    } else if (type instanceof MapType map) {
      return DataTypes.createMapType(
          withoutLengths(map.keyType()), withoutLengths(map.valueType()));
    }
    return type instanceof CharType || type instanceof VarcharType ? DataTypes.StringType : type;
  }

  /** Whether the type holds the number without rounding. */
  public static boolean holds(DecimalType type, BigDecimal number) {
    if (number.signum() == 0) {
      return true;
    }
    return (long) number.precision() - number.scale() <= type.precision() - type.scale()
        && (number.scale() <= type.scale() || number.stripTrailingZeros().scale() <= type.scale());
  }

  /** Reads an interval as Spark writes it. Throws IllegalArgumentException if it is not one. */
  public static Object interval(String text, DataType type) {
    UTF8String bytes = UTF8String.fromString(text);
    if (type instanceof YearMonthIntervalType months) {
      return Period.ofMonths(
          IntervalUtils.castStringToYMInterval(bytes, months.startField(), months.endField()));
    }
    DayTimeIntervalType time = (DayTimeIntervalType) type;
    return Duration.of(
        IntervalUtils.castStringToDTInterval(bytes, time.startField(), time.endField()),
        ChronoUnit.MICROS);
  }
}
