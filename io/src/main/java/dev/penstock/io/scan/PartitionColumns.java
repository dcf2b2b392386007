package dev.penstock.io.scan;

import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Puts an index's partition columns among those of its table. As in Spark, a folder's value
 * outranks a file's own.
 */
final class PartitionColumns {
  final StructType schema;
  private final FileIndex index;
  private final List<Integer> positions = new ArrayList<>();

  PartitionColumns(FileIndex index, StructType ofTable) {
    this.index = index;
    List<StructField> fields = new ArrayList<>(List.of(Hidden.without(ofTable).fields()));
    List<String> names = List.of(Hidden.without(ofTable).fieldNames());
    for (StructField column : Schemas.ofRows(index.partitionColumns()).fields()) {
      int own = Schemas.indexOf(names, column.name());
      positions.add(own < 0 ? fields.size() : own);
      if (own < 0) {
        fields.add(column);
      } else {
        fields.set(own, DataTypes.createStructField(names.get(own), column.dataType(), true));
      }
    }
    Arrays.stream(ofTable.fields()).skip(names.size()).forEach(fields::add);
    index.partitionTexts.forEach(
        text -> fields.add(DataTypes.createStructField(text.name(), DataTypes.StringType, true)));
    schema = DataTypes.createStructType(fields);
  }

  /** The split, with the values of its partition in every row. */
  FileSplit addTo(FileSplit split) {
    if (positions.isEmpty() || split instanceof ArchiveSplit) {
      return split;
    }
    List<@Nullable Object> values = index.partitionOf(split.file());
    Map<Integer, @Nullable Object> byPosition = new HashMap<>();
    positions.forEach(position -> byPosition.put(position, values.get(byPosition.size())));
    index.partitionTexts.forEach(
        text ->
            byPosition.put(
                Hidden.positionOf(schema, text.name()), index.textOf(split.file(), text.field())));
    return new InPartition(split, byPosition);
  }

  private record InPartition(FileSplit split, Map<Integer, @Nullable Object> values)
      implements FileSplit {
    @Override
    public StoredFile file() {
      return split.file();
    }

    @Override
    public long bytes() {
      return split.bytes();
    }

    @Override
    public Supplier<FileSplit.Reader> open(Output output) {
      return split.open(
          new Output(output.schema(), output.stored(), output.number(), output.filter(), values));
    }

    @Override
    public long countLines() {
      return split.countLines();
    }
  }
}
