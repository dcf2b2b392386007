package dev.penstock.job;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.startsWith;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.penstock.cli.Cli;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JobFileTest {
  private static final String READ =
      "{type: ReadFromCsv, name: people, config: {path: people.csv}}";
  private static final String WRITE = "{type: WriteToSqlServer, config: {table: t}}";

  @TempDir Path folder;

  @BeforeEach
  void writeTheInput() {
    Cli.write(folder.resolve("people.csv"), "Name,Age\nAda,36\nBo,7\n");
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "=>",
      quoteCharacter = '~',
      textBlock =
          """
          {type: Selct}                                              => there is no step type "Selct". Did you mean "Select"?
          {type: Select, confg: {}}                                  => a step has no key "confg". Did you mean "config"?
          {type: Select, config: {feilds: [Name]}}                   => Select has no key "feilds". Did you mean "fields"?
          {type: Filter}                                             => Filter needs keep
          {type: Select, name: clean, config: {fields: [Nme]}}       => step "clean" has no field "Nme". Did you mean "Name"?
          {type: Filter, config: {keep: "lenght(Name) > 1"}}         => step "Filter" has no function "lenght". Did you mean "length"?
          {type: Filter, config: {keep: "Age > :age"}}               => step "Filter" has no parameter "age"
          {type: Filter, config: {keep: "Age > {{ age }}"}}          => {{ age }} cannot stand in SQL, where its value could change the statement. Write :age
          {type: Limit, config: {count: "{{ n }}"}}                  => the job has no parameter "n"
          {type: Limit, config: {count: many}}                       => count is "many", but must be a whole number
          {type: Limit, input: peple, config: {count: 1}}            => no earlier step is named "peple". Did you mean "people"?
          {type: "{{ kind }}"}                                       => a parameter cannot stand in type
          {type: ReadFromCsv, config: {path: {{ input }}}}           => a key must be a single value, not a mapping. Text that begins with {{ needs quotes
          {type: ReadFromCsv, config: {path: x, schema: a INTT}}     => the schema has no type "INTT". Did you mean "INT"?
          {type: WriteToSqlServer, config: {table: u, mode: overwite}} => there is no mode "overwite". Did you mean "overwrite"?
          {type: WriteToSqlServer, config: {table: u, mode: merge}}  => step "WriteToSqlServer": mode merge needs keys
          {type: Limit, type: Sort}                                  => the key "type" stands twice
          {type: Limit, config: ]}                                   => this is not valid YAML
          """)
  void aMistakeIsRefusedWithItsLineAndTheNearestSpelling(String step, String message) {
    String job = Cli.job(folder, READ, step, WRITE);
    assertThat(Cli.in(folder).run("run", job).failure(2), startsWith(job + ", line 4: " + message));
    assertFalse(Files.exists(folder.resolve("db.mv.db")));
  }

  @Test
  void aMistakeInALongQueryIsPlacedOnItsOwnLine() {
    String job =
        Cli.job(
            folder,
            READ,
            "type: Sql\n"
                + "      config:\n"
                + "        query: |\n"
                + "          SELECT Name,\n"
                + "            Agee\n"
                + "          FROM people",
            WRITE);
    assertThat(Cli.in(folder).run("run", job).failure(2), containsString("line 8: "));
  }

  @Test
  void everyWrongKeyIsReportedAndSoIsANotebooksMarker() {
    String job =
        Cli.job(
            folder,
            "{type: ReadFromCsv, config: {pth: a, heder: true}}",
            "{type: Filter, config: {keep: \"Name = '${who}'\"}}\n"
                + "template: {parameters: [{name: who, default: Ada}]}");
    assertThat(
        Cli.in(folder).run("check", job).failure(2),
        stringContainsInOrder(
            "\"pth\"", "\"heder\"", "line 4: ${who} is not replaced here. Write :who"));
  }

  @Test
  void aParameterFileThatIsNotYamlIsNotQuoted() {
    assertThat(
        Cli.in(folder)
            .run(
                "run",
                template(),
                "--params",
                Cli.write(folder.resolve("p.yaml"), "label: *MARKED"))
            .failure(2),
        allOf(containsString("line 1: this is not valid YAML"), not(containsString("MARKED"))));
  }

  @ParameterizedTest
  @CsvSource({
    "'dya: 1', the job has no parameter \"dya\"",
    "'n: [1]', parameter n must be a single value",
    "'- 1', the --params file"
  })
  void aMistakeInAParameterFileIsPlacedInThatFile(String text, String complaint) {
    String common = Cli.write(folder.resolve("common.yaml"), "n: 1\nday: 2024-02-28\n");
    String local = Cli.write(folder.resolve("local.yaml"), "# local\n\n" + text);
    assertThat(
        Cli.in(folder).run("check", template(), "--params", common, "--params", local).failure(2),
        containsString("local.yaml, line 3: " + complaint));
  }

  @Test
  void aJobThatWritesToTwoDatabasesIsRefused() {
    assertThat(
        Cli.in(folder)
            .run(
                "run",
                Cli.job(
                    folder,
                    READ,
                    WRITE,
                    "{type: WriteToSqlServer, config: {table: u, url: 'embedded:other'}}"))
            .failure(2),
        containsString("one transaction cannot span them"));
  }

  private String template() {
    return Cli.job(
        folder,
        "{type: Sql, config: {query: 'SELECT :label AS a, :n + 1 AS b, :rate AS c, NOT :flag AS d,"
            + " :day + 1 AS e'}}",
        WRITE
            + """

            template:
              description: A template of every type.
              parameters:
                - {name: label, pattern: '[^x]*', description: Any text}
                - {name: n, type: integer, allowed_values: [1, 2]}
                - {name: rate, type: decimal, default: 0.10}
                - {name: flag, type: boolean, env: MY_FLAG}
                - {name: day, type: date}
            """);
  }

  @Test
  void valuesComeFromFlagsAFileAndTheEnvironmentAndStayValues() {
    String file = Cli.write(folder.resolve("params.yaml"), "n: 1\nday: 2024-02-28\n");
    assertThat(
        Cli.in(folder)
            .with("MY_FLAG", "true")
            .with("PENSTOCK_PARAM_N", "9")
            .quick(
                "preview",
                template(),
                "--params",
                file,
                "-p",
                "n=2",
                "-p",
                "label=' {{ n }}: [",
                "--format",
                "jsonl")
            .ok()
            .out(),
        is("{\"a\":\"' {{ n }}: [\",\"b\":3,\"c\":0.10,\"d\":false,\"e\":\"2024-02-29\"}\n"));
  }

  @Test
  void allWrongParametersAreReportedTogether() {
    assertThat(
        Cli.in(folder)
            .run("run", template(), "-p", "label=x", "-p", "n=3", "-p", "rate=cheap", "-p", "dya=1")
            .failure(2),
        stringContainsInOrder(
            "no parameter \"dya\". Did you mean \"day\"?",
            "must match [^x]*",
            "must be one of 1, 2",
            "must be a number",
            "flag has no value",
            "day has no value"));
  }

  @Test
  void helpListsTheJobsParameters() {
    assertThat(
        Cli.in(folder).run("run", template(), "--help").ok().out(),
        stringContainsInOrder(
            "A template of every type.",
            "label (text, required)",
            "Any text",
            "rate (decimal, default \"0.10\")",
            "MY_FLAG"));
  }

  @Test
  void aPathIsRelativeToWhereItWasWritten() {
    String job =
        Cli.job(
            folder,
            "{type: ReadFromCsv, config: {path: '{{ input }}'}}\n"
                + "template: {parameters: [{name: input, default: people.csv}]}");
    assertThat(Cli.in(folder).quick("preview", job).ok().out(), containsString("Ada"));
    assertThat(
        Cli.in(folder).quick("preview", job, "-p", "input=people.csv").failure(1),
        containsString("people.csv matches no file"));
    assertThat(
        Cli.in(folder).quick("preview", job, "-p", "input=../examples/data/clicks").ok().out(),
        containsString("wcs_user_sk"));
  }

  @Test
  void theOptionsBlockSetsTheZoneAndAnsiMode() {
    String job =
        Cli.job(
            folder,
            "{type: Sql, config: {query: \"SELECT hour(TIMESTAMP'2024-01-01 00:00:00Z'),"
                + " int('x')\"}}\n"
                + "options: {time_zone: Asia/Tokyo, ansi: false}");
    assertThat(
        Cli.in(folder).quick("preview", job, "--format", "csv").ok().out(), endsWith("\n9,\n"));
  }
}
