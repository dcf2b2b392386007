package dev.penstock.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertFalse;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.penstock.services.Samples;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** The commands that an operator uses on past runs. */
class RepairCommandsTest {
  @TempDir Path folder;

  private Cli cli() {
    return Cli.in(folder);
  }

  private Cli.Outcome load(String path, String... options) {
    return cli()
        .quick(
            Stream.concat(
                    Stream.of("load", folder + "/" + path, "--table", "t", "-o", "max_rejects=5"),
                    Stream.of(options)
                        .flatMap(
                            each ->
                                each.startsWith("--") ? Stream.of(each) : Stream.of("-o", each)))
                .toArray(String[]::new));
  }

  private List<Path> exported() throws IOException {
    cli().run("rejects", "--out", folder + "/out").ok();
    try (Stream<Path> files = Files.walk(folder.resolve("out"))) {
      return files.filter(Files::isRegularFile).sorted().toList();
    }
  }

  static Stream<Arguments> feeds() {
    return Stream.of(
        Arguments.of("a.csv", "id,v\n1,a\nBAD,\"é\nb\"\nBAD,c\n", List.of(), UTF_8),
        Arguments.of(
            "a.txt",
            "Title\nid;v\nm;kg\n1;a\nBAD;\"é\nb\"\nBAD;c\nTotal;5\n",
            List.of(
                "skip_lines=1", "skip_after_header=1", "skip_footer=1", "encoding=windows-1252"),
            Charset.forName("windows-1252")),
        Arguments.of("a.tsv", "1\ta\nBAD\t\"é\nb\"\nBAD\tc\n", List.of("header=false"), UTF_8),
        Arguments.of(
            "a.json",
            "[{\"id\":1,\"v\":\"a\"},{\"id\":\"BAD\",\"v\":\"é\\n"
                + "b\"},{\"id\":\"BAD\",\"v\":\"c\"}]",
            List.of(),
            UTF_8),
        Arguments.of(
            "a.json",
            "{\"d\":{\"e\":[{\"id\":1,\"v\":\"a\"},{\"id\":\"BAD\",\"v\":\"é\\n"
                + "b\"},{\"id\":\"BAD\",\"v\":\"c\"}]}}",
            List.of("record_path=d.e"),
            UTF_8));
  }

  @ParameterizedTest
  @MethodSource("feeds")
  void correctedRejectsLoadThroughTheSameReader(
      String name, String text, List<String> keys, Charset charset) throws IOException {
    Samples.write(folder.resolve("in/day=1/" + name), text.getBytes(charset));
    String[] options =
        Stream.concat(
                keys.stream(),
                Stream.of(
                    "schema=id INT, v STRING", "only_new_files=true", "partition_columns=true"))
            .toArray(String[]::new);
    load("in", options).ok();
    Path file = exported().get(0);
    Files.writeString(
        folder.resolve("in").resolve(folder.resolve("out").relativize(file)),
        Files.readString(file, charset).replace("BAD", "2"),
        charset);
    load("in", options).ok();
    assertThat(
        cli().query("SELECT id, REPLACE(v, CHAR(10), '+'), day FROM t ORDER BY v"),
        is("1,a,1 / 2,c,1 / 2,é+b,1"));
  }

  @Test
  void aRecordIsWrittenOnceWhoeverRefusedItAndCorrectionsAreKept() throws IOException {
    Cli.write(folder.resolve("a.csv"), "id,v\n1,a\n2,long\n");
    String write =
        "{type: WriteToSqlServer, config: {column_types: {v: varchar(1)}, max_rejects: 1, table: ";
    String job =
        Cli.job(folder, "{type: ReadFromCsv, config: {path: a.csv}}", write + "t}}", write + "u}}");
    cli().quick("run", job).ok();
    cli().quick("run", job).ok();
    assertThat(cli().run("rejects", "--format", "jsonl").ok().out().lines().count(), is(4L));
    assertThat(
        exported().size() + " " + Files.readString(exported().get(0)), is("1 id,v\n2,long\n"));
    Files.writeString(exported().get(0), "corrected");
    assertThat(
        cli().run("rejects", "--out", folder + "/out").failure(1),
        containsString("may hold your corrections"));
  }

  @Test
  void parquetAndWorkbooksGiveJsonLinesAndACutRecordIsNamed() throws IOException {
    Samples.write(folder.resolve("a.parquet"), Samples.parquet("SELECT 'x' AS id, 'p' AS v"));
    Samples.write(folder.resolve("b.xlsx"), Samples.book("id|v / 1|a / x|w"));
    Cli.write(folder.resolve("c.csv"), "id,v\n1,a\nx," + "é".repeat(40_000) + "\n");
    Stream.of("a.parquet", "b.xlsx", "c.csv")
        .forEach(file -> load(file, "schema=id INT, v STRING").ok());
    assertThat(
        cli().run("rejects", "--out", folder + "/out").ok().err(),
        stringContainsInOrder("c.csv, line 3", "only its start"));
    assertThat(
        exported().stream()
            .map(
                file ->
                    file.toString().replaceFirst(".*\\.", "")
                        + assertDoesNotThrow(() -> Files.readString(file)))
            .toList(),
        contains("jsonl{\"id\":\"x\",\"v\":\"p\"}\n", "jsonl{\"id\":\"x\",\"v\":\"w\"}\n"));
  }

  @Test
  void aWrongDeliveryIsUndoneReloadedRefreshedAndPruned() throws IOException {
    String[] options = {"only_new_files=true", "--write-option=lineage=true"};
    cli().run("undo", "1").failure(2);
    assertFalse(Files.exists(folder.resolve("db.mv.db")));
    Cli.write(folder.resolve("in/a.csv"), "id\n1\n");
    load("in", options).ok();
    String run =
        new ObjectMapper()
            .readTree(cli().run("history", "--format", "jsonl").ok().out())
            .get("run_id")
            .asText();
    assertThat(
        cli().run("history", run, "--format", "csv").ok().out(),
        stringContainsInOrder(
            "kind,run_id,", "\nrun," + run, "\ntable,", ",t,append,1", "\nfile,"));
    assertThat(
        cli().run("history", run, "--format", "jsonl").ok().out(),
        containsString("{\"kind\":\"table\",\"table_name\":\"t\""));
    assertThat(cli().run("undo", "").failure(2), containsString("no run has"));
    assertThat(
        cli().run("undo", run.substring(20)).ok().out(),
        stringContainsInOrder("Deleted 1 row from t", "1 file is new again"));
    load("in", options).ok();
    assertThat(
        load("in", options[0], options[1], "--reload=a.csv").ok().out(),
        containsString("replaced 1 row"));
    assertThat(
        load("in", options[0], "--full-refresh").ok().out(), containsString("replaced 1 row"));
    assertThat(
        cli().run("prune", "--older-than", "90d").ok().out(), containsString("Removed 0 runs"));
    assertThat(
        cli().run("prune", "--older-than", "0s").ok().out(), containsString("Removed 5 runs"));
    assertThat(load("in", options).ok().out(), containsString("no new files"));
    assertThat(
        cli().query("SELECT COUNT(*) FROM t UNION ALL SELECT COUNT(*) FROM penstock_files"),
        is("1 / 1"));
  }

  @Test
  void aRecordThatWasStoredWithASecretMaskedIsNamed() {
    Cli.write(folder.resolve("a.csv"), "id,v\n1,a\nx,https://h/p?sig=abcdefgh\n");
    load("a.csv", "schema=id INT, v STRING").ok();
    assertThat(
        cli().run("rejects", "--out", folder + "/out").ok().err(),
        stringContainsInOrder("a.csv, line 3", "masked"));
  }

  @Test
  void anExportWarnsOfWhatItsCorrectionsCouldGetWrong() {
    Cli.write(folder.resolve("a.csv"), "id;day\n1;13/01/2024\nx;01/02/2024\n");
    load("a.csv", "schema=id INT, day DATE", "--mode=replace", "--key=day").ok();
    assertThat(
        cli().run("rejects", "--out", folder + "/out").ok().err(),
        stringContainsInOrder("date_format: \"d/M/yyyy\"", "table t has mode replace"));
  }

  @Test
  void slipsInADeliveryOrInATablesNameAreNamed() {
    Cli.write(folder.resolve("in/blank.csv"), "\n");
    assertThat(load("in").failure(1), containsString("blank.csv has no records"));
    Cli.write(folder.resolve("in/a.csv"), "id,day\n1,01/02/2024\n");
    Cli.write(folder.resolve("in/b.csv"), "id,day\n2,01/14/2024\n");
    assertThat(
        cli().quick("load", folder + "/in", "--table", "{filename}").ok().err(),
        allOf(
            containsString("Warning: {filename}"),
            containsString("column day is read with the month"),
            not(containsString("column id is read"))));
  }
}
