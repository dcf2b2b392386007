package dev.penstock.io.parquet;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32;
import org.apache.parquet.bytes.BytesInput;
import org.apache.parquet.bytes.BytesUtils;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.page.DataPage;
import org.apache.parquet.column.page.DataPageV1;
import org.apache.parquet.column.page.DataPageV2;
import org.apache.parquet.column.page.DictionaryPage;
import org.apache.parquet.column.page.PageReader;
import org.apache.parquet.format.ColumnMetaData;
import org.apache.parquet.format.CompressionCodec;
import org.apache.parquet.format.DataPageHeader;
import org.apache.parquet.format.DataPageHeaderV2;
import org.apache.parquet.format.PageHeader;
import org.apache.parquet.format.PageType;
import org.apache.parquet.format.Util;
import org.jspecify.annotations.Nullable;

/** The pages of one column of a row group, each checked and decompressed when it is asked for. */
final class ChunkPages implements PageReader {
  private final ColumnDescriptor column;
  private final ColumnMetaData chunk;
  private final byte[] bytes;
  private final @Nullable DictionaryPage dictionary;
  private int position;
  private long values;

  ChunkPages(ColumnDescriptor column, ColumnMetaData chunk, byte[] bytes, int from)
      throws IOException {
    this.column = column;
    this.chunk = chunk;
    this.bytes = bytes;
    position = from;
    PageHeader first = nextHeader();
    if (first.getType() == PageType.DICTIONARY_PAGE) {
      dictionary =
          new DictionaryPage(
              BytesInput.from(body(first, 0, chunk.getCodec())),
              first.getDictionary_page_header().getNum_values(),
              encoding(first.getDictionary_page_header().getEncoding()));
    } else {
      dictionary = null;
      position = from;
    }
  }

  @Override
  public @Nullable DictionaryPage readDictionaryPage() {
    return dictionary;
  }

  @Override
  public long getTotalValueCount() {
    return chunk.getNum_values();
  }

  @Override
  public @Nullable DataPage readPage() {
    try {
      while (values < chunk.getNum_values()) {
        PageHeader header = nextHeader();
        DataPage page =
            header.getType() == PageType.DATA_PAGE
                ? first(header)
                : header.getType() == PageType.DATA_PAGE_V2 ? second(header) : null;
        if (page != null && page.getValueCount() > 0) {
          values += page.getValueCount();
          return page;
        }
      }
      return null;
    } catch (IOException e) {
      throw new UncheckedIOException(
          "column " + String.join(".", column.getPath()) + ": " + e.getMessage(), e);
    }
  }

  /** Moves to the end of the page. */
  private PageHeader nextHeader() throws IOException {
    ByteArrayInputStream in = new ByteArrayInputStream(bytes, position, bytes.length - position);
    PageHeader header = Util.readPageHeader(in);
    int length = header.getCompressed_page_size();
    if (length < 0 || length > in.available() || header.getUncompressed_page_size() < 0) {
      throw new IOException("a page runs past the end of its column");
    }
    position = bytes.length - in.available() + length;
    if (header.isSetCrc()) {
      CRC32 sum = new CRC32();
      sum.update(bytes, position - length, length);
      if ((int) sum.getValue() != header.getCrc()) {
        throw new IOException("a page does not match its checksum");
      }
    }
    return header;
  }

  private byte[] body(PageHeader header, int skipped, CompressionCodec codec) throws IOException {
    int length = header.getCompressed_page_size() - skipped;
    return Codecs.expand(
        codec, bytes, position - length, length, header.getUncompressed_page_size() - skipped);
  }

  private DataPage first(PageHeader header) throws IOException {
    DataPageHeader page = header.getData_page_header();
    byte[] body = body(header, 0, chunk.getCodec());
    Encoding encoding = encoding(page.getEncoding());
    int levels = 0;
    for (int most : new int[] {column.getMaxRepetitionLevel(), column.getMaxDefinitionLevel()}) {
      if (most > 0 && encoding(page.getDefinition_level_encoding()) == Encoding.RLE) {
        int length = ByteBuffer.wrap(body).order(ByteOrder.LITTLE_ENDIAN).getInt(levels);
        requireLevels(body, levels + 4, length, most, page.getNum_values());
        levels += 4 + length;
      }
    }
    if (encoding == Encoding.BYTE_STREAM_SPLIT) {
      body = interleaved(body, levels);
      encoding = Encoding.PLAIN;
    }
    return new DataPageV1(
        BytesInput.from(body),
        page.getNum_values(),
        body.length,
        null,
        encoding(page.getRepetition_level_encoding()),
        encoding(page.getDefinition_level_encoding()),
        encoding);
  }

  private DataPage second(PageHeader header) throws IOException {
    DataPageHeaderV2 page = header.getData_page_header_v2();
    int start = position - header.getCompressed_page_size();
    int repetitions = page.getRepetition_levels_byte_length();
    int definitions = page.getDefinition_levels_byte_length();
    requireLevels(bytes, start, repetitions, column.getMaxRepetitionLevel(), page.getNum_values());
    requireLevels(
        bytes,
        start + repetitions,
        definitions,
        column.getMaxDefinitionLevel(),
        page.getNum_values());
    byte[] body =
        body(
            header,
            repetitions + definitions,
            page.isIs_compressed() ? chunk.getCodec() : CompressionCodec.UNCOMPRESSED);
    boolean split = encoding(page.getEncoding()) == Encoding.BYTE_STREAM_SPLIT;
    return DataPageV2.uncompressed(
        page.getNum_rows(),
        page.getNum_nulls(),
        page.getNum_values(),
        BytesInput.from(bytes, start, repetitions),
        BytesInput.from(bytes, start + repetitions, definitions),
        split ? Encoding.PLAIN : encoding(page.getEncoding()),
        BytesInput.from(split ? interleaved(body, 0) : body),
        null);
  }

  /**
   * Counts the runs of a page's levels. Where there are too few, Spark's decoder would loop for
   * ever.
   */
  private static void requireLevels(byte[] page, int from, int length, int most, int values)
      throws IOException {
    InputStream runs = new ByteArrayInputStream(page, from, length);
    int bits = BytesUtils.getWidthFromMaxInt(most);
    for (long count = 0; most > 0 && count < values; ) {
      if (runs.available() <= 0) {
        throw new IOException("a page has fewer levels than values");
      }
      long header = Integer.toUnsignedLong(BytesUtils.readUnsignedVarInt(runs));
      boolean packed = header % 2 == 1;
      count += header / 2 * (packed ? Byte.SIZE : 1);
      long unused = runs.skip(packed ? header / 2 * bits : (bits + 7) / Byte.SIZE);
    }
  }

  /**
   * Spark's vectorised decoder lacks BYTE_STREAM_SPLIT, which is PLAIN with its bytes transposed.
   */
  private byte[] interleaved(byte[] body, int levels) {
    int width =
        switch (column.getPrimitiveType().getPrimitiveTypeName()) {
          case INT32, FLOAT -> 4;
          case INT64, DOUBLE -> 8;
          default -> column.getPrimitiveType().getTypeLength();
        };
    byte[] plain = body.clone();
    for (int stream = 0, next = levels; stream < width; stream++) {
      for (int at = levels + stream; at < plain.length; at += width) {
        plain[at] = body[next++];
      }
    }
    return plain;
  }

  private static Encoding encoding(org.apache.parquet.format.Encoding stored) {
    return Encoding.valueOf(stored.name());
  }
}
