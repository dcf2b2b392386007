package dev.penstock.io.parquet;

import dev.penstock.io.storage.Checksum;
import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.Proxy;
import java.time.ZoneId;
import java.util.Iterator;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.apache.parquet.VersionParser;
import org.apache.parquet.format.RowGroup;
import org.apache.parquet.schema.MessageType;
import org.apache.spark.sql.execution.datasources.parquet.SpecificParquetRecordReaderBase;
import org.apache.spark.sql.execution.datasources.parquet.VectorizedParquetRecordReader;
import org.apache.spark.sql.execution.vectorized.WritableColumnVector;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Spark's vectorised decoder, fed with Penstock's pages. Its own ways in would open the file
 * through Hadoop, with no ETag and none of a job's credentials, so two of its fields are set by
 * reflection.
 */
final class Decoder extends VectorizedParquetRecordReader {
  private static final int MOST_ROWS = 4096;
  private static final long BATCH_BYTES = 16 << 20;

  /** Its batches are of these row groups, in order, and none spans two. */
  Decoder(
      Footer footer,
      MessageType fields,
      List<RowGroup> groups,
      ZoneId zone,
      Checksum.@Nullable Tap tap)
      throws ReflectiveOperationException {
    super(
        null,
        calendar(footer, false),
        footer.zoneOr(zone),
        calendar(footer, true),
        footer.zoneOr(zone),
        false,
        capacity(groups));
    fileSchema = footer.schema;
    requestedSchema = fields;
    parquetColumn = Footer.asSpark(fields);
    sparkSchema = (StructType) parquetColumn.sparkType();
    totalRowCount = groups.stream().mapToLong(RowGroup::getNum_rows).sum();
    try {
      writerVersion = VersionParser.parse(footer.createdBy);
    } catch (VersionParser.VersionParseException expected) {
      // The version only switches on a repair for old files of one writer.
    }
    Iterator<RowGroup> next = groups.iterator();
    Field source =
        FieldUtils.getDeclaredField(SpecificParquetRecordReaderBase.class, "reader", true);
    source.set(
        this,
        Proxy.newProxyInstance(
            source.getType().getClassLoader(),
            new Class<?>[] {source.getType()},
            (self, method, none) ->
                method.getName().equals("readNextRowGroup")
                    ? new GroupPages(footer, next.next(), fields.getColumns(), tap)
                    : null));
    FieldUtils.writeField(this, "missingColumns", Set.of(), true);
  }

  private static String calendar(Footer footer, boolean int96) {
    return footer.hasOldCalendar(int96) ? "LEGACY" : "CORRECTED";
  }

  private static int capacity(List<RowGroup> groups) {
    long rowBytes =
        groups.stream()
            .mapToLong(group -> group.getTotal_byte_size() / group.getNum_rows())
            .max()
            .orElse(0);
    long rows = groups.stream().mapToLong(RowGroup::getNum_rows).max().orElse(1);
    return (int)
        Math.max(1, Math.min(Math.min(MOST_ROWS, rows), BATCH_BYTES / Math.max(1, rowBytes)));
  }

  /** The vectors of the fields, which each batch fills anew. */
  List<WritableColumnVector> vectors() {
    return IntStream.range(0, sparkSchema.size())
        .mapToObj(i -> (WritableColumnVector) resultBatch().column(i))
        .toList();
  }

  /** Decodes a batch, and gives its number of rows. */
  int decode() throws IOException {
    return nextBatch() ? resultBatch().numRows() : 0;
  }
}
