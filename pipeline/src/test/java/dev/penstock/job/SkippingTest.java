package dev.penstock.job;

import static dev.penstock.services.Samples.parquet;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toMap;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.penstock.cli.Cli;
import dev.penstock.services.Samples;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a filter spares a reader, and that the rows stay the same. */
class SkippingTest {
  @TempDir Path folder;

  private Cli.Outcome preview(List<String> steps) {
    return Cli.in(folder)
        .quick(
            "preview",
            Cli.job(folder, steps.toArray(String[]::new)),
            "--format",
            "csv",
            "--limit",
            "all");
  }

  private static String sql(String name, String inputs, String query) {
    return "{type: Sql, name: "
        + name
        + ", input: ["
        + inputs
        + "], config: {query: \""
        + query
        + "\"}}";
  }

  @Test
  void rowGroupsAreSkippedOnlyWhereNoRowCanPass() throws IOException {
    // Three groups of 2,048 rows. The last has a NaN, and the first has no n.
    Samples.write(
        folder.resolve("a.parquet"),
        parquet(
            """
            SELECT i, i::INT small, (i + 4294960000)::UINTEGER u, (i / 100)::DECIMAL(9,2) - 30 p, (i - 3000)::DECIMAL(30,1) wide, chr(97 + 70 * (i // 2048)::INT) s,
              if(i = 5000, 'NaN'::DOUBLE, -i) f, DATE '2000-01-01' + i::INT d, (TIMESTAMP '2000-01-01' + to_hours(i))::TIMESTAMP_MS ms,
              ms::TIMESTAMP_NS ns, if(i < 2048, NULL, i) n, (6144 - i)::TEXT t FROM range(6144) r(i)\
            """,
            "ROW_GROUP_SIZE 2048"));
    Map<String, Integer> groups = new LinkedHashMap<>();
    """
    i > 4095:2;i >= 4095:1;2048 > i:2;i <= 2048:1;small = 3000000000:3;small = 7:2;i IN (1, 6000):1;i IN (1,2,3,4,5,6,7,8,9,10,11,NULL):0
    i < 5 OR i > 6000:1;i < 5 OR length(s) = 1:0;i != 5:0;NOT i > 100:2;u > 4294965000:2;p < -9.53:2;p <= -9.52:1;wide < -952:2;s > 'z':1;s = 'a':2
    f > 0:0;f < -4096:2;d >= '2012-01-01':2;ms < '2000-01-02':2;ns >= '2000-07-01':2;n IS NULL:2;n IS NOT NULL:1;n > 0:1;t > 5000:0\
    """
        .lines()
        .flatMap(line -> Arrays.stream(line.split(";")))
        .forEach(each -> groups.put(each.split(":")[0], Integer.valueOf(each.split(":")[1])));
    List<String> steps = new ArrayList<>();
    List<String> names = new ArrayList<>();
    String read =
        "{type: ReadFromParquet, name: %s, config: {path: a.parquet, schema: 'i BIGINT, small"
            + " BIGINT, u BIGINT, p DECIMAL(9,2), wide DECIMAL(30,1), s STRING, f DOUBLE, d DATE,"
            + " ms TIMESTAMP_NTZ, ns TIMESTAMP_NTZ, n BIGINT, t INT'}}";
    for (String condition : groups.keySet()) {
      names.add("r" + names.size());
      steps.add(read.formatted(names.get(names.size() - 1)));
    }
    List<String> conditions = List.copyOf(groups.keySet());
    steps.add(read.formatted("whole"));
    steps.add(
        sql(
            "both",
            String.join(", ", names) + ", whole",
            IntStream.range(0, names.size())
                    .mapToObj(
                        i -> "SELECT %s c, i FROM r%1$s WHERE %s".formatted(i, conditions.get(i)))
                    .collect(joining(" UNION ALL ", "SELECT c, i FROM (", ""))
                + " UNION ALL SELECT * FROM (SELECT c, i FROM whole LATERAL VIEW posexplode(array("
                + String.join(", ", conditions)
                + ")) AS c, kept WHERE kept)) GROUP BY c, i HAVING count(*) != 2"));
    steps.add("{type: WriteToSqlServer, config: {table: differences}}");
    Cli cli = Cli.in(folder);
    cli.quick("run", Cli.job(folder, steps.toArray(String[]::new)), "--report", folder + "/r.json")
        .ok();
    assertThat(cli.query("SELECT COUNT(*) FROM differences"), is("0"));
    JsonNode files = new ObjectMapper().readTree(folder.resolve("r.json").toFile()).get("files");
    assertThat(
        conditions.stream()
            .collect(
                toMap(
                    each -> each,
                    each ->
                        files.get(conditions.indexOf(each)).get("rows_skipped").asInt() / 2048)),
        is(groups));
  }

  private void partitions() {
    Samples.write(folder.resolve("in/year=2023/a.csv"), "%PDF-1");
    Samples.write(folder.resolve("in/year=2024/a.csv"), "id,user\n1,ann\n2,bob\n");
  }

  private static final String READ =
      "{type: ReadFromCsv, name: r, config: {path: in, partition_columns: true%s}}";

  /** The file of 2023 fails any run that opens it. */
  @ParameterizedTest
  @CsvSource(
      delimiterString = "=>",
      quoteCharacter = '~',
      textBlock =
          """
          SELECT id FROM input WHERE year = 2024 AND user = 'bob' AND year > id => 2
          SELECT max(id) FROM r x WHERE year(current_date) > 0 AND substr(x.year, 4) = '4' => 2
          WITH w AS (SELECT * FROM r WHERE year IN (2024, 2025)) SELECT id FROM w WHERE id = 1 => 1
          SELECT id FROM r LEFT JOIN VALUES (1) v(id) USING (id) WHERE r.year > 2023 AND id = 1 => 1
          SELECT count(*) FROM r WHERE year > 2030 => 0
          SELECT id FROM r WHERE year = 2024 OR id = 1 => is a PDF file
          SELECT id FROM r WHERE year = 2024 AND id IN (SELECT id FROM r) => is a PDF file
          SELECT 1 FROM r a JOIN r b USING (id) WHERE a.year = 2024 => is a PDF file
          SELECT 1 FROM VALUES (1) v(id) LEFT JOIN r USING (id) WHERE coalesce(year, 2024) = 2024 => is a PDF file
          SELECT id FROM (SELECT id, year + 1 AS year FROM r) WHERE year = 2024 => is a PDF file
          SELECT id FROM r WHERE year = 2024 UNION SELECT id FROM IDENTIFIER('r') => is a PDF file
          SELECT id FROM r WHERE year + rand() > 2024 => is a PDF file
          """)
  void partitionsAreLeftOutOnlyWhereNoUseWantsThem(String query, String expected) {
    partitions();
    Cli.Outcome outcome = preview(List.of(READ.formatted(""), sql("q", "r", query)));
    assertThat(
        expected.contains("PDF") ? outcome.failure(1) : outcome.ok().out(),
        containsString(expected.contains("PDF") ? expected : "\n" + expected + "\n"));
  }

  @Test
  void aPartitionThatWasLeftOutStaysNewAndAnotherUseKeepsIt() {
    partitions();
    Cli cli = Cli.in(folder);
    String read = READ.formatted(", only_new_files: true");
    String write = "{type: WriteToSqlServer, config: {table: t}}";
    String filter = "{type: Filter, config: {keep: year = 2024}}";
    assertThat(
        cli.quick("run", Cli.job(folder, read, filter, write)).ok().err(),
        containsString("leaves out 1 of 2 files"));
    assertThat(
        cli.quick(
                "run",
                Cli.job(
                    folder,
                    read,
                    filter,
                    write,
                    "{type: WriteToSqlServer, input: r, config: {table: t2}}"))
            .failure(1),
        containsString("is a PDF file"));
    Samples.write(folder.resolve("in/year=2023/a.csv"), "id,user\n3,cy\n");
    cli.quick("run", Cli.job(folder, read, write)).ok();
    assertThat(cli.query("SELECT * FROM t ORDER BY 1"), is("1,ann,2024 / 2,bob,2024 / 3,cy,2023"));
  }
}
