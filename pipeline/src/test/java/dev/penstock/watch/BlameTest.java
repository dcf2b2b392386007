package dev.penstock.watch;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import dev.penstock.cli.Cli;
import java.io.IOException;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A watch sets a file aside only on evidence from that file. */
class BlameTest extends Feeds {
  private static final String NEW = "only_new_files: true, header: true";

  private void assertBlamesNoFile(String job, String cause) {
    assertThat(
        watch(job).failure(1), allOf(containsString(cause), not(containsString("set aside"))));
  }

  @Test
  void anActionThatFailsIsNoFilesFault() throws IOException {
    arrive("a/1.csv", "id\n1\n", 600);
    assertBlamesNoFile(
        Cli.job(folder, read("a", NEW), write("ta, post_actions: [DELETE FROM gone]")),
        "post_actions");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "schema: 'id INT, rate INT' | SELECT * FROM b | \"x\" is not an INT",
        "infer_types: false | SELECT id, CAST(rate AS INT) AS rate FROM b | cannot be cast"
      })
  void aLookupsBadRecordIsNoNewFilesFault(String keys, String query, String cause)
      throws IOException {
    arrive("a/1.csv", "id\n1\n", 600);
    arrive("b/1.csv", "id,rate\n1,x\n", 600);
    assertBlamesNoFile(
        Cli.job(
            folder,
            read("a", NEW),
            read("b", "header: true, " + keys),
            sql("b", query),
            sql("a, Sql", "SELECT id, rate FROM a JOIN Sql USING (id)"),
            write("ta")),
        cause);
  }

  @ParameterizedTest
  @CsvSource({"min_rows: 5, min_rows", "'column_types: {v: varchar(1)}', varchar(1)"})
  void norIsATableThatOnlyALookupFeeds(String keys, String cause) throws IOException {
    arrive("a/1.csv", "id\n1\n", 600);
    arrive("b/1.csv", "id,v\n1,long\n", 600);
    assertBlamesNoFile(
        Cli.job(
            folder,
            read("a", NEW),
            write("ta"),
            read("b", ""),
            write("tb, mode: overwrite, " + keys)),
        cause);
  }

  @ParameterizedTest
  @ValueSource(strings = {"x,1\n", "2,0\n", "99,1\n", ""})
  void aFileIsSetAsideForItsOwnRecords(String records) throws IOException {
    cli().run("query", "CREATE TABLE ta (id int CHECK (id < 50), share float)").ok();
    arrive("a/2.csv", "id,n\n" + records, 600);
    String job =
        Cli.job(
            folder,
            read("a", NEW + ", schema: 'id INT, n INT'"),
            sql("a", "SELECT id, 1 / n AS share FROM a"),
            write("ta, min_rows: 1"));
    assertThat(watch(job).failure(1), containsString("2.csv is set aside"));
  }

  @Test
  void neitherIdleLooksNorTheSameFailureFillTheHistory() throws IOException {
    arrive("a/1.csv", "id\n1\n", 600);
    arrive("b/1.csv", "id\n1\n", 600);
    String job =
        Cli.job(
            folder,
            read("a", NEW),
            read("b", ""),
            sql("a, b", "SELECT id FROM a JOIN b USING (id)"),
            write("ta"));
    String[] watch = {"watch", job, "--every", "10ms", "--for", "1s"};
    cli().quick(watch).ok();
    Files.delete(folder.resolve("b/1.csv"));
    assertThat(cli().quick(watch).failure(1), containsString("matches no file"));
    assertThat(
        cli().query("SELECT status FROM penstock_runs ORDER BY started_at"),
        is("published / failed"));
  }

  @Test
  void soIsOneThatBreaksAConstraintWhichOnlyTheDatabaseCanTest() throws IOException {
    cli()
        .run(
            "query",
            "CREATE TABLE ta (id int PRIMARY KEY, n int CHECK (n >= 0)); INSERT INTO ta VALUES (1,"
                + " 1)")
        .ok();
    arrive("a/2.csv", "id,n\n1,-5\n", 600);
    assertThat(
        watch(
                Cli.job(
                    folder,
                    read("a", NEW),
                    write("ta, mode: merge, keys: id, accumulate: {n: sum}")))
            .failure(1),
        containsString("2.csv is set aside"));
  }
}
