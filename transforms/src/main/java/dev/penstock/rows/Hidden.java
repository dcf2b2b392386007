package dev.penstock.rows;

import static java.util.stream.Collectors.joining;

import java.io.Serializable;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.Metadata;
import org.apache.spark.sql.types.MetadataBuilder;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * The fields that follow a row's own, and that no user can name: the record that the row came from,
 * and fields as their files spell them.
 */
@Internal
public final class Hidden {
  private static final String MARK = "\0";

  /** A BIGINT, which {@link Records} reads. It is NULL for a row with no single origin. */
  public static final String RECORD = MARK + "record";

  /** The only field of rows whose schema has not been inferred. There are never any such rows. */
  public static final StructType UNKNOWN =
      new StructType().add(new Text("", "").name(), DataTypes.StringType);

  private static final String WEIGHT = "weight";

  private Hidden() {}

  /**
   * A field's text in its file, made ready for one kind of column. NULL leaves the field's value.
   */
  public record Text(String field, String meaning) implements Serializable {
    public static Optional<Text> of(String name) {
      String[] parts = name.split(MARK, 3);
      return parts.length == 3 && parts[0].isEmpty()
          ? Optional.of(new Text(parts[2], parts[1]))
          : Optional.empty();
    }

    public String name() {
      return MARK + meaning + MARK + field;
    }
  }

  /** Of the two sides of an inner join, the one with the greater weight passes its records on. */
  public static StructField record(long weight) {
    return new StructField(
        RECORD, DataTypes.LongType, true, new MetadataBuilder().putLong(WEIGHT, weight).build());
  }

  public static long weight(Metadata ofRecord) {
    return ofRecord.contains(WEIGHT) ? ofRecord.getLong(WEIGHT) : 0;
  }

  public static boolean isUnknown(StructType schema) {
    return positionOf(schema, UNKNOWN.apply(0).name()) >= 0;
  }

  public static boolean is(String name) {
    return name.equals(RECORD) || Text.of(name).isPresent();
  }

  /** The fields that users see. They keep their positions. */
  public static StructType without(StructType schema) {
    return new StructType(
        Arrays.stream(schema.fields())
            .filter(field -> !is(field.name()))
            .toArray(StructField[]::new));
  }

  /** -1 if the rows lack it. */
  public static int positionOf(StructType schema, String name) {
    return List.of(schema.fieldNames()).indexOf(name);
  }

  /** What a batch is marked with, to say which hidden fields it has. Null for none. */
  public static @Nullable String layoutOf(StructType schema) {
    String names = Arrays.stream(schema.fieldNames()).filter(Hidden::is).collect(joining("\1"));
    return names.isEmpty() ? null : names;
  }

  /**
   * The batch with the hidden fields of a schema. It may have others, since Beam's Flatten gives
   * all of its batches the coder of the first.
   */
  public static RowBatch conform(RowBatch batch, StructType schema) {
    String layout = batch.layout();
    if (Objects.equals(layout, layoutOf(schema))) {
      return batch;
    }
    StructType actual = without(schema);
    int visible = actual.size();
    for (String name : layout == null ? new String[0] : layout.split("\1", -1)) {
      actual = actual.add(name, name.equals(RECORD) ? DataTypes.LongType : DataTypes.StringType);
    }
    int[] sources = new int[schema.size()];
    for (int i = 0; i < sources.length; i++) {
      sources[i] = i < visible ? i : positionOf(actual, schema.apply(i).name());
    }
    RowWriter row = new RowWriter(schema);
    BatchBuilder rows = new BatchBuilder();
    for (RowCursor cursor = batch.cursor(actual); cursor.next(); row.addTo(rows)) {
      row.begin();
      for (int i = 0; i < sources.length; i++) {
        row.set(i, sources[i] < 0 ? null : cursor.get(sources[i]));
      }
    }
    return rows.take(batch.origin(), batch.sequence(), layoutOf(schema));
  }
}
