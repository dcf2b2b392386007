package dev.penstock.watch;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.penstock.cli.Cli;
import dev.penstock.services.Samples;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a nightly job's scheduler needs: a failure when nothing came, a history and a log. */
class SchedulerTest extends Feeds {
  private static final String NEW = "only_new_files: true";
  private static final ObjectMapper JSON = new ObjectMapper();

  private String history() {
    return cli().query("SELECT status FROM penstock_runs ORDER BY started_at");
  }

  @Test
  void minFilesFailsANightOnWhichNothingArrivedThoughTheJobHasALookup() throws IOException {
    arrive("a/1.csv", "id\n1\n", 600);
    arrive("b/1.csv", "id\n1\n", 600);
    String job =
        Cli.job(
            folder,
            read("a", NEW + ", min_files: 1"),
            write("ta"),
            read("b", ""),
            write("tb, mode: overwrite"));
    cli().quick("run", job).ok();
    arrive("a/2.csv", "", 600);
    assertThat(
        cli().quick("run", job).failure(1),
        stringContainsInOrder("/a has 0 new files", "min_files is 1", "2.csv is empty (0 bytes)"));
    assertThat(history(), is("published / failed"));
    assertThat(cli().run("check", job).ok().err(), containsString("a run would fail now"));
    watch(job).ok();
  }

  @Test
  void aReaderOfAllFilesCountsThemToo() throws IOException {
    arrive("a/1.csv", "id\n1\n", 600);
    assertThat(
        cli().quick("load", folder + "/a", "--table", "t", "-o", "min_files=2").failure(1),
        containsString("has 1 file, but min_files is 2"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        ", only_new_files: true",
        ", schema: 'id INT'",
        ", schema: 'id INT', only_new_files: true"
      })
  void withNoughtAnEmptyFolderPassesAndLeavesItsTableAlone(String keys) throws IOException {
    cli().run("query", "CREATE TABLE ta (id int); INSERT INTO ta VALUES (7)").ok();
    arrive("b/1.csv", "id\n1\n", 600);
    String mode = keys.contains("new") ? "" : ", mode: overwrite";
    cli()
        .quick(
            "run",
            Cli.job(
                folder,
                read("a", "min_files: 0" + keys),
                write("ta" + mode),
                read("b", ""),
                write("tb")))
        .ok();
    assertThat(cli().query("SELECT id FROM ta UNION ALL SELECT id FROM tb"), is("7 / 1"));
  }

  @Test
  void anEmptyFolderWithASchemaAddsNothingToAUnion() throws IOException {
    arrive("b/1.csv", "id\n1\n", 600);
    cli()
        .quick(
            "run",
            Cli.job(
                folder,
                read("a", "min_files: 0, schema: 'id INT'"),
                read("b", ""),
                sql("a, b", "SELECT * FROM a UNION ALL SELECT * FROM b"),
                write("t, mode: overwrite")))
        .ok();
    assertThat(cli().query("SELECT id FROM t"), is("1"));
    assertThat(
        cli()
            .quick("load", folder + "/a", "--table", "t", "-o", "min_files=0", "-o", "flatten=true")
            .ok()
            .out(),
        containsString("no new files"));
  }

  @Test
  void everyRunIsInTheHistoryUnderItsJobsName() throws IOException {
    String job = Cli.job(folder, read("a", NEW), write("ta"));
    cli().quick("run", job).failure(1);
    cli().quick("run", job, "-p", "none=1", "--report", folder + "/r.json").failure(2);
    arrive("a/1.csv", "id\n1\n", 600);
    cli().quick("run", job).ok();
    arrive("a/2.csv", "", 600);
    assertThat(cli().quick("run", job).ok().err(), containsString("2.csv is empty (0 bytes)"));
    assertThat(history(), is("failed / failed / published / nothing_new"));
    String name = Path.of(job).getFileName().toString();
    assertThat(cli().query("SELECT DISTINCT job FROM penstock_runs"), is(name));
    JsonNode report = JSON.readTree(folder.resolve("r.json").toFile());
    assertThat(report.get("job").asText(), is(name));
    assertThat(
        cli()
            .query(
                "SELECT message FROM penstock_runs WHERE run_id = '"
                    + report.get("run_id").asText()
                    + "'"),
        containsString("no parameter"));
    assertThat(
        cli().query("SELECT message FROM penstock_runs WHERE status = 'nothing_new'"),
        containsString("0 bytes"));
  }

  @Test
  void aJsonLogHasOneEventALineEachWithTheRunsId() throws IOException {
    arrive("a/1.csv", "id\n1\n\"x\u009b\ny\"\n", 600);
    String job =
        Cli.job(folder, read("a", "header: true, schema: 'id INT', max_rejects: 1"), write("ta"));
    for (String flag : List.of("--ansi=true", "-pnone=1")) {
      Cli.Outcome run = cli().quick("run", job, "--log-format", "json", flag);
      String id =
          cli()
              .query(
                  "SELECT MAX(run_id) FROM penstock_runs WHERE status = '"
                      + (run.status() == 0 ? "published" : "failed")
                      + "'");
      List<JsonNode> events = new ArrayList<>();
      for (String line : (run.out() + run.err()).split("\n")) {
        events.add(JSON.readTree(line));
        assertThat(line, not(containsString("\u009b")));
      }
      assertThat(
          events.stream().map(event -> event.get("run_id").asText()).toList(), everyItem(is(id)));
      JsonNode last = events.get(events.size() - 1);
      assertThat(
          last.get("event").asText()
              + " "
              + last.get("exit_status")
              + " "
              + last.get("rows_rejected"),
          is(run.status() == 0 ? "finished 0 1" : "finished 2 0"));
    }
  }

  @Test
  void aLaterParameterFileWins() {
    String job =
        Cli.write(
            folder.resolve("j.yaml"),
            "template: {parameters: [{name: a}, {name: b}, {name: c}]}\npipeline: {transforms: ["
                + Cli.rows("SELECT :a || :b || :c AS v")
                + "]}");
    assertThat(
        cli()
            .quick(
                "preview",
                job,
                "--format",
                "csv",
                "-p",
                "c=3",
                "--params",
                Cli.write(folder.resolve("common.yaml"), "{a: 1, b: 1, c: 1}"),
                "--params",
                Cli.write(folder.resolve("local.yaml"), "{b: 2, c: 2}"))
            .ok()
            .out(),
        is("v\n123\n"));
  }

  @Test
  void eachFolderGetsItsTableInOneTransaction() throws IOException {
    arrive("lake/orders/2024/1.csv", "id\n1\n", 600);
    arrive("lake/a.b [{{ x }}]/1.json", "{\"id\": 2}", 600);
    arrive("lake/z/1.csv", "id,v\n3,a\n4,b\n5\n", 600);
    arrive("lake/loose.csv", "id\n9\n", 600);
    String[] load = {
      "load", folder + "/lake", "--table", "raw.{folder}", "-o", "only_new_files=true"
    };
    cli().quick(load).failure(1);
    assertThat(
        cli().query("SELECT COUNT(*) FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_SCHEMA = 'raw'"),
        is("0"));
    arrive("lake/z/1.csv", "id,v\n3,a\n", 600);
    assertThat(cli().quick(load).ok().err(), stringContainsInOrder("not loaded", "loose.csv"));
    arrive("lake/orders/2.csv", "id\n6\n", 600);
    cli().quick(load).ok();
    assertThat(
        cli()
            .query(
                "SELECT id FROM raw.orders UNION ALL SELECT id FROM raw.\"a.b [{{ x }}]\" UNION ALL"
                    + " SELECT id FROM raw.z"),
        is("1 / 6 / 2 / 3"));
  }

  @Test
  void aGlobChoosesTheFilesOfEachFolderAndEachFileCanHaveATable() throws IOException {
    arrive("lake/a/x.2024.csv", "id\n1\n", 600);
    arrive("lake/a/y.json", "{\"id\": 2}", 600);
    arrive("lake/b/y.csv", "id\n3\n", 600);
    cli().quick("load", folder + "/lake/*/*.csv", "--table", "t_{folder}").ok();
    cli().quick("load", folder + "/lake", "--table", "{folder}_{file}").ok();
    assertThat(cli().query("SELECT * FROM t_a, t_b, \"a_x.2024\", a_y, b_y"), is("1,3,1,2,3"));
    assertThat(
        cli().quick("load", folder + "/lake", "--table", "{file}").failure(2),
        stringContainsInOrder("a/y.json", "b/y.csv", "table y"));
    assertThat(
        cli().quick("load", folder + "/lake/a", "--table", "{folder}").failure(2),
        containsString("Use {file}"));
  }

  @Test
  void neitherAnEmptyArchiveNorAJoinWithAnEmptyFolderEmptiesATable() throws IOException {
    cli().run("query", "CREATE TABLE t (id int); INSERT INTO t VALUES (7)").ok();
    arrive("b/1.csv", "id\n1\n", 600);
    String empty = read("a", "min_files: 0, schema: 'id INT'");
    assertThat(
        cli()
            .quick(
                "run",
                Cli.job(
                    folder,
                    empty,
                    read("b", ""),
                    sql("a, b", "SELECT id FROM a JOIN b USING (id)"),
                    write("t, mode: overwrite")))
            .failure(1),
        containsString("min_rows: 0"));
    Samples.write(folder.resolve("a/1.zip"), Samples.zip("x.csv", ""));
    cli().quick("run", Cli.job(folder, empty, write("t, mode: overwrite"))).failure(1);
    assertThat(cli().query("SELECT id FROM t"), is("7"));
    assertThat(
        cli().quick("load", folder + "/a/*.zip/x.csv", "--table", "{file}").failure(2),
        containsString("archive"));
  }
}
