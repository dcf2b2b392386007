package dev.penstock.io;

import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.anyOf;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.penstock.PenstockException;
import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.database.ReadFromSqlServer;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.load.Loader;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.load.Runner;
import dev.penstock.io.run.ScanRules;
import dev.penstock.io.worker.ProgressMeter;
import dev.penstock.transforms.Filter;
import java.io.IOException;
import java.io.StringWriter;
import java.lang.ref.WeakReference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.options.PipelineOptions;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.apache.beam.sdk.transforms.display.DisplayData;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.LogManager;
import org.apache.logging.log4j.core.Appender;
import org.apache.logging.log4j.core.Logger;
import org.apache.logging.log4j.core.appender.WriterAppender;
import org.apache.logging.log4j.core.config.Configurator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a load owes to the program that it runs in. */
class LoadTest {
  @TempDir Path folder;

  private static PipelineOptions options() {
    return PipelineOptionsFactory.create();
  }

  private String csv(String name, int rows) throws IOException {
    return Files.writeString(folder.resolve(name + ".csv"), "id\n" + "1\n".repeat(rows)).toString();
  }

  private WriteToSqlServer write(String name) {
    return WriteToSqlServer.table("t").withUrl("embedded:" + folder.resolve(name));
  }

  @Test
  void anInterruptStopsTheRunAndStaysSet() throws IOException {
    String file = csv("a", 1);
    PenstockException failure =
        assertThrows(
            PenstockException.class,
            () ->
                Load.run(
                    options(),
                    pipeline -> {
                      pipeline.apply(ReadCsv.from(file)).apply(write("a"));
                      Thread.currentThread().interrupt();
                    }));

    assertTrue(Thread.interrupted());
    assertEquals("the run was stopped.", failure.getMessage());
  }

  @Test
  void aFinishedLoadLetsGoOfItsPipeline() throws IOException {
    String file = csv("a", 1);
    List<WeakReference<Pipeline>> built = new ArrayList<>();
    for (int i = 0; i < 2; i++) { // A library may remember the latest.
      Load.run(
          options(),
          pipeline -> {
            built.add(new WeakReference<>(pipeline));
            pipeline.apply(ReadCsv.from(file)).apply(write("a"));
          });
    }

    for (int i = 0; i < 20 && built.get(0).get() != null; i++) {
      System.gc();
    }

    assertNull(built.get(0).get());
  }

  @Test
  void twoLoadsInOneProcessCountTheirOwnRows() throws IOException {
    CyclicBarrier bothStarted = new CyclicBarrier(2);
    Runner together =
        (pipeline, bytes) -> {
          assertDoesNotThrow(() -> bothStarted.await(1, TimeUnit.MINUTES));
          return pipeline.run();
        };
    Map<Integer, CompletableFuture<RunRecord>> runs = new HashMap<>();
    for (int rows : List.of(3, 500)) {
      String file = csv("f" + rows, rows);
      Loader loader =
          new Loader(
              "job",
              options(),
              pipeline -> pipeline.apply(ReadCsv.from(file)).apply(write("f" + rows)),
              together);
      runs.put(
          rows,
          CompletableFuture.supplyAsync(
              () -> loader.run(new ScanRules()), work -> new Thread(work).start()));
    }
    runs.values().forEach(CompletableFuture::join);

    runs.forEach(
        (rows, run) -> {
          assertEquals((long) rows, run.join().progress(ProgressMeter.Counter.ROWS_READ));
          assertEquals((long) rows, run.join().progress(ProgressMeter.Counter.ROWS_STAGED));
        });
  }

  @Test
  void aRunLogsItsPhasesAndItsTables() throws IOException {
    String file = csv("a", 2);
    StringWriter log = new StringWriter();
    Appender appender = WriterAppender.newBuilder().setName("test").setTarget(log).build();
    appender.start();
    Configurator.setLevel("dev.penstock", Level.INFO);
    Logger logger = (Logger) LogManager.getLogger("dev.penstock");
    logger.addAppender(appender);
    logger.setAdditive(false);
    try {
      LoadResult result =
          Load.run(options(), pipeline -> pipeline.apply(ReadCsv.from(file)).apply(write("a")));

      assertThat(
          log.toString(),
          stringContainsInOrder(result.runId(), "running", "publishing", "table t got 2 rows"));
    } finally {
      logger.removeAppender(appender);
    }
  }

  @Test
  void transformsShowTheirSettingsAndNoSecret() {
    String url = "jdbc:sqlserver://host;databaseName=sales;password=Hunter-22";
    String shown =
        Stream.of(
                ReadCsv.from("https://acme.blob.core.windows.net/lake/in?sv=1&sig=SIGNED-123")
                    .withDelimiter(";"),
                Filter.keep("id > 0"),
                ReadFromSqlServer.table("Products").withUrl(url),
                WriteToSqlServer.table("Orders")
                    .withUrl(url)
                    .withMode(WriteToSqlServer.Mode.OVERWRITE))
            .flatMap(transform -> DisplayData.from(transform).items().stream())
            .map(item -> item.getKey() + "=" + item.getValue())
            .collect(joining("\n"));

    for (String setting :
        List.of(
            "/lake/in",
            "delimiter=;",
            "keep=id > 0",
            "table=Products",
            "table=Orders",
            "mode=overwrite",
            "database=database sales on host")) {
      assertThat(shown, containsString(setting));
    }
    assertThat(shown, not(anyOf(containsString("Hunter"), containsString("SIGNED"))));
  }
}
