package dev.penstock.io.parquet;

import static java.util.Objects.requireNonNull;

import dev.penstock.PenstockException;
import dev.penstock.io.storage.Checksum;
import dev.penstock.io.storage.Parallel;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.page.PageReadStore;
import org.apache.parquet.column.page.PageReader;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.RowGroup;
import org.jspecify.annotations.Nullable;

/** Some columns of a row group, fetched by one ranged request for each run of neighbours. */
final class GroupPages implements PageReadStore {
  private static final int MOST_JOINED = 8 << 20;
  private static final int SMALL_GAP = 1 << 10;

  private final long rows;
  private final Map<ColumnDescriptor, PageReader> pages = new HashMap<>();

  private static final class Range {
    final List<ColumnDescriptor> columns = new ArrayList<>();
    final long from;
    long to;
    byte[] bytes = new byte[0];

    Range(long from) {
      this.from = from;
    }
  }

  /** The tap, if there is one, is shown all that is fetched. */
  GroupPages(
      Footer footer, RowGroup group, List<ColumnDescriptor> columns, Checksum.@Nullable Tap tap)
      throws IOException {
    rows = group.getNum_rows();
    Function<ColumnDescriptor, ColumnMetaData> chunkOf =
        column -> footer.chunk(group, column.getPath());
    // Until 1.2.9, parquet-mr left the header of the dictionary out of a chunk's size.
    int slack = footer.createdBy.matches("parquet-mr( version 1\\.[0-2]\\..*)?") ? 100 : 0;
    List<Range> ranges = new ArrayList<>();
    Range last = null;
    for (ColumnDescriptor column :
        columns.stream()
            .sorted(Comparator.comparingLong(each -> Footer.startOf(chunkOf.apply(each))))
            .toList()) {
      ColumnMetaData chunk = chunkOf.apply(column);
      long from = Footer.startOf(chunk);
      long to = from + chunk.getTotal_compressed_size();
      if (!Codecs.knows(chunk.getCodec())) {
        throw new PenstockException(
            footer.file.name()
                + " is compressed with "
                + chunk.getCodec()
                + ", which Penstock does not read. Write it with Snappy, gzip, zstd or LZ4.");
      } else if (from < 0
          || to < from
          || to > footer.file.size()
          || chunk.getNum_values() < rows
          || (column.getMaxRepetitionLevel() == 0 && chunk.getNum_values() != rows)) {
        throw new IOException(
            "column " + String.join(".", column.getPath()) + " does not fit its row group");
      } else if (last == null || from > last.to + SMALL_GAP || to - last.from > MOST_JOINED) {
        last = new Range(from);
        ranges.add(last);
      }
      last.to = Math.max(last.to, Math.min(footer.file.size(), to + slack));
      last.columns.add(column);
    }
    Consumer<Range> fetch =
        range -> {
          range.bytes = new byte[Math.toIntExact(range.to - range.from)];
          footer.read(footer.file, range.from, range.bytes, 0, range.bytes.length);
        };
    if (footer.isRemote() && ranges.size() > 1) {
      Parallel.forEach(ranges, fetch);
    } else {
      ranges.forEach(fetch);
    }
    for (Range range : ranges) {
      if (tap != null) {
        tap.add(range.from, range.bytes);
      }
      for (ColumnDescriptor column : range.columns) {
        ColumnMetaData chunk = chunkOf.apply(column);
        pages.put(
            column,
            new ChunkPages(column, chunk, range.bytes, (int) (Footer.startOf(chunk) - range.from)));
      }
    }
  }

  @Override
  public PageReader getPageReader(ColumnDescriptor column) {
    return requireNonNull(pages.get(column));
  }

  @Override
  public long getRowCount() {
    return rows;
  }
}
