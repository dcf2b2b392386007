package dev.penstock.job;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertFalse;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.penstock.cli.Cli;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** An unset shell variable must not send a job to another database, folder or table. */
class EmptyParameterTest {
  @TempDir Path folder;

  private String job(String declaration, String path, String write) {
    Cli.write(folder.resolve("land/a.csv"), "id\n1\n");
    return Cli.job(
        folder,
        "{type: ReadFromCsv, config: {path: '" + path + "'}}",
        "{type: WriteToSqlServer, config: {"
            + write
            + "}}\ntemplate: {parameters: [{"
            + declaration
            + "}]}");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          name: p                  | land         | table: t, url: "{{ p }}"              | url
          name: p, type: secret    | land         | table: t, url: "embedded:db{{ p }}"   | url
          name: p, type: path      | land/{{ p }} | table: t                              | path
          name: p, default: a.csv  | land/{{ p }} | table: t                              | path
          name: p                  | land         | table: "t{{ p }}"                     | table
          name: p, default: 1      | land         | table: t, min_rows: "{{ p }}"         | min_rows
          """)
  void anEmptyValueIsRefusedWhereverItComesFrom(
      String declaration, String path, String write, String key) {
    String job = job(declaration, path, write);
    Cli cli = Cli.in(folder);
    for (Cli.Outcome run :
        List.of(
            cli.quick("run", job, "-p", "p="),
            cli.quick("run", job, "-p", "p= "),
            cli.quick("run", job, "--params", Cli.write(folder.resolve("p.yaml"), "p:")),
            cli.with("PENSTOCK_PARAM_P", "").quick("run", job))) {
      assertThat(run.failure(2), stringContainsInOrder("line ", "parameter p is empty", key));
    }
    assertFalse(Files.exists(folder.resolve("db.mv.db")));
  }

  @ParameterizedTest
  @CsvSource({"-w, min_rows", "-o, min_age"})
  void anEmptyOptionSwitchesNoGuardOff(String flag, String key) {
    String file = Cli.write(folder.resolve("a.csv"), "id\n1\n");
    assertThat(
        Cli.in(folder).quick("load", file, "--table", "t", flag, key + "=").failure(2),
        containsString(key + " is empty"));
  }

  @Test
  void anEmptyUrlFlagIsCalledEmpty() {
    assertThat(
        Cli.in(folder).run("query", "SELECT 1", "--url", "").failure(2),
        containsString("URL is empty"));
  }

  @Test
  void anEmptyDefaultAllowsItAndTheReportNamesTheDatabase() throws IOException {
    String job = job("name: p, default: ''", "land/{{ p }}", "table: 't{{ p }}', url: '{{ p }}'");
    Cli.in(folder)
        .quick(
            "run", job, "-p", "p=", "--report", folder + "/r.json", "--report", folder + "/r.html")
        .ok();
    assertThat(Cli.in(folder).query("SELECT id FROM t"), is("1"));
    String database = "the embedded database " + folder.resolve("db");
    assertThat(
        new ObjectMapper().readTree(folder.resolve("r.json").toFile()).path("database").asText(),
        is(database));
    assertThat(Files.readString(folder.resolve("r.html")), containsString(database));
  }
}
