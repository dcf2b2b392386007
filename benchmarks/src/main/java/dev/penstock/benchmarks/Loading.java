package dev.penstock.benchmarks;

import dev.penstock.benchmarks.Race.Contender;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;

/** Order lines that go into a new table as they are. */
record Loading(Race race) {
  private static final String CHECK =
      "SELECT COUNT(*), SUM(CAST(Quantity AS bigint)), MIN(OrderDate), MAX(Email), MAX(UnitPrice)"
          + " FROM loaded";

  void oneRow() throws IOException, InterruptedException {
    race.run(new Contender("Penstock", load(1, Race.EMBEDDED), Race.EMBEDDED, CHECK));
  }

  void intoEmbedded() throws IOException, InterruptedException {
    race.run(new Contender("Penstock", load(1_000_000, Race.EMBEDDED), Race.EMBEDDED, CHECK));
    System.out.printf(
        Locale.ROOT,
        "| %s | its file | %.0f MB, for %.0f MB of CSV | |%n",
        race.work(),
        (double) Files.size(Race.SCRATCH.resolve("db.mv.db")) / 1e6,
        (double) Files.size(Data.orders(1_000_000).resolve("part-0.csv")) / 1e6);
  }

  void intoServer(String url) throws IOException, InterruptedException {
    String check = CHECK + "; DROP TABLE loaded";
    List<String> bulkCopy =
        race.peer("", BulkCopyPeer.class, Data.orders(5_000_000).toString(), url).command();
    race.run(
        new Contender("Penstock", load(5_000_000, url), url, check),
        new Contender("SQLServerBulkCopy", bulkCopy, url, check));
  }

  private static List<String> load(int lines, String url) throws IOException {
    Path job =
        Files.writeString(
            Files.createDirectories(Data.HOME).resolve("load.yaml"),
            "pipeline: {transforms: [%s, {type: WriteToSqlServer, config: {table: loaded}}]}"
                .formatted(Benchmarks.orders(Data.orders(lines).toString())));
    return Race.penstock("run", job.toString(), "--url", url);
  }
}
