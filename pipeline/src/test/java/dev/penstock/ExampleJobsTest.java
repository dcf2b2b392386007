package dev.penstock;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.closeTo;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.startsWith;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.penstock.cli.Cli;
import dev.penstock.io.LoadResult;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.jdbc.Cancellation;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.json.ReadJson;
import dev.penstock.io.retry.Retries;
import dev.penstock.job.Template;
import dev.penstock.rows.RowBatch;
import dev.penstock.services.Azurite;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.apache.beam.sdk.values.PCollection;
import org.apache.commons.lang3.SerializationUtils;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The sales and radio jobs, against the answers that native Spark gave. */
public class ExampleJobsTest {
  @TempDir Path folder;

  private static String expected(String name) throws IOException {
    return Files.readAllLines(Cli.data().resolve("expected/" + name)).stream()
        .skip(1)
        .sorted()
        .collect(joining("\n"));
  }

  private static String actual(Cli cli, String table) {
    return Arrays.stream(cli.query("SELECT * FROM " + table).split(" / "))
        .sorted()
        .collect(joining("\n"));
  }

  public static void assertSales(Cli cli) throws IOException {
    assertEquals(expected("product-sales.csv"), actual(cli, "ProductSales"));
    assertEquals(expected("yearly-sales.csv"), actual(cli, "YearlySales"));
    assertThat(
        Stream.of("SalesOrders", "Customers", "ProductCustomers", "YearlyRevenue")
            .map(table -> cli.query("SELECT COUNT(*) FROM " + table))
            .toList(),
        contains("32718", "12427", "133", "3"));
    for (String line : expected("yearly-revenue.csv").split("\n")) {
      double revenue = Double.parseDouble(line.substring(5));
      assertThat(
          Double.parseDouble(
              cli.query(
                  "SELECT GrossRevenue FROM YearlyRevenue WHERE OrderYear = "
                      + line.substring(0, 4))),
          closeTo(revenue, revenue * 1e-9));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "SparkRunner, false",
    "SparkRunner, true",
    "DirectRunner, false",
    "DirectRunner, true"
  })
  void bothJobsGiveSparksResults(String runner, boolean fromAzurite) throws IOException {
    String given = System.getProperty("penstock.test.url", "");
    Cli cli = given.isEmpty() ? Cli.in(folder) : Cli.on(given);
    String input = Cli.data().toString();
    if (fromAzurite) {
      cli =
          cli.with(
              "AZURE_STORAGE_CONNECTION_STRING", Azurite.plain().connectionString(Azurite.FIRST));
      String container = "azfs://" + Azurite.FIRST + "/c" + UUID.randomUUID();
      cli.run("cp", input, container).ok();
      input = container;
    }
    String out =
        cli.run(
                "run",
                Cli.example("sales.yaml"),
                "-p",
                "input=" + input + "/orders/*.csv",
                "--runner=" + runner,
                "--rangeBytes=700000",
                "--shardBytes=900000")
            .ok()
            .out();
    assertThat(out, startsWith("Read 32,736 rows from 3 files"));
    assertSales(cli);
    cli.run(
            "run",
            Cli.example("radio.yaml"),
            "-p",
            "input=" + input + "/radio",
            "--runner=" + runner)
        .ok();
    assertEquals(expected("radio-sample-table.csv"), actual(cli, "SampleTable"));
  }

  @Test
  void thePreviewOfTheRadioJobIsSparksShow() throws IOException {
    assertEquals(
        Files.readString(Cli.data().resolve("expected/radio-show.txt")),
        Cli.in(folder)
            .run("preview", Cli.example("radio.yaml"), "-p", "input=" + Cli.data().resolve("radio"))
            .ok()
            .out());
    assertFalse(Files.exists(folder.resolve("db.mv.db")));
  }

  @Test
  void aTemplateRunsFromJava() {
    LoadResult result =
        Template.from(Cli.example("sales.yaml"))
            .with("product", "Patch Kit")
            .withUrl("embedded:" + folder.resolve("db"))
            .run(PipelineOptionsFactory.fromArgs("--runner=DirectRunner").create());
    assertThat(result.rowsRead() + " " + result.rowsByTable().get("SalesOrders"), is("70 67"));
  }

  @Test
  void aTemplateTellsWhatItDidAndLeavesTheCallersOptionsAlone() {
    Cli.write(folder.resolve("in.csv"), "id\n1\nx\n");
    Template template =
        Template.from(
                Cli.write(
                    folder.resolve("job.yaml"),
                    """
                    options: {time_zone: Asia/Tokyo}
                    pipeline:
                      transforms:
                        - type: ReadFromCsv
                          config: {path: in.csv, schema: id INT, max_rejects: 1, only_new_files: true}
                        - {type: WriteToSqlServer, config: {table: t}}
                    """))
            .withUrl("embedded:" + folder.resolve("db"));
    PenstockOptions options =
        PipelineOptionsFactory.fromArgs("--runner=DirectRunner").as(PenstockOptions.class);
    LoadResult first = template.run(options);
    assertThat(
        List.of(
            first.published(),
            first.rowsRejected(),
            template.run(options).published(),
            options.getTimeZone()),
        is(List.of(true, 1L, false, "UTC")));
  }

  @Test
  void aWorkerInAnotherProcessRefusesTheEmbeddedDatabase() {
    Database here =
        new Database(
            DatabaseUrl.parse("embedded:" + folder.resolve("db")),
            Retries.DEFAULT,
            new Cancellation(),
            null);
    String fromElsewhere =
        new String(SerializationUtils.serialize(here), ISO_8859_1)
            .replaceFirst("\\w{8}(-\\w{4}){3}-\\w{12}", UUID.randomUUID().toString());
    Database there = SerializationUtils.deserialize(fromElsewhere.getBytes(ISO_8859_1));
    assertThrows(InvalidJobException.class, there::open);
  }

  @Test
  void aWriteOutsideALoadIsRefusedRatherThanLeftUnpublished() {
    Pipeline pipeline =
        Pipeline.create(PipelineOptionsFactory.fromArgs("--runner=DirectRunner").create());
    PCollection<RowBatch> rows = pipeline.apply(ReadJson.from(Cli.example("data/radio")));
    assertThat(
        assertThrows(InvalidJobException.class, () -> rows.apply(WriteToSqlServer.table("t")))
            .getMessage(),
        containsString("inside Load.run"));
  }

  @Test
  void joinsWindowsAndRereadsWorkOnSparkToo() {
    Cli.write(
        folder.resolve("facts.csv"),
        "k,v\n"
            + IntStream.range(0, 150_000)
                .mapToObj(i -> (i % 2 == 0 ? 0 : i) + ",1000000\n")
                .collect(joining())
            + "1,0.5\n");
    String job =
        Cli.job(
            folder,
            "{type: ReadFromCsv, name: facts, config: {path: facts.csv}}",
            "{type: Sql, name: keys, config: {query: 'SELECT id AS k FROM range(160000)'}}",
            "{type: Sql, input: [facts, keys], config: {query: 'SELECT count(*), count(v), sum(v),"
                + " max(n), (SELECT count(*) FROM keys) FROM (SELECT v, row_number() OVER"
                + " (PARTITION BY k ORDER BY v) AS n FROM keys LEFT JOIN facts USING (k))'}}");
    Cli.Outcome run =
        Cli.in(folder)
            .run("preview", job, "--format", "csv", "--shardBytes=200000", "--rangeBytes=400000")
            .ok();
    assertThat(run.out(), endsWith("\n235000,150001,150000000000.5,75000,160000\n"));
    assertThat(run.err(), containsString("read again"));
  }
}
