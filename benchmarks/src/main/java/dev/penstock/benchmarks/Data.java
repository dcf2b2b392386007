package dev.penstock.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import io.trino.tpch.TpchEntity;
import io.trino.tpch.TpchTable;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDate;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.LongFunction;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import java.util.stream.StreamSupport;
import java.util.zip.GZIPOutputStream;

/** Invented inputs, which are the same each time and are kept between runs. */
final class Data {
  static final Path ROOT = Path.of(System.getProperty("penstock.root", "."));
  static final Path HOME =
      Path.of(
          System.getenv()
              .getOrDefault("BENCHMARK_DATA", ROOT.resolve("benchmarks/target/data").toString()));
  static final String ORDERS =
      "SalesOrderNumber STRING, SalesOrderLineNumber INT, OrderDate DATE, CustomerName STRING,"
          + " Email STRING, Item STRING, Quantity INT, UnitPrice FLOAT, Tax FLOAT";
  static final String EVENTS =
      "ts BIGINT, userId STRING, sessionId BIGINT, page STRING, status INT, level STRING, location"
          + " STRING, lastName STRING, firstName STRING, gender STRING, artist STRING, song STRING,"
          + " length DOUBLE";
  static final String WIDE =
      IntStream.range(0, 100)
          .mapToObj(i -> "c" + i + " " + List.of("INT", "DOUBLE", "STRING", "DATE").get(i % 4))
          .collect(joining(", "));
  private static final int LINES_PER_FILE = 1_250_000;

  private Data() {}

  /** About one line in a hundred repeats an earlier one. */
  static Path orders(int count) throws IOException {
    return lines("orders-" + count, ".csv", count, Data::order);
  }

  private static String order(long line) {
    long order = line % 100 == 99 ? line / 2 : line;
    SplittableRandom random = new SplittableRandom(order);
    int customer = random.nextInt(200_000);
    int item = random.nextInt(130);
    int cents = 229 + item * 2617;
    return "SO"
        + (40_000 + order / 3)
        + ","
        + (1 + order % 3)
        + ","
        + LocalDate.of(2019, 1, 1).plusDays(random.nextInt(1095))
        + ",Customer "
        + customer
        + ",buyer"
        + customer
        + "@example.com,"
        + (item == 0
            ? "\"Road-250 Red, 52\""
            : item % 2 == 0 ? "\"Touring-" + item + " Blue, 48\"" : "Bottle Cage " + item)
        + ","
        + (1 + random.nextInt(3))
        + ","
        + BigDecimal.valueOf(cents, 2)
        + ","
        + BigDecimal.valueOf(cents * 8L, 4);
  }

  /** The same lines below a header, in four gzip files. */
  static Path gzipOrders(int count) throws IOException {
    Path folder = HOME.resolve("gzip-" + count);
    for (int part = 0; part < 4; part++) {
      write(
          folder.resolve("part-" + part + ".csv.gz"),
          Stream.concat(
              Stream.of(ORDERS.replaceAll("(\\w+) \\w+(,?) ?", "$1$2")),
              LongStream.range(part * (count / 4L), (part + 1) * (count / 4L))
                  .mapToObj(Data::order)));
    }
    return folder;
  }

  /** A hundred columns: whole numbers, fractions, words and dates in turn. */
  static Path wide(int count) throws IOException {
    return lines(
        "wide-" + count,
        ".csv",
        count,
        line -> {
          SplittableRandom random = new SplittableRandom(line);
          return IntStream.range(0, 100)
              .mapToObj(
                  column ->
                      switch (column % 4) {
                        case 0 -> String.valueOf(random.nextInt(100_000));
                        case 1 -> BigDecimal.valueOf(random.nextInt(100_000), 2).toString();
                        case 2 -> "w" + random.nextInt(500);
                        default -> LocalDate.ofEpochDay(18_000 + random.nextInt(1095)).toString();
                      })
              .collect(joining(","));
        });
  }

  /** The same lines, as Spark writes them with its defaults. */
  static Path parquetOrders(int count, Race race) throws IOException, InterruptedException {
    Path folder = HOME.resolve("parquet-" + count);
    if (!Files.exists(folder.resolve("_SUCCESS"))) {
      race.output(
          race.peer("", SparkPeer.class, "to-parquet", orders(count).toString(), folder.toString())
              .command());
    }
    return folder;
  }

  static Path events(int count) throws IOException {
    return lines(
        "events-" + count,
        ".json",
        count,
        line -> {
          SplittableRandom random = new SplittableRandom(line);
          int user = random.nextInt(50_000);
          return "{\"ts\":"
              + (1_700_000_000_000L + line)
              + ",\"userId\":\""
              + user
              + "\",\"sessionId\":"
              + random.nextInt(9999)
              + ",\"page\":\"NextSong\",\"status\":200,\"level\":\""
              + (user % 3 == 0 ? "paid" : "free")
              + "\",\"location\":\"Town "
              + user % 300
              + ", TX\",\"lastName\":\"Family "
              + user
              + "\",\"firstName\":\"Given "
              + user % 997
              + "\",\"gender\":\""
              + (user % 2 == 0 ? "F" : "M")
              + "\",\"artist\":\"Band "
              + random.nextInt(4000)
              + "\",\"song\":\"Song number "
              + random.nextInt(90_000)
              + "\",\"length\":"
              + BigDecimal.valueOf(random.nextInt(9_000_000, 40_000_000), 5)
              + "}";
        });
  }

  private static Path lines(String name, String ending, int count, LongFunction<String> line)
      throws IOException {
    Path folder = HOME.resolve(name);
    for (long first = 0; first < count; first += LINES_PER_FILE) {
      write(
          folder.resolve("part-" + first + ending),
          LongStream.range(first, Math.min(count, first + LINES_PER_FILE)).mapToObj(line));
    }
    return folder;
  }

  private static void write(Path file, Stream<String> lines) throws IOException {
    if (!Files.exists(file)) {
      Path partial = Files.createDirectories(file.resolveSibling("")).resolve(".partial");
      try (OutputStream bytes = Files.newOutputStream(partial);
          BufferedWriter out =
              new BufferedWriter(
                  new OutputStreamWriter(
                      file.toString().endsWith(".gz") ? new GZIPOutputStream(bytes) : bytes,
                      UTF_8))) {
        for (Iterator<String> each = lines.iterator(); each.hasNext(); ) {
          out.write(each.next() + "\n");
        }
      }
      Files.move(partial, file);
    }
  }

  static <E extends TpchEntity> Path tpch(TpchTable<E> table) throws IOException {
    Path file = HOME.resolve("tpch-1").resolve(table.getTableName() + ".csv");
    write(
        file,
        StreamSupport.stream(table.createGenerator(1, 1, 1).spliterator(), false)
            .map(row -> row.toLine().substring(0, row.toLine().length() - 1)));
    return file;
  }

  static String schema(TpchTable<?> table) {
    Map<String, String> types =
        Map.of(
            "IDENTIFIER",
            "BIGINT",
            "INTEGER",
            "INT",
            "DATE",
            "DATE",
            "DOUBLE",
            "DECIMAL(12,2)",
            "VARCHAR",
            "STRING");
    return table.getColumns().stream()
        .map(column -> column.getColumnName() + " " + types.get(column.getType().getBase().name()))
        .collect(joining(", "));
  }

  /** A TPC-H query in Spark's spelling. */
  static String query(int number) throws IOException {
    try (InputStream in =
        requireNonNull(TpchTable.class.getResourceAsStream("queries/q" + number + ".sql"))) {
      return new String(in.readAllBytes(), UTF_8)
          .replaceAll("--.*", "")
          .replaceAll("decimal '([\\d.]+)'", "$1")
          .replaceAll("\\s+", " ")
          .replaceFirst("CREATE OR REPLACE VIEW (\\w+) AS(.*?);", "WITH $1 AS ($2)")
          .replace(";", "");
    }
  }

  static List<TpchTable<?>> tablesOf(String query) {
    return TpchTable.getTables().stream()
        .filter(
            table -> Pattern.compile("\\b" + table.getTableName() + "\\b").matcher(query).find())
        .toList();
  }
}
