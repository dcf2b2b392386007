package dev.penstock.io.scan;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.io.files.ReadFiles;
import dev.penstock.io.storage.Store;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowWriter;
import dev.penstock.rows.Schemas;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.apache.spark.sql.types.StructType;

/**
 * A format that is not text, to hold the contract to that. A record is an INT, a name of 8 bytes,
 * and a price in cents that must not be negative.
 */
final class ReadFixed extends ReadFiles<ReadFixed> {
  static final int RECORD = 16;
  private static final StructType SCHEMA = Schemas.parse("id INT, name STRING, price DECIMAL(9,2)");

  private ReadFixed(Request request) {
    super(request);
  }

  /** With a gap, so many records are missed between one split and the next. */
  static ReadFixed from(String path, int gap) {
    return new ReadFixed(
        new Request(path, (location, options, zone) -> new Table(location.store(), gap)));
  }

  @Override
  protected ReadFixed copy(Request changed) {
    return new ReadFixed(changed);
  }

  private record Table(Store store, int gap) implements FileTable {
    @Override
    public StructType schema(FileTable.Request request) {
      return SCHEMA;
    }

    @Override
    public List<FileSplit> splits(StoredFile file, long splitBytes) {
      long size = Math.max(1, splitBytes / RECORD) * RECORD;
      List<FileSplit> splits = new ArrayList<>();
      for (long from = 0; from < file.size(); from += size + gap * RECORD) {
        splits.add(new Split(store, file, from, Math.min(size, file.size() - from)));
      }
      return splits;
    }
  }

  private record Split(Store store, StoredFile file, long from, long bytes) implements FileSplit {
    @Override
    public Supplier<FileSplit.Reader> open(Output output) {
      return () -> new Records(this, output);
    }

    @Override
    public long countLines() {
      return bytes / RECORD;
    }
  }

  private static final class Records implements FileSplit.Reader {
    private final Split split;
    private final FileSplit.Output output;
    private final RowWriter row;
    private final ByteBuffer bytes;
    private final List<Reject> rejects = new ArrayList<>();
    private long accepted;

    Records(Split split, FileSplit.Output output) {
      this.split = split;
      this.output = output;
      row = output.writer();
      bytes = ByteBuffer.allocate((int) split.bytes());
      split.store().read(split.file(), split.from(), bytes.array(), 0, bytes.capacity());
    }

    @Override
    public boolean fill(BatchBuilder batch, long mostRows) {
      while (bytes.hasRemaining() && accepted < mostRows && !batch.isFull()) {
        int id = bytes.getInt();
        byte[] name = new byte[8];
        int cents = bytes.get(name).getInt();
        if (cents < 0) {
          rejects.add(
              new Reject(
                  split.file().name(), bytes.position() / RECORD, "price", "it is negative.", ""));
        } else {
          row.begin();
          row.set(0, id);
          row.set(1, new String(name, UTF_8).trim());
          row.set(2, BigDecimal.valueOf(cents, 2));
          output.add(row, bytes.position() / RECORD, batch);
          accepted++;
        }
      }
      return bytes.hasRemaining() && accepted < mostRows;
    }

    @Override
    public SplitResult result() {
      return SplitResult.of(split.from(), split.from() + bytes.position(), accepted, rejects);
    }
  }
}
