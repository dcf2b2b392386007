package dev.penstock.benchmarks;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.penstock.benchmarks.Race.Contender;
import dev.penstock.io.jdbc.DatabaseUrl;
import io.trino.tpch.TpchTable;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** The works, by name. Each prints its lines of the table in docs/performance.md. */
final class Benchmarks {
  static final String REVENUE =
      "SELECT YEAR(OrderDate) AS OrderYear, SUM(UnitPrice * Quantity + Tax) AS GrossRevenue FROM"
          + " input GROUP BY 1";
  static final String TWO_COLUMNS = "SELECT c2, SUM(c97) AS total FROM input GROUP BY 1";
  private static final List<String> ALL =
      List.of(
          "orders",
          "events",
          "wide",
          "gzip",
          "tenfold",
          "beam",
          "parquet",
          "one-row",
          "embedded",
          "load",
          "server",
          "small-files",
          "public",
          "tpch",
          "merge",
          "watch",
          "memory",
          "kills");

  private final int runs;

  private Benchmarks(int runs) {
    this.runs = runs;
  }

  public static void main(String[] arguments) throws IOException, InterruptedException {
    List<String> names = new ArrayList<>(List.of(arguments));
    int runs = 3;
    if (names.indexOf("--runs") == 0) {
      runs = Integer.parseInt(names.get(1));
      names.subList(0, 2).clear();
    }
    warm();
    System.out.println(
        "| work | contender | median (range) | its time over Penstock's |\n|---|---|---|---|");
    for (String name : names.isEmpty() ? ALL : names) {
      new Benchmarks(runs).run(name);
    }
  }

  /** Off the clock, as a user's first two runs would, this leaves the archive of classes. */
  private static void warm() throws IOException, InterruptedException {
    for (int i = 0; i < 2; i++) {
      new Race("warming", "4g", 1, Map.of())
          .output(Race.penstock("run", Data.ROOT.resolve("examples/sales.yaml").toString()));
    }
    File cache = Data.ROOT.resolve("pipeline/target").toFile();
    for (int i = 0;
        i < 120 && requireNonNull(cache.list((folder, name) -> name.endsWith(".jsa"))).length == 0;
        i++) {
      Thread.sleep(1000);
    }
  }

  private void run(String name) throws IOException, InterruptedException {
    Race race = new Race(name, "4g", runs, Map.of());
    switch (name) {
      case "orders", "events", "wide", "gzip" -> {
        String input = input(name, 1);
        race.run(
            job(steps(name, input)),
            race.peer("Spark", SparkPeer.class, name, input),
            race.peer("DuckDB", DuckPeer.class, name, input));
      }
      case "beam" -> {
        String input = input("orders", 1);
        race.run(
            revenue(input), race.peer("Beam, a row an element", BeamPeer.class, input + "/*.csv"));
      }
      case "tenfold" -> {
        for (String work : List.of("orders", "events", "wide", "gzip")) {
          Race large = new Race(work + ", tenfold", "2g", runs, Map.of());
          String input = input(work, 10);
          large.run(job(steps(work, input)), large.peer("DuckDB", DuckPeer.class, work, input));
        }
      }
      case "one-row" -> new Loading(race).oneRow();
      case "embedded" -> new Loading(race).intoEmbedded();
      case "load" -> given(name, "BENCHMARK_URL", new Loading(race)::intoServer);
      case "parquet" -> {
        String input = Data.parquetOrders(20_000_000, race).toString();
        race.run(
            job("{type: ReadFromParquet, config: {path: '" + input + "'}}", sql(REVENUE)),
            race.peer("Spark", SparkPeer.class, "parquet", input));
      }
      case "server" ->
          given(
              name,
              "BENCHMARK_URL",
              url -> sales(race, Data.orders(2_000_000).toString(), url, url));
      case "public" ->
          given(
              name,
              "BENCHMARK_ORDERS",
              folder ->
                  sales(
                      race,
                      folder + "/*.csv",
                      Race.EMBEDDED,
                      // Spark's process does not have the journal.
                      DatabaseUrl.parse(Race.EMBEDDED).jdbc().replace("h2:journal:", "h2:")
                          + ";INIT=CREATE SCHEMA IF NOT EXISTS dbo"));
      case "small-files" ->
          given(
              name, "AZURE_STORAGE_CONNECTION_STRING", connection -> smallFiles(race, connection));
      case "tpch" -> {
        for (int number = 1; number <= 22; number++) {
          run("tpch-" + number);
        }
      }
      case "merge" -> {
        new Merging(race, Race.EMBEDDED).measure("embedded");
        given(name, "BENCHMARK_URL", url -> new Merging(race, url).measure("server"));
      }
      case "watch" -> new Watching(race).measure();
      case "memory" -> memory();
      case "kills" -> new Kills(race).measure();
      default -> tpch(race, Integer.parseInt(name.substring("tpch-".length())));
    }
  }

  private static String input(String work, int times) throws IOException {
    return (switch (work) {
          case "orders" -> Data.orders(times * 5_000_000);
          case "events" -> Data.events(times * 3_000_000);
          case "wide" -> Data.wide(times * 1_000_000);
          default -> Data.gzipOrders(times * 3_000_000);
        })
        .toString();
  }

  private static String[] steps(String work, String input) {
    return switch (work) {
      case "orders" -> new String[] {orders(input), "{type: Deduplicate}", sql(REVENUE)};
      case "events" ->
          new String[] {
            "{type: ReadFromJson, config: {path: '%s', schema: '%s'}}"
                .formatted(input, Data.EVENTS),
            "{type: Select, config: {fields: [location, level, length]}}",
            "{type: Rename, config: {fields: {level: subscription_type}}}",
            "{type: Combine, config: {group_by: [location, subscription_type], combine: {plays:"
                + " count(*), seconds: sum(length)}}}"
          };
      case "wide" -> new String[] {csv(input, Data.WIDE), sql(TWO_COLUMNS)};
      default ->
          new String[] {"{type: ReadFromCsv, config: {path: '" + input + "'}}", sql(REVENUE)};
    };
  }

  private interface Work {
    void with(String value) throws IOException, InterruptedException;
  }

  private static void given(String name, String variable, Work work)
      throws IOException, InterruptedException {
    String value = System.getenv(variable);
    if (value == null) {
      System.out.println("| " + name + " | skipped: set " + variable + " | | |");
    } else {
      work.with(value);
    }
  }

  static String orders(String input) {
    return csv(input, Data.ORDERS);
  }

  private static String csv(String input, String schema) {
    return "{type: ReadFromCsv, config: {path: '%s', header: false, schema: '%s'}}"
        .formatted(input, schema);
  }

  private static String sql(String query) {
    return "{type: Sql, config: {query: \"" + query + "\"}}";
  }

  private static Contender revenue(String input) throws IOException {
    return job(steps("orders", input));
  }

  private static Contender job(String... steps) throws IOException {
    Path file =
        Files.writeString(
            Files.createDirectories(Data.HOME).resolve("job.yaml"),
            "pipeline: {transforms: ["
                + String.join(",\n", steps)
                + ", {type: WriteToSqlServer, config: {table: result, mode: overwrite}}]}");
    return new Contender(
        "Penstock", Race.penstock("run", file.toString()), Race.EMBEDDED, "SELECT * FROM result");
  }

  /** Each contender starts with no tables, and so makes them with its own types. */
  private static void sales(Race race, String input, String url, String jdbc)
      throws IOException, InterruptedException {
    List<String> tables =
        List.of(
            "SalesOrders",
            "Customers",
            "ProductCustomers",
            "ProductSales",
            "YearlySales",
            "YearlyRevenue");
    String check =
        tables.stream()
                .map(table -> "(SELECT COUNT(*) FROM " + table + ")")
                .collect(
                    joining(", ", "SELECT ", ", (SELECT SUM(GrossRevenue) FROM YearlyRevenue); "))
            + tables.stream().map(table -> "DROP TABLE " + table).collect(joining("; "));
    race.run(
        new Contender(
            "Penstock",
            Race.penstock(
                "run",
                Data.ROOT.resolve("examples/sales.yaml").toString(),
                "-p",
                "input=" + input,
                "--url",
                url),
            url,
            check),
        new Contender(
            "Spark", race.peer("", SparkPeer.class, "sales", input, jdbc).command(), url, check));
  }

  private static void smallFiles(Race race, String connection)
      throws IOException, InterruptedException {
    String folder =
        "azfs://"
            + connection.replaceFirst(".*AccountName=(\\w+).*", "$1")
            + "/penstock-benchmark/orders";
    List<String> lines = Files.readAllLines(Data.orders(200_000).resolve("part-0.csv"));
    Path local = Files.createDirectories(Data.HOME.resolve("small"));
    for (int i = 0; i < 10_000; i++) {
      Files.write(local.resolve(i + ".csv"), lines.subList(20 * i, 20 * i + 20));
    }
    race.output(Race.penstock("cp", local.toString(), folder));
    race.run(revenue(folder), race.peer("Beam's TextIO", BeamPeer.class, folder + "/*.csv"));
  }

  private static void tpch(Race race, int number) throws IOException, InterruptedException {
    String query = Data.query(number);
    List<String> steps = new ArrayList<>();
    for (TpchTable<?> table : Data.tablesOf(query)) {
      steps.add(
          "{type: ReadFromCsv, name: "
              + table.getTableName()
              + ", config: {path: '"
              + Data.tpch(table)
              + "', header: false, delimiter: '|', schema: '"
              + Data.schema(table)
              + "'}}");
    }
    steps.add(
        sql(query)
            .replace(
                "Sql,",
                "Sql, input: "
                    + Data.tablesOf(query).stream().map(TpchTable::getTableName).toList()
                    + ","));
    race.run(
        job(steps.toArray(String[]::new)),
        race.peer("Spark", SparkPeer.class, "tpch", String.valueOf(number)));
  }

  /** The rows take about three times the heap. Half of them have one key in the second join. */
  private void memory() throws IOException, InterruptedException {
    String input = Data.orders(10_000_000).toString();
    Map<String, String> queries =
        new TreeMap<>(
            Map.of(
                "dedupe",
                "SELECT count(*) FROM (SELECT DISTINCT * FROM input)",
                "sort",
                "SELECT * FROM input ORDER BY Email, SalesOrderNumber LIMIT 2000",
                "join",
                "SELECT count(*), max(a.Email || b.CustomerName), max(a.Item || b.Item) FROM"
                    + " input a JOIN input b USING (SalesOrderNumber, SalesOrderLineNumber)",
                "skewed join",
                "SELECT count(*), max(a.Email || a.CustomerName || a.Item), count(b.k) FROM"
                    + " (SELECT *, if(hash(SalesOrderNumber) > 0, 'SO50000', SalesOrderNumber)"
                    + " AS k FROM input) a LEFT JOIN (SELECT DISTINCT SalesOrderNumber AS k"
                    + " FROM input) b USING (k)"));
    for (Map.Entry<String, String> query : queries.entrySet()) {
      new Race("memory: " + query.getKey(), "600m", 1, Map.of())
          .run(job(orders(input), sql(query.getValue())));
    }
  }
}
