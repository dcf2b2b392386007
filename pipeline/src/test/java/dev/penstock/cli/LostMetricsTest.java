package dev.penstock.cli;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.penstock.PenstockException;
import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.load.Loader;
import dev.penstock.io.load.Runner;
import dev.penstock.io.run.ScanRules;
import dev.penstock.transforms.Expect;
import dev.penstock.transforms.Sql;
import java.io.IOException;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.metrics.MetricQueryResults;
import org.apache.beam.sdk.metrics.MetricResult;
import org.apache.beam.sdk.metrics.MetricResults;
import org.apache.beam.sdk.metrics.MetricsFilter;
import org.apache.beam.sdk.metrics.StringSetResult;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Accounts travel on Beam's metrics. Without any one of them, a run fails or is still right. */
class LostMetricsTest {
  @TempDir Path folder;

  private Cli cli() {
    return Cli.in(folder);
  }

  @BeforeEach
  void makeTheTable() {
    cli()
        .run(
            "query", "CREATE TABLE t (id bigint, price decimal(9,1)); INSERT INTO t VALUES (-1, 0)")
        .ok();
  }

  /** Beam reads the flag once for a whole process. */
  @ParameterizedTest
  @ValueSource(strings = {"run", "preview"})
  void aRunWithoutStringSetMetricsSaysSo(String command) throws IOException, InterruptedException {
    String job =
        Cli.job(
            folder,
            Cli.rows("SELECT id FROM range(1000)"),
            "{type: WriteToSqlServer, config: {table: t, mode: overwrite}}");
    Path log = folder.resolve("log");
    Process run =
        cli()
            .start(
                log,
                List.of(),
                Main.class,
                List.of(
                    command,
                    job,
                    "--runner=DirectRunner",
                    "--experiments=disableStringSetMetrics"));
    assertThat(Cli.await(run, log).failure(1), containsString("disableStringSetMetrics"));
    assertThat(cli().query("SELECT id FROM t"), is("-1"));
  }

  @Test
  void theLossOfAnyOneAccountOrOfAllFailsTheRun() {
    Cli.write(folder.resolve("in.csv"), "id,price\n1,1.25\n-3,1\n4,123456789\n");
    Set<String> names = new HashSet<>();
    load(
        name -> {
          names.add(name);
          return false;
        });
    assertThat(cli().query("SELECT id, price FROM t ORDER BY id"), is("1,1.3 / 2,2.0"));
    // The file's account, two shards, their total, the rules, and the rounding with the reject.
    assertEquals(6, names.size());

    cli().run("query", "DELETE FROM t WHERE id = 2").ok();
    for (int lost = -1; lost < names.size(); lost++) {
      int number = lost;
      List<String> seen = new ArrayList<>();
      Predicate<String> isLost =
          name -> {
            if (!seen.contains(name)) {
              seen.add(name);
            }
            return number < 0 || seen.indexOf(name) == number;
          };
      assertThat(
          assertThrows(PenstockException.class, () -> load(isLost)).getMessage(),
          containsString("Beam's metrics"));
      assertThat(cli().query("SELECT id FROM t"), is("1"));
    }
  }

  private void load(Predicate<String> isLost) {
    Runner losing =
        (pipeline, bytes) -> {
          PipelineResult real = pipeline.run();
          MetricResults metrics =
              new MetricResults() {
                @Override
                public MetricQueryResults queryMetrics(MetricsFilter filter) {
                  List<MetricResult<StringSetResult>> kept = new ArrayList<>();
                  real.metrics().queryMetrics(filter).getStringSets().forEach(kept::add);
                  kept.removeIf(metric -> isLost.test(metric.getName().toString()));
                  return MetricQueryResults.create(
                      List.of(), List.of(), List.of(), kept, List.of(), List.of());
                }
              };
          return (PipelineResult)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(),
                  new Class<?>[] {PipelineResult.class},
                  (self, method, arguments) ->
                      method.getName().equals("metrics")
                          ? metrics
                          : method.invoke(real, arguments));
        };
    new Loader(
            "losing",
            PipelineOptionsFactory.fromArgs(Cli.QUICK.get(0)).create(),
            pipeline ->
                pipeline
                    .apply(ReadCsv.from(folder + "/in.csv"))
                    .apply(Expect.that("positive", "id > 0").withMaxRejects(1))
                    .apply(Sql.query("SELECT * FROM input UNION ALL SELECT 2, 2"))
                    .apply(
                        WriteToSqlServer.table("t")
                            .withUrl("embedded:" + folder.resolve("db"))
                            .withMaxRejects(1)
                            .withMode(WriteToSqlServer.Mode.OVERWRITE)),
            losing)
        .run(new ScanRules());
  }
}
