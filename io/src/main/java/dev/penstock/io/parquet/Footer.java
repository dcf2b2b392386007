package dev.penstock.io.parquet;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.penstock.PenstockException;
import dev.penstock.io.archive.Compression;
import dev.penstock.io.storage.ByteSource;
import dev.penstock.io.storage.FileStream;
import dev.penstock.io.storage.StoredFile;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.FileMetaData;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.format.SchemaElement;
import org.apache.parquet.format.Util;
import org.apache.parquet.format.converter.ParquetMetadataConverter;
import org.apache.parquet.schema.MessageType;
import org.apache.spark.sql.execution.datasources.parquet.ParquetColumn;
import org.apache.spark.sql.execution.datasources.parquet.ParquetToSparkSchemaConverter;
import org.apache.spark.sql.types.AnsiIntervalType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import scala.Option;

/**
 * The end of a Parquet file, which describes the rest. It is also the source of the file's bytes.
 */
final class Footer implements ByteSource {
  private static final int TAIL = 32 << 10;
  private static final int MOST_MEGABYTES = 256;
  private static final String SPARK_SCHEMA = "org.apache.spark.sql.parquet.row.metadata";

  final StoredFile file;
  final List<RowGroup> groups;

  /** With no annotation that Spark's decoder would refuse. */
  final MessageType schema;

  final String createdBy;
  private final ByteSource source;
  private final byte[] tail;
  private final Map<String, String> properties = new HashMap<>();
  private final Map<List<String>, Column> columns = new HashMap<>();

  /** A column of plain values. The position is that of its chunk in each row group. */
  record Column(int position, Leaf leaf, int precision, int scale) {
    /** Empty for the one that Spark gives it. */
    Optional<DataType> type() {
      return Optional.ofNullable(
          leaf == Leaf.SHORT_DECIMAL ? DataTypes.createDecimalType(precision, scale) : leaf.type);
    }
  }

  /** Begins to fetch the footer, and waits for it only when it is asked for. */
  static Supplier<Footer> of(ByteSource store, StoredFile file) {
    ByteSource source = file.bytesIn(store);
    InputStream end = FileStream.range(source, file, Math.max(0, file.size() - TAIL), file.size());
    return () -> reading(file, () -> new Footer(source, file, end.readAllBytes()));
  }

  private Footer(ByteSource source, StoredFile file, byte[] tail) throws IOException {
    this.source = source;
    this.file = file;
    this.tail = tail;
    byte[] bytes = new byte[length()];
    read(file, file.size() - 8 - bytes.length, bytes, 0, bytes.length);
    FileMetaData all = Util.readFileMetaData(new ByteArrayInputStream(bytes));
    if (all.isSetEncryption_algorithm()) {
      throw encrypted();
    }
    groups = all.getRow_groups().stream().filter(group -> group.getNum_rows() != 0).toList();
    createdBy = requireNonNullElse(all.getCreated_by(), "");
    if (all.isSetKey_value_metadata()) {
      all.getKey_value_metadata()
          .forEach(each -> properties.put(each.getKey(), requireNonNullElse(each.getValue(), "")));
    }
    List<Column> leaves = new ArrayList<>();
    for (SchemaElement element : all.getSchema().subList(1, all.getSchema().size())) {
      Leaf leaf = Leaf.of(element);
      if (element.getNum_children() == 0) {
        leaves.add(new Column(leaves.size(), leaf, element.getPrecision(), element.getScale()));
      }
      if (leaf != Leaf.KNOWN) {
        element.unsetLogicalType();
        element.unsetConverted_type();
      }
    }
    schema =
        new ParquetMetadataConverter()
            .fromParquetMetadata(new FileMetaData(all.getVersion(), all.getSchema(), 0, List.of()))
            .getFileMetaData()
            .getSchema();
    schema.getPaths().forEach(path -> columns.put(List.of(path), leaves.get(columns.size())));
  }

  private int length() {
    String magic =
        new String(
            tail,
            Math.max(0, tail.length - 4),
            Math.min(tail.length, 4),
            StandardCharsets.ISO_8859_1);
    if (magic.equals("PARE")) {
      throw encrypted();
    }
    int length =
        tail.length < 12 || !magic.equals("PAR1")
            ? -1
            : ByteBuffer.wrap(tail).order(ByteOrder.LITTLE_ENDIAN).getInt(tail.length - 8);
    if (length < 0 || length > file.size() - 12) {
      byte[] head = head(file, 16);
      throw new PenstockException(
          file.name()
              + (new String(head, StandardCharsets.ISO_8859_1).matches("(?s)PAR[1E].*")
                  ? " is cut short: it begins as a Parquet file, but has no footer. Copy it again,"
                      + " or wait for its writer to finish."
                  : Compression.of(head).isPresent()
                      ? " is compressed as a whole, so it cannot be read as Parquet. Unpack it"
                          + " first."
                      : " is not a Parquet file. Narrow the path, as with *.parquet, or use another"
                          + " reader."));
    } else if (length > MOST_MEGABYTES << 20) {
      throw new PenstockException(
          file.name()
              + " has a footer of more than "
              + MOST_MEGABYTES
              + " MB, which is the limit. Write it with fewer row groups.");
    }
    return length;
  }

  private PenstockException encrypted() {
    return new PenstockException(
        file.name()
            + " is an encrypted Parquet file, and Penstock takes no keys. Write it again without"
            + " encryption.");
  }

  /** Has a failure of the libraries name the file. */
  static <T> T reading(StoredFile file, Callable<T> work) {
    try {
      return work.call();
    } catch (Exception e) { // Scala throws checked exceptions without declaring them.
      throw PenstockException.within(e)
          .orElseGet(
              () ->
                  new PenstockException(
                      String.format(
                          "%s cannot be read as Parquet: %s. It is damaged, or uses what Spark"
                              + " cannot read either. Write it again.",
                          file.name(),
                          org.apache.commons.lang3.StringUtils.abbreviate(
                              requireNonNullElse(e.getMessage(), e.toString())
                                  .lines()
                                  .findFirst()
                                  .orElse("")
                                  .replaceFirst("\\.$", ""),
                              200)),
                      e));
    }
  }

  @Override
  public void read(StoredFile same, long offset, byte[] into, int at, int length) {
    long start = file.size() - tail.length;
    int fetched = (int) Math.max(0, Math.min(length, start - offset));
    for (int done = 0, piece = 8 << 20; done < fetched; done += piece) {
      source.read(file, offset + done, into, at + done, Math.min(piece, fetched - done));
    }
    if (fetched < length) {
      System.arraycopy(
          tail, (int) (offset + fetched - start), into, at + fetched, length - fetched);
    }
  }

  @Override
  public boolean isRemote() {
    return source.isRemote();
  }

  Column column(List<String> path) {
    return requireNonNull(columns.get(path));
  }

  ColumnMetaData chunk(RowGroup group, String... path) {
    return group.getColumns().get(column(List.of(path)).position()).getMeta_data();
  }

  /** Some writers give 0 as the offset of a dictionary that is not there. */
  static long startOf(ColumnMetaData chunk) {
    long dictionary = chunk.getDictionary_page_offset();
    return dictionary > 0 && dictionary < chunk.getData_page_offset()
        ? dictionary
        : chunk.getData_page_offset();
  }

  /** Spark's reading of some of the top-level fields, with all its rules for old lists and maps. */
  static ParquetColumn asSpark(MessageType fields) {
    return new ParquetToSparkSchemaConverter(false, true, true, true, false)
        .convertParquetColumn(fields, Option.empty());
  }

  /** Spark stores an interval as a number, and says so only here. */
  Optional<DataType> intervalType(String field) {
    String json = properties.getOrDefault(SPARK_SCHEMA, "");
    return !json.contains("\"interval ")
        ? Optional.empty()
        : Arrays.stream(((StructType) DataType.fromJson(json)).fields())
            .filter(each -> each.name().equals(field))
            .map(StructField::dataType)
            .filter(AnsiIntervalType.class::isInstance)
            .findFirst();
  }

  /**
   * Whether days before 1582 are those of the Julian calendar, as Spark before 3.0 and Hive wrote
   * them.
   */
  boolean hasOldCalendar(boolean int96) {
    String spark = properties.get("org.apache.spark.version");
    if (spark == null) {
      return properties.containsKey(SPARK_SCHEMA)
          || "false".equals(properties.get("writer.date.proleptic"));
    }
    return spark.matches(int96 ? "([12]|3\\.0)\\..*" : "[12]\\..*")
        || properties.containsKey(
            int96 ? "org.apache.spark.legacyINT96" : "org.apache.spark.legacyDateTime");
  }

  /** The zone in which its writer reckoned the old calendar. */
  String zoneOr(ZoneId other) {
    return properties.getOrDefault("org.apache.spark.timeZone", other.getId());
  }
}
