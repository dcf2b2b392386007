package dev.penstock.io.delta;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.penstock.PenstockException;
import dev.penstock.io.infer.ParseOptions;
import dev.penstock.io.infer.ValueParser;
import dev.penstock.io.parquet.Matching;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Parallel;
import dev.penstock.io.storage.StoredFile;
import java.net.URI;
import java.net.URISyntaxException;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Finds the files that a log names in the table's folder, and reads their partition values. */
final class DataFiles {
  final StructType partitionColumns;
  private final Location table;
  private final Matching matching;
  private final ParseOptions parsing;
  private final Map<String, StoredFile> byUri = new ConcurrentHashMap<>();
  private final Map<StoredFile, DeltaLog.DataFile> described = new ConcurrentHashMap<>();
  private final Map<Map<String, @Nullable String>, List<@Nullable Object>> partitions =
      new HashMap<>();

  DataFiles(Location table, StructType partitionColumns, Matching matching, ZoneId zone) {
    this.table = table;
    this.partitionColumns = partitionColumns;
    this.matching = matching;
    parsing = new ParseOptions(new ReadOptions(Map.of()), zone);
  }

  /** Each is looked up for its ETag, to which its reads are pinned. */
  List<StoredFile> find(List<DeltaLog.DataFile> files) {
    Parallel.forEach(
        files.stream().filter(file -> !byUri.containsKey(file.uri())).toList(),
        file -> {
          String path = pathOf(file.uri());
          StoredFile found =
              table
                  .store()
                  .find(path)
                  .orElseThrow(
                      () ->
                          new PenstockException(
                              String.format(
                                  "Delta table %s lacks its data file %s. If VACUUM has removed it,"
                                      + " only a later version can be read, and only whole."
                                      + " Otherwise put the file back.",
                                  table.label(), file.uri())));
          byUri.put(file.uri(), found);
          described.put(found, file);
        });
    return files.stream().map(file -> requireNonNull(byUri.get(file.uri()))).toList();
  }

  DeltaLog.DataFile of(StoredFile file) {
    return requireNonNull(described.get(file));
  }

  private String pathOf(String text) {
    URI uri;
    try {
      uri = new URI(text);
    } catch (URISyntaxException e) {
      return table.child(text); // Its writer did not escape it.
    }
    String path = requireNonNullElse(uri.getPath(), text);
    if (!path.startsWith("/")) {
      return table.child(path);
    }
    String host = requireNonNullElse(uri.getRawAuthority(), "");
    boolean sameStore =
        table.store().isRemote()
            ? table.label().contains("://" + host + "/")
            : requireNonNullElse(uri.getScheme(), "file").equals("file");
    if (!sameStore) {
      throw new PenstockException(
          String.format(
              "Delta table %s has a file in another place, as a shallow clone has: %s. Read the"
                  + " table that owns the file, or a deep clone.",
              table.label(), text));
    }
    return table.path().startsWith("/") ? path : path.substring(1);
  }

  List<@Nullable Object> partitionOf(DeltaLog.DataFile file) {
    return partitions.computeIfAbsent(
        file.partition(),
        given -> {
          Map<String, @Nullable String> texts = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
          texts.putAll(given);
          List<@Nullable Object> values = new ArrayList<>();
          for (StructField column : partitionColumns.fields()) {
            String text = requireNonNullElse(texts.get(matching.storedName(column)), "");
            try {
              values.add(
                  text.isEmpty()
                      ? null
                      : column.dataType().equals(DataTypes.BinaryType)
                          ? text.getBytes(UTF_8)
                          : ValueParser.plainValue(text, column.dataType(), parsing));
            } catch (BadRecordException e) {
              throw new PenstockException(
                  String.format(
                      "Delta table %s, file %s, partition column %s: %s",
                      table.label(), file.uri(), column.name(), e.getMessage()));
            }
          }
          return values;
        });
  }
}
