package dev.penstock.watch;

import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.penstock.cli.Cli;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.List;
import org.junit.jupiter.api.Test;

/**
 * The later days of a feed, as the commands show them. The dialect suite has what the tables get.
 */
class ChangingFeedTest extends Feeds {
  private static final String NEW = "only_new_files: true";

  private JsonNode report(String job) throws IOException {
    cli().quick("run", job, "--report", folder + "/r.json", "--report", folder + "/r.html").ok();
    return new ObjectMapper().readTree(folder.resolve("r.json").toFile());
  }

  @Test
  void aSchemaChangeShowsInTheCheckTheReportsAndTheHistory() throws IOException {
    String job = Cli.job(folder, read("in", NEW), write("t"));
    arrive("in/01.csv", "id,price\n1,1.5\n", 60);
    cli().quick("run", job).ok();
    arrive("in/02.csv", "id,price,note\n2,1.257,x\n", 50);

    assertThat(
        cli().run("check", job).ok().out(),
        stringContainsInOrder("to be widened: column price", "to be added: column note"));
    JsonNode report = report(job);

    assertThat(
        report.at("/tables/0/schema_changes/0").toString(),
        is(
            "{\"column\":\"price\",\"change\":\"widened\",\"from\":\"decimal(18,1)\",\"to\":\"decimal(20,3)\"}"));
    assertThat(
        Files.readString(folder.resolve("r.html")), containsString("Table t: added column note"));
    assertThat(
        cli().run("history", report.get("run_id").asText()).ok().out(),
        stringContainsInOrder("Schema changes", "note", "price"));
  }

  @Test
  void noLoadedFileIsReadAgain() throws IOException {
    String job =
        Cli.job(folder, read("in", NEW), "{type: Filter, config: {keep: id > 0}}", write("t"));
    arrive("in/1.csv", "id\n1\n", 60);
    cli().quick("run", job).ok();
    Path loaded = folder.resolve("in/1.csv");
    FileTime time = Files.getLastModifiedTime(loaded);
    Files.setLastModifiedTime(Files.writeString(loaded, "PK\3\4\0"), time); // Any look at it fails.

    assertThat(cli().quick("run", job).ok().out(), containsString("no new files"));
    cli().run("check", job).ok();
    watch(job).ok();
    arrive("in/2.csv", "id,note\n2,x\n", 50);

    assertThat(cli().quick("run", job).ok().out(), containsString("Table t: added column note"));
    assertThat(cli().query("SELECT * FROM t ORDER BY id"), is("1, / 2,x"));
  }

  @Test
  void aFileIsJudgedByItsContent() throws IOException {
    String job = Cli.job(folder, read("in", NEW), write("t"));
    String failing = Cli.job(folder, read("in", NEW + ", on_changed_file: fail"), write("t"));
    arrive("in/1.csv", "id\n1\n", 60);
    cli().quick("run", job).ok();

    arrive("in/1.csv", "id\n1\n", 50);
    assertThat(cli().quick("run", failing).ok().err(), not(containsString("changed")));
    assertThat(
        cli().query("SELECT file_version FROM penstock_files"),
        is("5@" + Files.getLastModifiedTime(folder.resolve("in/1.csv")).toMillis()));

    arrive("in/1.csv", "id\n2\n", 40);
    arrive("in/archive/1.csv", "id\n1\n", 40);
    assertThat(
        cli().quick("run", failing).failure(1),
        containsString("1.csv has changed since it was loaded"));
    JsonNode report = report(job);

    assertThat(
        report.get("changed_files").toString(),
        matchesPattern("\\[\\{\"url\":\"[^\"]*in/1.csv\",\"reloaded\":false}]"));
    assertThat(
        report.get("notes").toString(),
        matchesPattern(".*Warning: \\S*archive/1.csv has the same content as \\S*in/1.csv.*"));
    assertThat(cli().query("SELECT id FROM t"), is("1 / 1"));
  }

  @Test
  void aReloadThatCannotBeExactIsRefused() throws IOException {
    String reader = read("in", NEW + ", on_changed_file: reload");
    String traced = write("t, lineage: true");
    arrive("in/1.csv", "id\n1\n", 60);
    arrive("lookup/1.csv", "id\n1\n", 60);
    for (String query :
        List.of(
            "SELECT DISTINCT * FROM `in`",
            "SELECT id, count(*) OVER () AS n FROM `in`",
            "SELECT * FROM `in` LIMIT 5",
            "SELECT l.id FROM lookup l LEFT JOIN `in` i ON l.id = i.id",
            "SELECT * FROM `in` WHERE id = (SELECT max(id) FROM `in`)")) {
      assertThat(
          query,
          cli()
              .quick(
                  "run",
                  Cli.job(folder, reader, read("lookup", ""), sql("in, lookup", query), traced))
              .failure(2),
          containsString("works across files"));
    }
    assertThat(
        cli().quick("run", Cli.job(folder, reader, write("t"))).failure(2),
        containsString("Set lineage: true"));
    cli().quick("run", Cli.job(folder, read("in", NEW), write("t"))).ok();
    String joined =
        Cli.job(
            folder,
            reader,
            read("lookup", ""),
            sql("in, lookup", "SELECT l.id FROM lookup l JOIN `in` i ON l.id = i.id"),
            traced);
    arrive("in/2.csv", "id\n7\n1\n", 60);
    cli().quick("run", joined).ok();
    arrive("in/1.csv", "id\n1\n1\n", 50);

    assertThat(cli().quick("run", joined).failure(1), containsString("without lineage"));
    assertThat(
        cli().query("SELECT id, RIGHT(_file, 8), _line FROM t ORDER BY _line"),
        is("1,, / 1,in/2.csv,3"));
  }

  @Test
  void metadataOutlastsSplitsAndDeduplicate() throws IOException {
    Files.setLastModifiedTime(
        Path.of(Cli.write(folder.resolve("in/a.csv"), "id,v\n1,\"a\nb\"\n\n2,c\n2,c\n3,d\n3,e\n")),
        FileTime.fromMillis(86_400_000));
    String job =
        Cli.job(
            folder,
            read("in", ""),
            "{type: Deduplicate}",
            "{type: Deduplicate, config: {keys: [id], order_by: [_metadata.line DESC]}}",
            "{type: Select, config: {fields: [id, _metadata.line, _metadata.file_size,"
                + " _metadata.file_modification_time]}}",
            "{type: Sort, config: {by: [id]}}");

    assertThat(
        cli()
            .quick("preview", job, "--format", "csv", "--rangeBytes=5")
            .ok()
            .out()
            .lines()
            .skip(1)
            .collect(joining(" / ")),
        is(
            "1,2,30,1970-01-02 00:00:00Z / 2,5,30,1970-01-02 00:00:00Z / 3,8,30,1970-01-02"
                + " 00:00:00Z"));
  }

  @Test
  void oneFlagOfLoadAllowsTheRejectsOfReaderAndTable() {
    cli().run("query", "CREATE TABLE t (id int, v nvarchar(4))").ok();
    String file =
        Cli.write(
            folder.resolve("a.json"),
            "{\"id\":\"007\",\"v\":1.10}\n{broken\n{\"id\":2,\"v\":12345}\n");

    cli().quick("load", file, "--table", "t", "-o", "max_rejects=1").ok();

    assertThat(cli().query("SELECT * FROM t"), is("7,1.10"));
    assertThat(
        cli().query("SELECT line_number, table_name FROM penstock_rejects ORDER BY 1"),
        is("2, / 3,t"));
  }

  private Cli.Outcome runWithRule(String condition) {
    String rule = "{type: Expect, config: {rules: {positive: " + condition + "}}}";
    return cli().quick("run", Cli.job(folder, read("in", ""), rule, write("t")));
  }

  @Test
  void aBrokenRuleIsNamedWithItsPlaceAndValues() throws IOException {
    arrive("in/1.csv", "id,qty\n1,2\n2,-3\n", 60);

    assertThat(
        runWithRule("qty > 0").failure(1),
        containsString(
            "1.csv, line 3: step \"Expect\", rule positive: qty > 0 is not true for qty ="
                + " \"-3\"."));
    assertThat(runWithRule("qty + 1").failure(2), containsString("(qty + 1)"));
  }

  @Test
  void anInferredColumnLosesNoOffsetAndAFloatTakesAnyExponent() {
    cli()
        .quick(
            "load", Cli.write(folder.resolve("1.csv"), "at,x\n2024-03-13,1.5e3\n"), "--table", "t")
        .ok();
    String second =
        Cli.write(
            folder.resolve("2.csv"),
            "at,x\n2024-03-14T23:30:00-05:00,1\n2024-03-14T10:00:00Z,2e3\n");

    assertThat(
        cli().quick("load", second, "--table", "t", "-w", "max_rejects=1").ok().err(),
        containsString("would lose its offset"));
    assertThat(
        cli().query("SELECT * FROM t ORDER BY x"),
        is("2024-03-13 00:00:00,1500.0 / 2024-03-14 10:00:00,2000.0"));
  }

  @Test
  void aCorrectedFileWithNoGoodRecordReplacesNothing() throws IOException {
    String job =
        Cli.job(
            folder,
            read("in", NEW + ", on_changed_file: reload, max_rejects: 5, schema: id INT"),
            write("t, lineage: true"));
    arrive("in/1.csv", "id\n1\n", 60);
    cli().quick("run", job).ok();
    arrive("in/1.csv", "id\nx\n", 50);

    assertThat(cli().run("check", job).ok().err(), containsString("is to be reloaded"));
    assertThat(cli().quick("run", job).failure(1), containsString("was not reloaded"));
    assertThat(cli().query("SELECT id FROM t"), is("1"));
  }
}
