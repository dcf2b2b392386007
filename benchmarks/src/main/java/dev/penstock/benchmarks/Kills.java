package dev.penstock.benchmarks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Kills overwrites of the embedded database between their last statement and their exit, and fails
 * unless the table and the ledger are wholly old or wholly new after each.
 */
record Kills(Race race) {
  private static final int KILLS =
      Integer.parseInt(System.getenv().getOrDefault("BENCHMARK_KILLS", "500"));
  private static final int ROWS = 30_000;
  private static final Path SIGNAL = Race.SCRATCH.resolve("committing");

  // The action runs just before the commit.
  private static final String JOB =
      """
      template: {parameters: [{name: version, type: integer}, {name: signal}]}
      pipeline:
        transforms:
          - {type: Sql, config: {query: "SELECT id, :version AS version, repeat(id, 30) AS text FROM range(%d)"}}
          - {type: WriteToSqlServer, config: {table: t, mode: overwrite, post_actions: ["CALL FILE_WRITE('x', :signal)"]}}
      """
          .formatted(ROWS);

  private record State(long version, long runs) {}

  void measure() throws IOException, InterruptedException {
    org.apache.commons.io.FileUtils.deleteDirectory(Race.SCRATCH.toFile());
    Files.writeString(Files.createDirectories(Race.SCRATCH).resolve("job.yaml"), JOB);
    Random random = new Random(1);
    int old = 0;
    long window = 0;
    State before = new State(0, 0);
    for (int kills = 0, version = 1; kills < KILLS; version++) {
      // Some runs go to their end, which shows how long the commit and the close take now.
      boolean spared = version <= 2 || version % 25 == 0;
      Process run = startCommitting(version);
      long start = System.nanoTime();
      boolean killed =
          !run.waitFor(spared ? Long.MAX_VALUE : random.nextLong(window), TimeUnit.NANOSECONDS)
              && run.destroyForcibly().waitFor() != 0;
      window = spared ? System.nanoTime() - start : window;
      State after = state();
      if (!after.equals(new State(version, before.runs() + 1))
          && !(killed && after.equals(before))) {
        throw new IllegalStateException("run " + version + " turned " + before + " into " + after);
      }
      kills += killed ? 1 : 0;
      old += after.equals(before) ? 1 : 0;
      before = after;
      if (spared) {
        System.err.printf(Locale.ROOT, "%d kills so far, %d left the old rows%n", kills, old);
      }
    }
    System.out.printf(
        Locale.ROOT,
        "| kills | %d, in the commit and the close | no damage: %d left the old rows, %d the new |"
            + " |%n",
        KILLS,
        old,
        KILLS - old);
  }

  private Process startCommitting(int version) throws IOException, InterruptedException {
    Files.deleteIfExists(SIGNAL);
    ProcessBuilder builder =
        race.process(
            Race.penstock(
                "run",
                "job.yaml",
                "-p",
                "version=" + version,
                "-p",
                "signal=" + SIGNAL,
                "--runner=DirectRunner",
                "--enforceImmutability=false"));
    // These runs are too short for the slow compiler to pay.
    builder.environment().put("JAVA_OPTS", "-Xmx1g -XX:TieredStopAtLevel=1 -XX:+UseSerialGC");
    Process run = builder.redirectOutput(ProcessBuilder.Redirect.DISCARD).start();
    while (!Files.exists(SIGNAL)) {
      if (run.waitFor(1, TimeUnit.MILLISECONDS) && !Files.exists(SIGNAL)) {
        throw new IllegalStateException(
            "run " + version + " failed: " + Files.readString(Race.SCRATCH.resolve("errors")));
      }
    }
    return run;
  }

  private State state() throws IOException, InterruptedException {
    String row =
        race.output(
                Race.penstock(
                    "query",
                    "--format",
                    "csv",
                    "SELECT MIN(version), MAX(version), (SELECT COUNT(*) FROM penstock_runs),"
                        + " COUNT(DISTINCT id), SUM(CASE WHEN text = REPEAT(id, 30) THEN 1 ELSE 0"
                        + " END), COUNT(*) FROM t"))
            .get(1);
    Matcher whole = Pattern.compile("(\\d+),\\1,(\\d+)" + ("," + ROWS).repeat(3)).matcher(row);
    if (!whole.matches()) {
      throw new IllegalStateException("the table is not whole: " + row);
    }
    return new State(Long.parseLong(whole.group(1)), Long.parseLong(whole.group(2)));
  }
}
