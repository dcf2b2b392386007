package dev.penstock.job;

import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.instanceOf;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.startsWith;

import dev.penstock.cli.Cli;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.io.load.Loader;
import dev.penstock.io.load.RowObserver;
import dev.penstock.io.load.Runner;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.IntFunction;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.apache.beam.sdk.runners.TransformHierarchy;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.values.PCollection;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What it means that a job's steps are one plan. */
class JobPlanTest {
  private static final String WRITE = "{type: WriteToSqlServer, config: {table: t}}";
  private static final List<String> FIVE_STEPS =
      List.of(
          "{type: Filter, name: positive, config: {keep: c0 > 0}}",
          "{type: Rename, name: named, config: {fields: {c50: half}}}",
          "{type: MapToFields, name: more, config: {append: true, fields: {twice: c7 * 2}}}",
          "{type: Sql, name: even, config: {query: 'SELECT * FROM input WHERE c0 % 2 = 0'}}",
          "{type: Select, name: three, config: {fields: [c0, half, c99]}}");

  @TempDir Path folder;

  /** Row r has r * 100 + c in column c, but only r in the first. */
  private String wide(String lastLine, String keys) {
    IntFunction<String> row =
        r ->
            IntStream.range(0, 100)
                .mapToObj(c -> "" + (c == 0 ? r : r * 100 + c))
                .collect(joining(","));
    List<String> names = IntStream.range(0, 100).mapToObj(c -> "c" + c).toList();
    Cli.write(
        folder.resolve("in.csv"),
        String.join(",", names)
            + IntStream.range(0, 6).mapToObj(row).collect(joining("\n", "\n", "\n"))
            + lastLine);
    String read =
        "{type: ReadFromCsv, name: wide, config: {path: in.csv, schema: '"
            + String.join(" INT, ", names)
            + " INT'"
            + keys
            + "}}";
    return Cli.job(
        folder,
        Stream.of(List.of(read), FIVE_STEPS, List.of(WRITE))
            .flatMap(List::stream)
            .toArray(String[]::new));
  }

  private String over(String text, String... steps) {
    Cli.write(folder.resolve("in.csv"), text);
    return Cli.job(
        folder,
        Stream.concat(
                Stream.of("{type: ReadFromCsv, name: in, config: {path: in.csv}}"),
                Stream.of(steps))
            .toArray(String[]::new));
  }

  private String loaded(String job, String query) {
    Cli.in(folder).quick("run", job).ok();
    return Cli.in(folder).query(query);
  }

  /** Builds the job, and runs nothing. */
  private Map<String, PlanNode> plan(String file, boolean observed) {
    Job job =
        JobFile.read(file, Map.of())
            .bind(new JobFile.Call(Map.of(), "embedded:" + folder.resolve("db")));
    Map<String, PlanNode> nodes = new HashMap<>();
    BiConsumer<Step, PlanNode> listener =
        (step, node) -> {
          nodes.put(step.name(), node);
          if (observed) {
            new RowObserver(node, 0);
          }
        };
    new Loader(
            "job",
            PipelineOptionsFactory.create(),
            pipeline -> job.addTo(pipeline, listener),
            Runner.PLAIN)
        .dryRun()
        .check(null);
    return nodes;
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void fiveStepsStoreThreeOfAHundredColumnsAndShareOneDoFn(boolean counted) {
    PCollection<RowBatch> written = plan(wide("", ""), counted).get("WriteToSqlServer").output();
    Map<PCollection<?>, TransformHierarchy.Node> makers = new HashMap<>();
    written
        .getPipeline()
        .traverseTopologically(
            new Pipeline.PipelineVisitor.Defaults() {
              @Override
              public void visitPrimitiveTransform(TransformHierarchy.Node node) {
                node.getOutputs().values().forEach(output -> makers.put(output, node));
              }
            });

    PCollection<?> scanned = makers.get(written).getInputs().values().iterator().next();

    assertThat(makers.get(written).getTransform(), instanceOf(ParDo.MultiOutput.class));
    assertThat(makers.get(scanned).getFullName(), startsWith("wide/Scan"));
    assertThat(
        List.of(((RowBatchCoder) scanned.getCoder()).schema().fieldNames()),
        contains("c0", "c50", "c99", Hidden.RECORD));
  }

  @Test
  void aBadValueInAnUnusedColumnIsStillABadRecord() {
    String bad = "6,x" + ",0".repeat(98);

    assertThat(
        Cli.in(folder).quick("run", wide(bad, "")).failure(1),
        containsString("line 8, column c1: \"x\" is not an INT"));
    assertThat(
        loaded(wide(bad, ", max_rejects: 1"), "SELECT * FROM t ORDER BY 1"),
        is("2,250,299 / 4,450,499"));
    assertThat(Cli.in(folder).query("SELECT column_name FROM penstock_rejects"), is("c1"));
  }

  @Test
  void theReportShowsTheRowsOfEachStep() throws IOException {
    Cli.in(folder).quick("run", wide("", ""), "--report", folder + "/r.html").ok();

    assertThat(
        Pattern.compile("<title>(\\w+)</title>.*?>(\\d+) rows<")
            .matcher(Files.readString(folder.resolve("r.html")))
            .results()
            .map(box -> box.group(1) + " " + box.group(2))
            .toList(),
        contains("wide 6", "positive 5", "named 5", "more 5", "even 2", "three 2", "t 2"));
  }

  @Test
  void aStepThatFeedsTwoTablesIsComputedOnce() {
    String job =
        over(
            "id,a,b\n1,x,y\n2,x,y\n",
            "{type: MapToFields, name: drawn, config: {append: true, fields: {u: uuid()}}}",
            "{type: Select, config: {fields: [id, u, a]}}",
            WRITE,
            "{type: Sql, input: drawn, config: {query: 'SELECT b, u FROM input WHERE id = 2'}}",
            "{type: WriteToSqlServer, config: {table: other}}");

    assertThat(loaded(job, "SELECT t.id, a, b FROM t JOIN other ON t.u = other.u"), is("2,x,y"));
  }

  @Test
  void aLaterFilterDoesNotRunBeforeTheJoinThatGuardsIt() {
    String job =
        over(
            "id,text\n1,7\n2,seven\n",
            "{type: Sql, config: {query: 'SELECT * FROM input JOIN range(2) USING (id)'}}",
            "{type: Filter, config: {keep: CAST(text AS INT) > 0}}",
            WRITE);

    assertThat(loaded(job, "SELECT * FROM t"), is("1,7"));
  }

  @Test
  void aSecondSortKeepsTheOrderOfTheFirstAmongEqualRows() {
    String job =
        over(
            "k,v\n1,1\n1,3\n1,2\n",
            "{type: Sort, config: {by: v DESC}}",
            "{type: Sort, config: {by: k}}",
            "{type: Limit, config: {count: 1}}",
            "{type: Select, config: {fields: v}}",
            WRITE);

    assertThat(loaded(job, "SELECT * FROM t"), is("3"));
  }

  @Test
  void anErrorNamesItsOwnStepAmongThoseThatShareADoFn() {
    String job =
        over(
            "n\n0\n",
            "{type: Select, name: before, config: {fields: [n + 0 AS n]}}",
            "{type: Select, name: ratio, config: {fields: [1 / n AS n]}}",
            "{type: Filter, name: after, config: {keep: n > 0}}",
            WRITE);

    assertThat(
        Cli.in(folder).quick("run", job).failure(1),
        startsWith("step \"ratio\": Division by zero"));
  }

  @Test
  void aRowsFileIsKnownAfterStepsThatKeepNoColumnOfIt() {
    String job =
        over(
            "a,b\n1,2\n3,4\n",
            "{type: Filter, config: {keep: a > 1}}",
            "{type: Limit, config: {count: 5}}",
            "{type: Select, config: {fields: [_metadata.file_name]}}",
            WRITE);

    assertThat(loaded(job, "SELECT * FROM t"), is("in.csv"));
  }

  @Test
  void aDeduplicateComparesColumnsThatNoLaterStepKeeps() {
    String job =
        over(
            "k,at,v,w\n1,1,old,0\n1,2,new,0\n2,1,new,0\n2,1,new,1\n",
            "{type: Deduplicate}",
            "{type: Deduplicate, config: {keys: [k, w], order_by: -at}}",
            "{type: Combine, config: {group_by: v, combine: {n: count(*)}}}",
            WRITE);

    assertThat(loaded(job, "SELECT * FROM t"), is("new,3"));
  }
}
