package dev.penstock.job.testing;

import static java.util.stream.Collectors.joining;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.job.Job;
import dev.penstock.job.Step;
import dev.penstock.job.yaml.JobFileException;
import dev.penstock.job.yaml.YamlValue;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * One entry of a job's tests, spelled as in Beam YAML.
 *
 * @param mocks the rows that stand in for what a step gives, by the step's name
 * @param expected those that a step must be given
 */
public record TestCase(String name, Map<String, YamlValue> mocks, Map<String, YamlValue> expected) {
  public static final List<String> KEYS = List.of("name", "mock_outputs", "expected_inputs");
  public static final List<String> ROWS_KEYS = List.of("name", "elements");

  /** All of them. It reports every mistake at once. */
  public static List<TestCase> of(Job job) {
    List<TestCase> tests = new ArrayList<>();
    List<JobFileException> mistakes = new ArrayList<>();
    YamlValue block =
        job.file().root().entries("a job file").getOrDefault("tests", YamlValue.of(""));
    try {
      for (YamlValue entry : block.items("tests")) {
        try {
          tests.add(of(job, entry, tests.size() + mistakes.size() + 1));
        } catch (JobFileException e) {
          mistakes.add(e);
        }
      }
    } catch (JobFileException e) {
      mistakes.add(e);
    }
    if (!mistakes.isEmpty()) {
      throw new InvalidJobException(
          mistakes.stream().map(mistake -> mistake.in(job.file().name())).collect(joining("\n")));
    }
    return tests;
  }

  private static TestCase of(Job job, YamlValue entry, int number) {
    Map<String, YamlValue> keys = entry.entries("a test", KEYS);
    TestCase test =
        new TestCase(
            keys.getOrDefault("name", YamlValue.of("test " + number)).text("name"),
            rows(job, keys, "mock_outputs"),
            rows(job, keys, "expected_inputs"));
    if (test.expected.isEmpty()) {
      throw entry.mistake(
          "the test has no expected_inputs, so it could not fail. Name a step there, with the rows"
              + " that it must get.");
    }
    for (Step step : job.steps()) {
      YamlValue rows = test.expected.get(step.name());
      if (rows != null && step.inputs().size() != 1) {
        throw rows.mistake(
            "step "
                + Wording.quoted(step.name())
                + " has "
                + Wording.count(step.inputs().size(), "input")
                + ", and expected_inputs needs a step with one. Name the step after it.");
      }
    }
    for (Step step : test.needed(job)) {
      if (step.type().startsWith("ReadFrom") && !test.mocks.containsKey(step.name())) {
        throw entry.mistake(
            "the test needs the rows of step "
                + Wording.quoted(step.name())
                + ", but a test reads no storage and no database. Add that step to mock_outputs.");
      }
    }
    return test;
  }

  private static Map<String, YamlValue> rows(Job job, Map<String, YamlValue> test, String key) {
    List<String> steps = job.steps().stream().map(Step::name).toList();
    Map<String, YamlValue> rows = new LinkedHashMap<>();
    for (YamlValue entry : test.getOrDefault(key, YamlValue.of("")).items(key)) {
      Map<String, YamlValue> keys = entry.entries("each of " + key, ROWS_KEYS);
      YamlValue name = keys.get("name");
      YamlValue elements = keys.get("elements");
      if (name == null || elements == null) {
        throw entry.mistake(
            "each of "
                + key
                + " needs a step's name, and its elements. For no rows, write elements: [].");
      }
      int step = Schemas.indexOf(steps, name.text("name"));
      if (step < 0) {
        throw name.mistake("the job has no step " + Wording.unknown(name.text("name"), steps));
      } else if (rows.put(steps.get(step), elements) != null) {
        throw name.mistake(
            "step "
                + Wording.quoted(steps.get(step))
                + " stands twice in "
                + key
                + ". Remove one.");
      }
      elements.items("elements").forEach(element -> element.entries("each of elements"));
    }
    return rows;
  }

  /** The steps that give the expected rows, from the mocks on, in the job's order. */
  List<Step> needed(Job job) {
    Set<String> needed = new HashSet<>();
    for (int i = job.steps().size() - 1; i >= 0; i--) {
      Step step = job.steps().get(i);
      if (expected.containsKey(step.name())
          || (needed.contains(step.name()) && !mocks.containsKey(step.name()))) {
        needed.addAll(step.inputs());
      }
    }
    return job.steps().stream().filter(step -> needed.contains(step.name())).toList();
  }
}
