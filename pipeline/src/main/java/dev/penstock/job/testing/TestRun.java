package dev.penstock.job.testing;

import static java.util.Objects.requireNonNull;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.PenstockOptions;
import dev.penstock.Wording;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.io.files.ReadFiles;
import dev.penstock.io.json.ReadJson;
import dev.penstock.io.load.RowObserver;
import dev.penstock.io.load.Runner;
import dev.penstock.io.retry.RunStoppedException;
import dev.penstock.io.run.ScanRules;
import dev.penstock.job.Job;
import dev.penstock.job.Step;
import dev.penstock.job.yaml.YamlValue;
import dev.penstock.rows.ValueText;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.options.PipelineOptions;
import org.apache.commons.io.file.PathUtils;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Runs one test: the job's own steps, between the mocks and the rows that are expected. */
public final class TestRun {

  private final Job job;
  private final TestCase test;
  private final Path folder;
  private final ZoneId zone;
  private final Map<String, String> namesOfFiles = new LinkedHashMap<>();

  private TestRun(Job job, TestCase test, Path folder, ZoneId zone) {
    this.job = job;
    this.test = test;
    this.folder = folder;
    this.zone = zone;
  }

  /** The lines that say why it failed, or none. A mistake in the job or in the test is thrown. */
  public static List<String> of(Job job, TestCase test, PipelineOptions options, Runner runner) {
    ZoneId zone = ZoneId.of(job.configure(options).as(PenstockOptions.class).getTimeZone());
    try {
      Path folder = Files.createTempDirectory("penstock-test").toRealPath();
      try {
        return new TestRun(job, test, folder, zone).run(options, runner);
      } finally {
        PathUtils.deleteDirectory(folder);
      }
    } catch (IOException e) {
      throw new PenstockException(
          "a test needs a temporary folder: " + e.getMessage() + ". Check java.io.tmpdir.", e);
    }
  }

  private List<String> run(PipelineOptions options, Runner runner) {
    Job mocked = job.with(test.needed(job).stream().map(this::mocked).toList());
    Map<String, RowObserver> observers = new LinkedHashMap<>();
    PipelineResult result;
    try {
      result =
          mocked
              .loader(options, pipeline -> observe(mocked, pipeline, observers), runner)
              .run(new ScanRules())
              .pipeline()
              .orElseThrow();
    } catch (InvalidJobException | RunStoppedException e) {
      throw e;
    } catch (PenstockException e) {
      String message = e.getMessage();
      for (Map.Entry<String, String> each : namesOfFiles.entrySet()) {
        message =
            message.replaceAll(
                "\\S*" + Pattern.quote(each.getKey()) + ", line ",
                Matcher.quoteReplacement("mock of " + each.getValue() + ", element "));
      }
      return message.lines().toList();
    }
    List<String> lines = new ArrayList<>();
    observers.forEach(
        (step, seen) ->
            lines.addAll(compare(step, seen.schema(), seen.requireHeard(result).rows(result))));
    return lines;
  }

  private Elements elements(YamlValue rows, String step) {
    String file = "rows-" + namesOfFiles.size() + ".json";
    namesOfFiles.put(file, Wording.quoted(step));
    return Elements.of(rows, folder.resolve(file));
  }

  private Step mocked(Step step) {
    YamlValue rows = test.mocks().get(step.name());
    if (rows == null) {
      return step.previewed();
    }
    Optional<StructType> schema =
        step.transform() instanceof ReadFiles<?> files ? files.givenSchema() : Optional.empty();
    Elements elements = elements(rows, step.name());
    if (schema.isEmpty() && elements.rows().stream().allMatch(row -> row.entries("").isEmpty())) {
      throw mistake(
          rows,
          "the mock of step "
              + Wording.quoted(step.name())
              + " has no element to show its fields. Add one, or give the reader a schema.");
    }
    ReadJson reader = elements.reader(schema, !(step.transform() instanceof ReadJson));
    elements
        .read(reader, zone, new ArrayList<>())
        .forEach(
            (position, why) -> {
              throw mistake(
                  elements.rows().get(position),
                  "the element does not fit step " + Wording.quoted(step.name()) + ": " + why);
            });
    return new Step(step.name(), step.type(), List.of(), reader, step.line(), step.lastLine());
  }

  private InvalidJobException mistake(YamlValue at, String message) {
    return new InvalidJobException(at.mistake(message).in(job.file().name()));
  }

  private void observe(Job mocked, Pipeline pipeline, Map<String, RowObserver> observers) {
    Map<String, String> inputs = new LinkedHashMap<>();
    job.steps().stream()
        .filter(step -> test.expected().containsKey(step.name()))
        .forEach(step -> inputs.put(step.name(), step.inputs().get(0)));
    Map<String, PlanNode> nodes = new HashMap<>();
    mocked.addTo(
        pipeline,
        (step, node) -> {
          nodes.put(step.name(), node);
          if (inputs.containsValue(step.name())) {
            node.keep();
          }
        });
    inputs.forEach(
        (step, input) ->
            observers.put(
                step,
                RowObserver.last(
                    requireNonNull(nodes.get(input)).output(),
                    "Input of " + step,
                    Long.MAX_VALUE)));
  }

  /** In any order, but each row as often as it is listed. */
  private List<String> compare(
      String step, StructType schema, List<List<@Nullable Object>> actual) {
    Elements elements = elements(requireNonNull(test.expected().get(step)), step);
    List<List<@Nullable Object>> expected = new ArrayList<>();
    Map<Integer, String> faults =
        elements.read(elements.reader(Optional.of(schema), false), zone, expected);
    List<String> lines = new ArrayList<>();
    faults.forEach(
        (position, why) ->
            lines.add(
                "  missing:    "
                    + Elements.json(elements.rows().get(position))
                    + " ("
                    + why
                    + ")"));
    ValueText text = new ValueText(zone);
    List<List<@Nullable Object>> left = new ArrayList<>(actual);
    for (List<@Nullable Object> row : expected) {
      OptionalInt match =
          IntStream.range(0, left.size()).filter(i -> isSame(row, left.get(i))).findFirst();
      match.ifPresentOrElse(
          left::remove, () -> lines.add("  missing:    " + text.json(row, schema)));
    }
    left.forEach(row -> lines.add("  unexpected: " + text.json(row, schema)));
    if (!lines.isEmpty()) {
      lines.add(0, "The input of step " + Wording.quoted(step) + " differs:");
    }
    return lines;
  }

  /** The last digits of a floating-point result depend on the order of its sums. */
  private static boolean isSame(@Nullable Object one, @Nullable Object other) {
    if (one instanceof List<?> ones && other instanceof List<?> others) {
      return ones.size() == others.size()
          && IntStream.range(0, ones.size()).allMatch(i -> isSame(ones.get(i), others.get(i)));
    } else if ((one instanceof Double || one instanceof Float) && other instanceof Number number) {
      double wanted = ((Number) one).doubleValue();
      return one.equals(other)
          || (Double.isFinite(wanted)
              && Math.abs(wanted - number.doubleValue())
                  <= Math.abs(wanted) * (one instanceof Float ? 1e-6 : 1e-12));
    }
    return Objects.deepEquals(one, other);
  }
}
