package dev.penstock.job;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.run.SpecChecks;
import dev.penstock.io.storage.Storage;
import dev.penstock.job.yaml.JobFileException;
import dev.penstock.job.yaml.YamlFile;
import dev.penstock.job.yaml.YamlValue;
import dev.penstock.rows.Schemas;
import dev.penstock.transforms.Select;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.beam.sdk.transforms.PTransform;
import org.jspecify.annotations.Nullable;

/**
 * Makes steps of a job file's list. It goes on past a mistake, and keeps the steps that can still
 * be checked.
 */
final class StepParser {
  static final List<String> KEYS = List.of("type", "name", "input", "config");
  private static final YamlValue NOTHING = YamlValue.of("");
  private static final String WRITE = "WriteToSqlServer";

  final List<Step> steps = new ArrayList<>();
  final List<String> warnings = new ArrayList<>();
  private final YamlFile file;
  private final Arguments arguments;
  private final Storage storage;
  private final JobFile.Call call;
  private final Set<JobFileException> mistakes;
  private final List<String> names = new ArrayList<>();
  private final Set<String> used = new HashSet<>();
  private Optional<String> database;
  private boolean writes;

  StepParser(
      YamlFile file,
      Arguments arguments,
      Storage storage,
      JobFile.Call call,
      Set<JobFileException> mistakes) {
    this.file = file;
    this.arguments = arguments;
    this.storage = storage;
    this.call = call;
    this.mistakes = mistakes;
    database = Optional.of(call.url());
  }

  /** The URL that the job writes to. Empty if it has one of its own that cannot be made out. */
  Optional<String> database() {
    return database;
  }

  void parse(List<YamlValue> written) {
    for (int i = 0; i < written.size(); i++) {
      YamlValue step = written.get(i);
      int lastLine =
          i + 1 < written.size()
              ? Math.max(step.line(), written.get(i + 1).line() - 1)
              : Integer.MAX_VALUE;
      List<String> earlier = List.copyOf(names);
      int before = steps.size();
      try {
        parse(step, lastLine, earlier);
      } catch (JobFileException e) {
        mistakes.add(e);
      }
      Step added = steps.size() > before ? steps.get(before) : null;
      used.addAll(
          added == null
              ? earlier
              : step.entries("a step").containsKey("input")
                  ? added.inputs()
                  : JobWarnings.inputsUsedBy(added));
    }
    // A rule that ends a branch can still fail the run.
    steps.stream()
        .filter(
            step ->
                writes && !used.contains(step.name()) && !step.type().matches(WRITE + "|Expect"))
        .forEach(step -> warnings.add(JobWarnings.feedsNothing(file, step)));
  }

  private void parse(YamlValue step, int lastLine, List<String> earlier) {
    String name = name(step, earlier);
    names.add(name);
    Map<String, YamlValue> keys = step.entries("a step", KEYS, mistakes::add);
    if (!keys.containsKey("type")) {
      throw step.mistake("the step has no type.");
    }
    StepType<?> type = StepTypes.named(keys.get("type"), mistakes::add).orElse(null);
    if (type == null) {
      return;
    }
    YamlValue config = keys.getOrDefault("config", new YamlValue(step.line(), "", null, null, ""));
    boolean isWrite = type.name().equals(WRITE);
    writes |= isWrite;
    Optional<List<String>> inputs = Optional.empty();
    try {
      inputs = Optional.of(inputs(step, keys.get("input"), type, earlier));
    } catch (JobFileException e) {
      mistakes.add(e);
    }
    warnings.addAll(JobWarnings.variables(file, type, config));
    Optional<PTransform<?, ?>> transform =
        build(name, type, config, step.line(), lastLine)
            .or(
                () ->
                    isWrite
                        ? Optional.of(Select.fields("*"))
                        : Optional.empty()); // Its rows still pass on.
    if (transform.isPresent() && inputs.isPresent()) {
      steps.add(new Step(name, type.name(), inputs.get(), transform.get(), step.line(), lastLine));
    }
  }

  private Optional<PTransform<?, ?>> build(
      String name, StepType<?> type, YamlValue config, int line, int lastLine) {
    boolean isTest = call.purpose() == JobFile.Purpose.TEST;
    try {
      if (type.name().equals(WRITE) && !isTest) {
        findDatabase(config);
      }
      PTransform<?, ?> built =
          type.build(
                  isTest ? placeless(config) : config,
                  arguments,
                  storage,
                  call.url(),
                  mistakes::add)
              .orElse(null);
      if (built instanceof WriteToSqlServer write) {
        checkMode(name, write);
      }
      return Optional.ofNullable(built);
    } catch (InvalidJobException e) {
      mistakes.add(
          new JobFileException(
              file.lineOf(e.subject().orElse("config"), line, lastLine), e.getMessage()));
    } catch (JobFileException e) {
      mistakes.add(e);
    }
    return Optional.empty();
  }

  /** It needs no rows, so a mistake in an earlier step does not hide one here. */
  private void checkMode(String name, WriteToSqlServer write) {
    try {
      new SpecChecks(write.spec()).checkMode();
    } catch (InvalidJobException e) {
      throw file.lines().isEmpty()
          ? e
          : new InvalidJobException(
              e.about("step " + Wording.quoted(name)), e.subject().orElse(null));
    }
  }

  private void findDatabase(YamlValue config) {
    YamlValue url = config.entries(WRITE).get("url");
    if (url != null) {
      try {
        arguments.refuseEmpty(url, "url");
        YamlValue filled = arguments.fill(url);
        database = Optional.of(filled.isBlank() ? call.url() : filled.url("url"));
      } catch (JobFileException e) {
        database = Optional.empty(); // Building the step reports it.
      }
    }
  }

  /** A test reaches no place, so the parameters that name one need no value. */
  private static YamlValue placeless(YamlValue config) {
    Map<String, YamlValue> keys = new LinkedHashMap<>(config.entries("config"));
    keys.keySet().removeAll(List.of("url", "temp_dir", "copy_credential", "data_pool"));
    keys.replaceAll((key, value) -> key.matches("path|table") ? YamlValue.of("unused") : value);
    return new YamlValue(config.line(), null, null, keys, config.base());
  }

  /** A step without a name has that of its type, numbered from the second on. */
  private static String name(YamlValue step, List<String> earlier) {
    Map<String, YamlValue> keys = step.entries("a step");
    for (String key : List.of("type", "name", "input")) {
      String complaint =
          "a parameter cannot stand in " + key + ", where it would change the job's structure.";
      Arguments.refuseMarkers(keys.getOrDefault(key, NOTHING), unused -> complaint);
    }
    String stem =
        keys.getOrDefault("name", keys.getOrDefault("type", NOTHING))
            .text("a step's name and type");
    if (keys.containsKey("name") && (stem.isBlank() || Schemas.indexOf(earlier, stem) >= 0)) {
      throw keys.get("name")
          .mistake(
              "the step's name " + Wording.quoted(stem) + " is empty or taken. Choose another.");
    }
    String name = stem;
    for (int number = 2; Schemas.indexOf(earlier, name) >= 0; number++) {
      name = stem + "_" + number;
    }
    return name;
  }

  private static List<String> inputs(
      YamlValue step, @Nullable YamlValue input, StepType<?> type, List<String> earlier) {
    boolean sql = type.name().equals("Sql");
    if (input == null) {
      if (earlier.isEmpty() && !type.reads() && !sql) {
        throw step.mistake(
            type.name() + " needs rows to read. Put a step such as ReadFromCsv before it.");
      }
      return type.reads() || earlier.isEmpty()
          ? List.of()
          : List.of(earlier.get(earlier.size() - 1));
    }
    List<String> names = input.texts("input");
    if (type.reads() || (!sql && names.size() != 1)) {
      throw input.mistake(
          type.name()
              + (type.reads()
                  ? " takes no input."
                  : " takes one input. Only Sql can take several."));
    }
    for (String name : names) {
      if (Schemas.indexOf(earlier, name) < 0) {
        throw input.mistake("no earlier step is named " + Wording.unknown(name, earlier));
      }
    }
    return names.stream()
        .map(name -> earlier.get(Schemas.indexOf(earlier, name)))
        .distinct()
        .toList();
  }
}
