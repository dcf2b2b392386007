package dev.penstock.benchmarks;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;

/**
 * The same changes into a small table and a large one. The publish is the part that meets the
 * table.
 */
record Merging(Race race, String url) {
  private static final int CHANGES = 10_000;
  private static final List<Integer> SIZES = List.of(100_000, 1_000_000);
  private static final String JOB =
      """
      pipeline:
        transforms:
          - {type: Sql, config: {query: "%s"}}
          - {type: WriteToSqlServer, config: {table: merged_%d, mode: merge, keys: [id], sequence_by: [version], delete_when: "op = 'D'"}}
      """;
  // Of each ten: one new key, one deletion, one outdated row and seven updates, spread over the
  // table.
  private static final String CHANGED =
      "SELECT if(id %% 10 = 0, -id - %2$d * "
          + CHANGES
          + ", id * %1$d + %2$d) AS id, md5(string(id)) AS name, if(id %% 10 = 2, 0, 2) AS version,"
          + " if(id %% 10 = 1, 'D', 'U') AS op FROM range("
          + CHANGES
          + ")";

  void measure(String database) throws IOException, InterruptedException {
    org.apache.commons.io.FileUtils.deleteDirectory(Race.SCRATCH.toFile());
    for (int size : SIZES) {
      drop(size);
      run(
          size,
          "SELECT id, sha1(string(id)) AS name, 1 AS version, 'I' AS op FROM range(" + size + ")");
    }
    double[][] publishing = new double[SIZES.size()][race.runs()];
    double[][] whole = new double[SIZES.size()][race.runs()];
    for (int run = 0; run < race.runs(); run++) {
      for (int i = 0; i < SIZES.size(); i++) {
        long start = System.nanoTime();
        JsonNode report = run(SIZES.get(i), CHANGED.formatted(SIZES.get(i) / CHANGES, run + 1));
        whole[i][run] = (double) (System.nanoTime() - start) / 1e9;
        publishing[i][run] = report.at("/seconds_by_phase/publishing").asDouble();
        List<Integer> counts =
            Stream.of("inserted", "updated", "deleted", "outdated")
                .map(count -> report.at("/tables/0/rows_" + count).asInt())
                .toList();
        if (!counts.equals(List.of(1000, 7000, 1000, 1000))) {
          throw new IllegalStateException("the merge gave the counts " + counts);
        }
      }
    }
    for (int i = 0; i < SIZES.size(); i++) {
      System.out.printf(
          Locale.ROOT,
          "| merge | %s, %,d rows | the publish %s | the process %s |%n",
          database,
          SIZES.get(i),
          spread(publishing[i]),
          spread(whole[i]));
      drop(SIZES.get(i));
    }
  }

  private void drop(int size) throws IOException, InterruptedException {
    race.output(Race.penstock("query", "DROP TABLE IF EXISTS merged_" + size, "--url", url));
  }

  private JsonNode run(int size, String query) throws IOException, InterruptedException {
    Files.writeString(Race.SCRATCH.resolve("job.yaml"), JOB.formatted(query, size));
    race.output(Race.penstock("run", "job.yaml", "--url", url, "--report", "report.json"));
    return new ObjectMapper().readTree(Race.SCRATCH.resolve("report.json").toFile());
  }

  private static String spread(double[] seconds) {
    Arrays.sort(seconds);
    return String.format(
        Locale.ROOT,
        "%.1f s (%.1f to %.1f)",
        seconds[seconds.length / 2],
        seconds[0],
        seconds[seconds.length - 1]);
  }
}
