package dev.penstock.job;

import static java.util.stream.Collectors.joining;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.io.azure.StorageCredentials;
import dev.penstock.io.storage.Storage;
import dev.penstock.job.yaml.JobFileException;
import dev.penstock.job.yaml.YamlFile;
import dev.penstock.job.yaml.YamlValue;
import java.time.DateTimeException;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.beam.sdk.annotations.Internal;

/** A job file that has been read, before its parameters have values. */
@Internal
public final class JobFile {
  static final List<String> TOP_KEYS =
      List.of("template", "options", "storage", "pipeline", "tests");

  static final List<String> TEMPLATE_KEYS = List.of("description", "parameters");
  static final List<String> OPTION_KEYS = List.of("time_zone", "ansi");
  static final List<String> PIPELINE_KEYS = List.of("transforms");
  private static final YamlValue NOTHING = YamlValue.of("");

  private final YamlFile file;
  private final Map<String, String> environment;

  /**
   * Where parameters get their values, and what else the caller decides.
   *
   * @param parameterFiles a later one wins
   * @param url the database of steps that name none
   */
  public record Call(
      Map<String, String> parameters, List<String> parameterFiles, String url, Purpose purpose) {
    public Call(Map<String, String> parameters, String url) {
      this(parameters, List.of(), url, Purpose.RUN);
    }
  }

  /** Which parameters must have a value. */
  public enum Purpose {
    RUN,
    /** Statements are only shown, so no secret is needed. */
    REVIEW,
    /** Only those that the steps compute with are needed. */
    TEST
  }

  /**
   * As much of a job as is sound.
   *
   * @param database the URL that it writes to, if that can be made out
   */
  public record Draft(
      Job job, List<String> mistakes, List<String> warnings, Optional<String> database) {
    public Job require() {
      if (!mistakes.isEmpty()) {
        throw new InvalidJobException(String.join("\n", mistakes));
      }
      return job;
    }
  }

  JobFile(YamlFile file, Map<String, String> environment) {
    this.file = file;
    this.environment = environment;
  }

  public static JobFile read(String location, Map<String, String> environment) {
    return new JobFile(YamlFile.read(location, Storage.fromEnvironment(environment)), environment);
  }

  public static boolean isOne(String location) {
    return location.matches("(?is)[^?]*\\.ya?ml(\\?.*)?");
  }

  private Map<String, YamlValue> blocks(Set<JobFileException> mistakes) {
    return file.root().entries("a job file", TOP_KEYS, mistakes::add);
  }

  private static Map<String, YamlValue> template(
      Map<String, YamlValue> blocks, Set<JobFileException> mistakes) {
    return blocks
        .getOrDefault("template", NOTHING)
        .entries("template", TEMPLATE_KEYS, mistakes::add);
  }

  private static List<Parameter> parameters(
      Map<String, YamlValue> template,
      Map<String, JobFileException> misdeclared,
      Set<JobFileException> mistakes) {
    Map<String, Parameter> parameters = new LinkedHashMap<>();
    for (YamlValue declaration : template.getOrDefault("parameters", NOTHING).items("parameters")) {
      try {
        Parameter parameter = Parameter.of(declaration);
        if (parameters.put(parameter.name(), parameter) != null) {
          throw declaration.mistake(
              "parameter " + parameter.name() + " is declared twice. Remove one.");
        }
      } catch (JobFileException e) {
        mistakes.add(e);
        Optional.ofNullable(declaration.mapping())
            .map(keys -> keys.get("name"))
            .map(YamlValue::scalar)
            .ifPresent(name -> misdeclared.put(name, e));
      }
    }
    return List.copyOf(parameters.values());
  }

  /** The job's description and its parameters. */
  public String help() {
    Set<JobFileException> mistakes = new LinkedHashSet<>();
    Map<String, YamlValue> template =
        attempt(() -> template(blocks(mistakes), mistakes), mistakes).orElse(Map.of());
    List<Parameter> parameters =
        attempt(() -> parameters(template, new HashMap<>(), mistakes), mistakes).orElse(List.of());
    String description =
        attempt(
                () -> template.getOrDefault("description", NOTHING).text("description").strip(),
                mistakes)
            .orElse("");
    if (!mistakes.isEmpty()) {
      throw new InvalidJobException(String.join("\n", placed(mistakes)));
    }
    String list =
        parameters.stream()
            .map(Parameter::help)
            .collect(joining("\n", "Parameters, given as -p NAME=VALUE:\n", ""));
    return (description + "\n\n").stripLeading()
        + (parameters.isEmpty() ? "The job has no parameters." : list);
  }

  /** Checks all that can be checked without the data, and reports every mistake at once. */
  public Job bind(Call call) {
    return draft(call).require();
  }

  /**
   * The same, which gives the mistakes beside the steps that can still be checked against the data.
   */
  public Draft draft(Call call) {
    Set<JobFileException> mistakes = new LinkedHashSet<>();
    return attempt(() -> draft(call, mistakes), mistakes)
        .orElseThrow(() -> new InvalidJobException(String.join("\n", placed(mistakes))));
  }

  private Draft draft(Call call, Set<JobFileException> mistakes) {
    Map<String, YamlValue> blocks = blocks(mistakes);
    Arguments arguments = arguments(template(blocks, mistakes), call, mistakes);
    Map<String, YamlValue> options =
        attempt(
                () ->
                    blocks
                        .getOrDefault("options", NOTHING)
                        .entries("options", OPTION_KEYS, mistakes::add),
                mistakes)
            .orElse(Map.of());
    Optional<ZoneId> zone =
        Optional.ofNullable(options.get("time_zone"))
            .flatMap(it -> attempt(() -> zone(arguments.fill(it)), mistakes));
    Optional<Boolean> ansi =
        Optional.ofNullable(options.get("ansi"))
            .flatMap(it -> attempt(() -> arguments.fill(it).flag("ansi"), mistakes));
    Set<JobFileException> ofStorage = new LinkedHashSet<>();
    YamlValue accounts =
        call.purpose() == Purpose.TEST ? NOTHING : blocks.getOrDefault("storage", NOTHING);
    Storage storage =
        attempt(() -> storage(arguments.fill(accounts), ofStorage), ofStorage)
            .orElseGet(() -> Storage.fromEnvironment(environment));
    mistakes.addAll(ofStorage);
    StepParser parser = new StepParser(file, arguments, storage, call, mistakes);
    parser.parse(transforms(blocks.getOrDefault("pipeline", NOTHING), mistakes));
    // Without its credentials, no reader could be tried.
    Job job =
        new Job(
            file,
            ofStorage.isEmpty() ? parser.steps : List.of(),
            arguments.forExpressions(),
            zone,
            ansi,
            storage);
    return new Draft(job, placed(mistakes), parser.warnings, parser.database());
  }

  private Arguments arguments(
      Map<String, YamlValue> template, Call call, Set<JobFileException> mistakes) {
    Map<String, Arguments.Given> given = new LinkedHashMap<>();
    for (String location : call.parameterFiles()) {
      YamlFile values = YamlFile.read(location, Storage.fromEnvironment(environment));
      try {
        values
            .root()
            .entries("the --params file")
            .forEach((name, value) -> given.put(name, new Arguments.Given(value, values.name())));
      } catch (JobFileException e) {
        throw e.placedIn(values.name());
      }
    }
    call.parameters()
        .forEach((name, value) -> given.put(name, new Arguments.Given(YamlValue.of(value), "")));
    Map<String, JobFileException> misdeclared = new HashMap<>();
    List<Parameter> parameters = parameters(template, misdeclared, mistakes);
    return new Arguments(parameters, given, environment, call.purpose(), misdeclared, mistakes);
  }

  private static List<YamlValue> transforms(YamlValue pipeline, Set<JobFileException> mistakes) {
    List<YamlValue> written =
        pipeline
            .entries("pipeline", PIPELINE_KEYS, mistakes::add)
            .getOrDefault("transforms", NOTHING)
            .items("transforms");
    if (written.isEmpty()) {
      throw new JobFileException(
          Math.max(1, pipeline.line()),
          "the job has no steps. List them under pipeline: transforms:, or let penstock init write"
              + " a job.");
    }
    return written;
  }

  private static ZoneId zone(YamlValue value) {
    String name = value.text("time_zone");
    try {
      return ZoneId.of(name);
    } catch (DateTimeException e) {
      String advice =
          Wording.nearestOr(
              name, ZoneId.getAvailableZoneIds(), "Write it like UTC, Europe/Berlin or +02:00.");
      throw value.mistake("there is no time zone " + Wording.quoted(name) + ". " + advice);
    }
  }

  private Storage storage(YamlValue block, Set<JobFileException> mistakes) {
    Storage storage = Storage.fromEnvironment(environment);
    for (Map.Entry<String, YamlValue> entry : block.entries("storage").entrySet()) {
      String name = entry.getKey();
      try {
        if (name.matches("(spark\\.hadoop\\.)?d?fs\\..*")) {
          storage = storage.withHadoopKey(name, entry.getValue().text(name));
        } else {
          Map<String, String> settings = new LinkedHashMap<>();
          entry
              .getValue()
              .entries("storage account " + name, StorageCredentials.KEYS)
              .forEach((key, value) -> settings.put(key, value.text(key)));
          storage = storage.withAccount(name, settings);
        }
      } catch (InvalidJobException e) {
        mistakes.add(entry.getValue().mistake(e.getMessage()));
      } catch (JobFileException e) {
        mistakes.add(e);
      }
    }
    return storage;
  }

  private static <T> Optional<T> attempt(Supplier<T> work, Set<JobFileException> mistakes) {
    try {
      return Optional.of(work.get());
    } catch (JobFileException e) {
      mistakes.add(e);
      return Optional.empty();
    }
  }

  private List<String> placed(Set<JobFileException> mistakes) {
    return mistakes.stream().map(mistake -> mistake.in(file.name())).distinct().toList();
  }
}
