package dev.penstock.io.delta;

import static java.util.Objects.requireNonNullElse;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.parquet.DeletedRows;
import dev.penstock.io.parquet.Matching;
import dev.penstock.io.retry.OutageException;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.storage.Checksum;
import dev.penstock.io.storage.Location;
import io.delta.kernel.Snapshot;
import io.delta.kernel.Table;
import io.delta.kernel.data.ColumnarBatch;
import io.delta.kernel.data.Row;
import io.delta.kernel.exceptions.UnsupportedProtocolVersionException;
import io.delta.kernel.exceptions.UnsupportedTableFeatureException;
import io.delta.kernel.internal.InternalScanFileUtils;
import io.delta.kernel.internal.TableImpl;
import io.delta.kernel.internal.actions.AddFile;
import io.delta.kernel.internal.actions.RemoveFile;
import io.delta.kernel.internal.util.Utils;
import io.delta.kernel.internal.util.VectorUtils;
import io.delta.kernel.utils.CloseableIterator;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.time.Instant;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import org.apache.commons.lang3.exception.ExceptionUtils;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** One version of a table, and the commits that led to it, as Delta Kernel reads them. */
final class DeltaLog {
  private static final String COPY =
      " Copy its rows to a plain table or to Parquet files, and read those.";

  final LogFiles files;
  private final Location table;
  private final LogEngine engine;
  private final Snapshot snapshot;

  /**
   * A file that the log names.
   *
   * @param uri as the log has it, escaped
   * @param partition the text of each value, by the column's physical name
   */
  record DataFile(String uri, Map<String, @Nullable String> partition, DeletedRows deleted) {}

  /** What a version did to the rows. A compaction does nothing to them. */
  record Commit(List<DataFile> added, boolean removes, String operation) {}

  DeltaLog(Location table, ReadOptions options, ZoneId zone) {
    this.table = table;
    files = LogFiles.list(table);
    if (files.isEmpty()) {
      throw new OutageException(
          table.label()
              + " is not a Delta table: it has no "
              + Location.DELTA_LOG
              + ". Name the table's own folder, with no glob.",
          null);
    }
    engine = new LogEngine(files);
    Optional<Long> version = options.text("version").map(Long::valueOf);
    Optional<Instant> time = options.text("timestamp").map(text -> ReadDelta.instant(text, zone));
    if (time.isPresent() && time.get().isAfter(Instant.now())) {
      throw new PenstockException(
          "the timestamp "
              + time.get()
              + " for Delta table "
              + table.label()
              + " lies in the future. Leave it out to read the latest version.");
    } else if (version.isPresent() && version.get() > files.lastVersion()) {
      throw new PenstockException(
          String.format(
              "Delta table %s has no version %s: its latest is %s. Correct version.",
              table.label(), version.get(), files.lastVersion()));
    }
    snapshot =
        reading(
            files,
            () -> {
              TableImpl found = (TableImpl) Table.forPath(engine, LogFiles.ROOT);
              Optional<Long> wanted =
                  version.or(
                      () ->
                          time.map(
                              at ->
                                  found.getVersionBeforeOrAtTimestamp(engine, at.toEpochMilli())));
              return wanted.isPresent()
                  ? found.getSnapshotAsOfVersion(engine, wanted.get())
                  : found.getLatestSnapshot(engine);
            });
    for (String feature : snapshot.getProtocol().getReaderFeatures()) {
      // Kernel would read the commits that are in the folder, which may not be the latest.
      if (feature.startsWith("catalog")) {
        throw new PenstockException(
            "Delta table "
                + table.label()
                + " has the reader feature "
                + feature
                + ", so only its catalog knows its commits."
                + COPY);
      }
    }
  }

  /** Has a failure of Kernel's name the table. */
  static <T> T reading(LogFiles files, Callable<T> work) {
    Location table = files.table;
    try {
      return work.call();
    } catch (Exception e) { // Kernel wraps some, and Scala does not declare them.
      throw PenstockException.within(e)
          .orElseGet(
              () ->
                  new PenstockException(
                      "Delta table "
                          + table.label()
                          + " "
                          + explain(e, files.lastOpened())
                              .replace(LogFiles.ROOT, table.label().replaceFirst("/$", "")),
                      e));
    }
  }

  private static String explain(Exception failure, String lastOpened) {
    Throwable root = ExceptionUtils.getRootCause(failure);

    if (root instanceof UnsupportedTableFeatureException lacking) {
      return "needs the reader feature "
          + Wording.list(new TreeSet<>(lacking.getUnsupportedFeatures()))
          + ", which Delta Kernel lacks."
          + COPY;
    } else if (root instanceof UnsupportedProtocolVersionException newer) {
      return "needs reader version "
          + newer.getMinReaderVersion()
          + " of the protocol, which Delta Kernel lacks."
          + COPY;
    }
    String file =
        root instanceof IOException
                && !(root instanceof FileNotFoundException)
                && !lastOpened.isEmpty()
            ? " at " + lastOpened
            : "";
    return "cannot be read"
        + file
        + ": "
        + requireNonNullElse(root.getMessage(), root.toString())
            .lines()
            .findFirst()
            .orElse("")
            .replaceFirst("\\.?$", ".")
        + " Check its log, and any version or timestamp.";
  }

  long version() {
    return snapshot.getVersion();
  }

  /** It stays the same for the life of the table. */
  String id() {
    return snapshot.getMetadata().getId();
  }

  /**
   * What tells a version from one of the same number in another history. Empty once its commit is
   * gone.
   */
  Optional<String> checksum(long version) {
    return files.commit(version).map(file -> Checksum.of(table.store(), file).toString());
  }

  StructType schema() {
    for (var field : snapshot.getSchema().fields()) {
      if (!isKnown(field.getDataType())) {
        throw new PenstockException(
            String.format(
                "Delta table %s has a column %s of type %s, which Spark 3.5 lacks. Copy its rows to"
                    + " a table in which that is text, and read that.",
                table.label(), field.getName(), field.getDataType()));
      }
    }
    return reading(
        files, () -> (StructType) DataType.fromJson(snapshot.getMetadata().getSchemaString()));
  }

  private static boolean isKnown(io.delta.kernel.types.DataType type) {
    if (type instanceof io.delta.kernel.types.StructType struct) {
      return struct.fields().stream().allMatch(field -> isKnown(field.getDataType()));
    } else if (type instanceof io.delta.kernel.types.ArrayType array) {
      return isKnown(array.getElementType());
    } else if (type instanceof io.delta.kernel.types.MapType map) {
      return isKnown(map.getValueType());
    }
    return !type.getClass().getSimpleName().matches("(Variant|Geo.*)Type");
  }

  List<String> partitionColumns() {
    return snapshot.getPartitionColumnNames();
  }

  Matching matching() {
    return switch (snapshot
        .getTableProperties()
        .getOrDefault("delta.columnMapping.mode", "none")
        .toLowerCase(Locale.ROOT)) {
      case "name" -> Matching.PHYSICAL_NAME;
      case "id" -> Matching.ID;
      default -> Matching.NAME;
    };
  }

  /** All of the version's, the oldest first. */
  List<DataFile> dataFiles() {
    return reading(
        files,
        () ->
            Utils.intoRows(snapshot.getScanBuilder().build().getScanFiles(engine))
                .map(row -> new AddFile(row.getStruct(InternalScanFileUtils.ADD_FILE_ORDINAL)))
                .map(file -> Map.entry(file.getModificationTime(), describe(file)))
                .toInMemoryList()
                .stream()
                .sorted(
                    Map.Entry.<Long, DataFile>comparingByKey()
                        .thenComparing(each -> each.getValue().uri()))
                .map(Map.Entry::getValue)
                .toList());
  }

  private DataFile describe(AddFile file) {
    return new DataFile(
        file.getPath(),
        VectorUtils.toJavaMap(file.getPartitionValues()),
        file.getDeletionVector()
            .map(vector -> DeletionVector.of(table, vector))
            .orElse(DeletedRows.NONE));
  }

  Commit commit(long version) {
    return reading(
        files,
        () -> {
          List<DataFile> added = new ArrayList<>();
          boolean removes = false;
          String operation = "";
          var layout =
              new io.delta.kernel.types.StructType()
                  .add("add", AddFile.SCHEMA_WITHOUT_STATS)
                  .add("remove", RemoveFile.FULL_SCHEMA)
                  .add(
                      "commitInfo",
                      new io.delta.kernel.types.StructType()
                          .add("operation", io.delta.kernel.types.StringType.STRING));
          var file =
              Utils.singletonCloseableIterator(files.getFileStatus(LogFiles.commitPath(version)));
          try (CloseableIterator<Row> actions =
              engine
                  .getJsonHandler()
                  .readJsonFiles(file, layout, Optional.empty())
                  .flatMap(ColumnarBatch::getRows)) {
            while (actions.hasNext()) {
              Row action = actions.next();
              part(action, "add")
                  .map(AddFile::new)
                  .filter(AddFile::getDataChange)
                  .map(this::describe)
                  .ifPresent(added::add);
              removes |=
                  part(action, "remove")
                      .map(RemoveFile::new)
                      .filter(RemoveFile::getDataChange)
                      .isPresent();
              operation =
                  part(action, "commitInfo")
                      .filter(info -> !info.isNullAt(0))
                      .map(info -> info.getString(0))
                      .orElse(operation);
            }
          }
          return new Commit(added, removes, operation);
        });
  }

  private static Optional<Row> part(Row action, String name) {
    int position = action.getSchema().indexOf(name);
    return action.isNullAt(position) ? Optional.empty() : Optional.of(action.getStruct(position));
  }
}
