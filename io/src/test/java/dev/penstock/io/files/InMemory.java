package dev.penstock.io.files;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.penstock.PenstockException;
import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.json.ReadJson;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.scan.FileTable;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Store;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowCursor;
import dev.penstock.rows.Schemas;
import dev.penstock.rows.ValueText;
import dev.penstock.services.Samples;
import java.io.InputStream;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.StructType;

/** Reads files that are only bytes, range by range as a run would, but with no runner. */
public final class InMemory implements Store {
  private final transient Map<String, byte[]> files = new LinkedHashMap<>();
  private long rangeBytes = 1 << 30;
  private List<Integer> stored;
  private String path = "";
  private final AtomicLong fetched = new AtomicLong();

  /** The schema as DDL without spaces, and each row as a list of texts. */
  public record Table(
      String schema,
      List<List<String>> rows,
      List<Reject> rejects,
      List<String> notes,
      List<FileResult> files,
      int passes) {
    /** Rows part by " / ", and values by "|". */
    public String text() {
      return rows.stream()
          .map(
              row ->
                  row.stream().map(value -> value == null ? "NULL" : value).collect(joining("|")))
          .collect(joining(" / "));
    }
  }

  public static InMemory of(String... texts) {
    InMemory store = new InMemory();
    Arrays.stream(texts).forEach(text -> store.with(text.getBytes(UTF_8)));
    return store;
  }

  public InMemory with(byte[] bytes) {
    return with("f" + (files.size() + 1), bytes);
  }

  /** The content is text or bytes. */
  public InMemory with(String path, Object content) {
    files.put(path, Samples.bytesOf(content));
    return this;
  }

  /** Reads this path, rather than all files. */
  public InMemory at(String glob) {
    path = glob;
    return this;
  }

  public String failure(ReadFiles<?> reader) {
    return assertThrows(PenstockException.class, () -> read(reader)).getMessage();
  }

  public long bytesFetched() {
    return fetched.get();
  }

  public InMemory cutEvery(long bytes) {
    rangeBytes = bytes;
    return this;
  }

  public Table csv() {
    return csv(reader -> reader);
  }

  public Table csv(UnaryOperator<ReadCsv> options) {
    return read(options.apply(ReadCsv.from("/")));
  }

  public Table json() {
    return json(reader -> reader);
  }

  public Table json(UnaryOperator<ReadJson> options) {
    return read(options.apply(ReadJson.from("/")));
  }

  public Table read(ReadFiles<?> reader) {
    ReadFiles.Request request = reader.request();
    FileIndex index =
        reader.index(
            new Location(this, path, "the path"),
            request.format(),
            request.options(),
            ZoneOffset.UTC);
    List<StoredFile> listed = index.files;
    for (int pass = 1; pass < 6; pass++) {
      FileScan scan =
          FileScan.of(
              index,
              request.options(),
              new FileTable.Request(listed, listed, rangeBytes, true),
              null);
      List<Integer> columns =
          stored != null ? stored : Schemas.positions(Hidden.without(scan.schema()));
      StructType schema = Schemas.select(scan.schema(), columns);
      List<List<String>> rows = new ArrayList<>();
      List<String> notes = new ArrayList<>();
      Optional<List<FileResult>> audited =
          scan.readHere(columns, Long.MAX_VALUE, batch -> spell(batch, schema, rows), notes::add);
      if (audited.isPresent()) {
        if (audited.get().stream().mapToLong(FileResult::accepted).sum() != rows.size()) {
          throw new AssertionError("the results do not count the rows");
        }
        return new Table(
            schema.catalogString().replaceAll("^struct<|>$", ""),
            rows,
            audited.get().stream().flatMap(file -> file.rejects().stream()).toList(),
            notes,
            audited.get(),
            pass);
      }
    }
    throw new AssertionError("the reader never settled");
  }

  private static void spell(RowBatch batch, StructType schema, List<List<String>> rows) {
    ValueText text = new ValueText(ZoneOffset.UTC);
    for (RowCursor cursor = batch.cursor(schema); cursor.next(); ) {
      List<Object> values = cursor.values();
      rows.add(
          IntStream.range(0, values.size())
              .mapToObj(
                  i ->
                      values.get(i) == null
                          ? null
                          : text.plain(values.get(i), schema.fields()[i].dataType()))
              .toList());
    }
  }

  public InMemory storing(Integer... columns) {
    stored = List.of(columns);
    return this;
  }

  @Override
  public List<StoredFile> list(String prefix, Predicate<String> worthEntering) {
    return files.entrySet().stream()
        .filter(file -> file.getKey().startsWith(prefix))
        .map(
            file ->
                new StoredFile(
                    file.getKey(), file.getKey(), file.getKey(), file.getValue().length, "", 0))
        .toList();
  }

  @Override
  public void read(StoredFile file, long offset, byte[] into, int at, int length) {
    fetched.addAndGet(length);
    System.arraycopy(files.get(file.path()), (int) offset, into, at, length);
  }

  @Override
  public Optional<StoredFile> find(String path) {
    return list(path, any -> true).stream().filter(file -> file.path().equals(path)).findFirst();
  }

  @Override
  public void write(String path, InputStream content) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void delete(String path) {
    throw new UnsupportedOperationException();
  }

  @Override
  public boolean isRemote() {
    return false;
  }
}
