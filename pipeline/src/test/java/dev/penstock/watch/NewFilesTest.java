package dev.penstock.watch;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;

import dev.penstock.cli.Cli;
import dev.penstock.cli.Main;
import dev.penstock.io.retry.Retries;
import dev.penstock.services.Processes;
import dev.penstock.services.Wire;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class NewFilesTest {
  private static final String HEADER =
      "wcs_click_date_sk,wcs_click_time_sk,wcs_sales_sk,wcs_item_sk,wcs_web_page_sk,wcs_user_sk\n";
  private static final String TABLE = "web_clickstreams_spark_results";

  @TempDir Path folder;

  private Cli cli() {
    return Cli.in(folder);
  }

  /** Whole, and long since left alone. */
  private void arrive(int number, String rows) throws IOException {
    Path hidden = Path.of(Cli.write(folder.resolve("in/.partial"), HEADER + rows));
    Files.setLastModifiedTime(hidden, FileTime.from(Instant.now().minusSeconds(60)));
    Files.move(hidden, folder.resolve("in/" + number + ".csv"), StandardCopyOption.ATOMIC_MOVE);
  }

  private String[] call(String command, String... more) {
    return Stream.concat(
            Stream.of(
                command, Cli.example("clickstream.yaml"), "-p", "input=" + folder.resolve("in")),
            Arrays.stream(more))
        .toArray(String[]::new);
  }

  private String loaded() {
    return cli().query("SELECT wcs_click_date_sk FROM " + TABLE + " ORDER BY 1");
  }

  @Test
  void eachFileIsLoadedOnceAndAChangedOneIsReported() throws IOException {
    arrive(1, "1,,,,,\n");
    cli().quick(call("run")).ok();
    arrive(1, "1,,,,,\n9,,,,,\n");
    arrive(2, "2,,,,,\n");
    assertThat(
        cli().quick(call("run")).ok().err(),
        containsString("1.csv has changed since it was loaded"));
    assertThat(cli().quick(call("run")).ok().out(), containsString("no new files"));
    assertThat(loaded(), is("1 / 2"));
    cli().run("query", "DROP TABLE " + TABLE).ok();
    cli().quick(call("run")).ok();
    assertThat(loaded(), is("1 / 2 / 9"));
  }

  @Test
  void aFileThatOnlySomeTablesHaveHadIsAnErrorWithAWayOn() throws IOException {
    arrive(1, "1,,,,,\n");
    String read = "{type: ReadFromCsv, config: {path: in, only_new_files: true}}";

    String both = Cli.job(folder, read, write("a"), write("b"));
    cli().quick("run", Cli.job(folder, read, write("a"))).ok();
    assertThat(
        cli().quick("run", both).failure(1),
        containsString(
            "has been loaded into a, but not into b. Run a copy of the job that writes only the"
                + " tables that lack it"));
    cli().quick("run", Cli.job(folder, read, write("b"))).ok();
    assertThat(cli().quick("run", both).ok().out(), containsString("no new files"));
    assertThat(
        cli().quick("run", Cli.job(folder, read, write("c, mode: overwrite"))).failure(2),
        containsString("Use mode append or merge"));
  }

  @Test
  void aWatchOfAnEmptyFolderIsNoError() {
    assertThat(cli().quick(call("watch", "--every", "50ms", "--for", "200ms")).ok().out(), is(""));
  }

  @Test
  void aBadFileIsNamedAndBlocksNoOther() throws IOException {
    for (int i = 1; i <= 5; i++) {
      arrive(i, (i == 2 ? "x" : i) + ",,,,,\n");
    }
    assertThat(
        cli().quick(call("watch", "--for", "1ms")).failure(1),
        stringContainsInOrder("2.csv, line 2", "2.csv is set aside", "Not loaded: "));
    assertThat(loaded(), is("1 / 3 / 4 / 5"));
  }

  @Test
  void aFileThatIsStillGrowingWaits() throws IOException {
    arrive(1, "1,,,,,\n");
    Files.setLastModifiedTime(
        Path.of(Cli.write(folder.resolve("in/2.csv"), HEADER + "2,,,,,\n")),
        FileTime.from(Instant.now().plusSeconds(3600)));
    cli().quick(call("watch", "--every", "1h", "--for", "1ms")).ok();
    assertThat(loaded(), is("1"));
  }

  @Test
  void aWatchOutlivesAnOutageLongerThanItsRetries() throws IOException {
    arrive(1, "1,,,,,\n");
    AtomicInteger refusals = new AtomicInteger(2);
    try (Wire.Tapping tapping =
        Wire.listen(
            (call, sql, done) -> {
              if (call.equals("connect") && refusals.getAndIncrement() < Retries.MOST + 3) {
                throw Wire.dropped();
              }
            })) {
      assertThat(
          cli().quick(call("watch", "--every", "10ms", "--for", "5s")).ok().err(),
          containsString("The watch goes on"));
    }
    assertThat(loaded(), is("1"));
  }

  @Test
  void aWatchThatIsKilledAtRandomLandsEveryRowOnce() throws IOException, InterruptedException {
    Random random = new Random(5);
    Path log = folder.resolve("log");
    int files = 0;
    arrive(files++, "0,,,,,\n".repeat(50));
    for (int life = 0; life < 3; life++) {
      Process watch =
          cli()
              .start(
                  log,
                  List.of(),
                  Main.class,
                  List.of(
                      call(
                          "watch",
                          "--every",
                          "20ms",
                          life == 0 ? "--runner=SparkRunner" : "--runner=DirectRunner")));
      try {
        Processes.awaitText(watch, log, "Published");
        for (int i = 3 + random.nextInt(8); i > 0; i--) {
          arrive(files, (files++ + ",,,,,\n").repeat(50));
          Thread.sleep(random.nextInt(400));
        }
      } finally {
        watch.destroyForcibly().waitFor();
      }
      arrive(files, (files++ + ",,,,,\n").repeat(50));
    }
    cli().quick(call("watch", "--for", "1ms")).ok();
    assertThat(
        cli()
            .query(
                "SELECT COUNT(*), MIN(n), MAX(n) FROM (SELECT COUNT(*) AS n FROM "
                    + TABLE
                    + " GROUP BY wcs_click_date_sk)"),
        is(files + ",50,50"));
  }

  private static String write(String keys) {
    return "{type: WriteToSqlServer, config: {table: " + keys + "}}";
  }

  @Test
  void aLookupThatMatchesNothingHoldsAWatchUpAndCostsNoFile() throws IOException {
    arrive(1, "1,,,,,\n");
    String job =
        Cli.job(
            folder,
            "{type: ReadFromCsv, name: a, config: {path: in, only_new_files: true}}",
            "{type: ReadFromCsv, name: b, config: {path: ids.csv, header: false, schema: id INT}}",
            "{type: Sql, input: [a, b], config: {query: SELECT id FROM a JOIN b ON id ="
                + " wcs_click_date_sk}}",
            write("t"));
    assertThat(
        cli().quick("watch", job, "--for", "1ms").failure(1),
        allOf(containsString("ids.csv matches no file"), not(containsString("set aside"))));
    Cli.write(folder.resolve("ids.csv"), "1\n");
    cli().quick("watch", job, "--for", "1ms").ok();
    assertThat(cli().query("SELECT id FROM t"), is("1"));
  }

  @Test
  void noFileIsBlamedForAColumnThatTheTableLacks() throws IOException {
    arrive(1, "1,,,,,\n");
    arrive(2, "2,,,,,\n");
    cli().run("query", "CREATE TABLE " + TABLE + " (wcs_click_date_sk bigint)").ok();
    assertThat(
        cli().quick(call("watch", "--for", "1ms")).failure(1),
        allOf(containsString("wcs_user_sk"), not(containsString("set aside"))));
  }

  @Test
  void aBadFileThatTwoReadersShareIsSetAsideAndInfersNoSchema() throws IOException {
    arrive(1, "1,,,,,\n");
    Files.setLastModifiedTime(
        Path.of(Cli.write(folder.resolve("in/2.csv"), "other,names\n1,2\n3\n")),
        FileTime.fromMillis(0));
    String read = "{type: ReadFromCsv, config: {path: in}}";
    String said =
        cli()
            .quick(
                "watch",
                Cli.job(folder, read, write(TABLE), read, write("copy")),
                "--every",
                "10ms",
                "--for",
                "4s")
            .failure(1);
    assertThat(
        said,
        allOf(containsString("2.csv is set aside"), not(containsString("The watch goes on"))));
    assertThat(loaded(), is("1"));
  }

  @Test
  void aTableWithNothingNewIsLeftAloneWhileAnotherIsWritten() throws IOException {
    arrive(1, "1,,,,,\n");
    String job =
        Cli.job(
            folder,
            "{type: ReadFromCsv, config: {path: in, only_new_files: true}}",
            "{type: Combine, config: {combine: {n: count(*)}}}",
            write("counts"),
            "{type: Sql, input: [], config: {query: 'SELECT 7 AS a, 8 AS b'}}",
            write("constants, mode: overwrite"));
    cli().quick("run", job).ok();
    assertThat(
        cli().quick("run", job, "--report", folder + "/r.html").ok().err(),
        containsString("There are no new files for table counts."));
    assertThat(cli().query("SELECT n FROM counts"), is("1"));
  }

  @Test
  void aWatchThatReadsNoFilesIsRefused() {
    String job =
        Cli.job(folder, "{type: Sql, config: {query: SELECT 1 AS a}}", write("t, mode: overwrite"));
    assertThat(cli().quick("watch", job).failure(2), containsString("reads no files"));
  }
}
