package dev.penstock.job;

import static java.util.Objects.requireNonNull;
import static java.util.function.Predicate.not;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.PenstockOptions;
import dev.penstock.Wording;
import dev.penstock.io.database.ReadFromSqlServer;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.files.ReadFiles;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.scan.NoNewFilesException;
import dev.penstock.io.storage.Storage;
import dev.penstock.job.yaml.JobFileException;
import dev.penstock.job.yaml.YamlFile;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.Schemas;
import dev.penstock.transforms.RowTransform;
import dev.penstock.transforms.Select;
import dev.penstock.transforms.Sql;
import java.time.Duration;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.beam.sdk.options.PipelineOptions;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** A job whose parameters have their values, ready to be added to a pipeline. */
@Internal
public final class Job {
  private final YamlFile file;
  private final List<Step> steps;
  private final Map<String, Object> parameters;
  private final Optional<ZoneId> zone;
  private final Optional<Boolean> ansi;
  private final Storage storage;

  /** Sees each step's rows as the step is added, and says which rows go on. */
  public interface Watcher {
    Watcher NONE = (step, rows) -> rows;

    PCollection<RowBatch> see(Step step, PCollection<RowBatch> rows);
  }

  Job(
      YamlFile file,
      List<Step> steps,
      Map<String, Object> parameters,
      Optional<ZoneId> zone,
      Optional<Boolean> ansi,
      Storage storage) {
    this.file = file;
    this.steps = steps;
    this.parameters = parameters;
    this.zone = zone;
    this.ansi = ansi;
    this.storage = storage;
  }

  public String name() {
    return file.lines().isEmpty()
        ? file.name()
        : file.name().substring(file.name().lastIndexOf('/') + 1);
  }

  public List<Step> steps() {
    return steps;
  }

  public Storage storage() {
    return storage;
  }

  /** Sets what the job's options block says. */
  public PipelineOptions configure(PipelineOptions options) {
    PenstockOptions own = options.as(PenstockOptions.class);
    zone.ifPresent(given -> own.setTimeZone(given.getId()));
    ansi.ifPresent(own::setAnsi);
    return options;
  }

  public Job requireWrite() {
    if (steps.stream().noneMatch(Step::writes)) {
      throw new InvalidJobException(
          file.name()
              + " writes no table. Add a WriteToSqlServer step, or look at its rows with penstock"
              + " preview.");
    }
    return this;
  }

  /**
   * The job that ends in the rows of one step, or of the last, and writes nothing. It reads young
   * files too.
   */
  public Job upTo(@Nullable String name) {
    List<String> names = steps.stream().map(Step::name).toList();
    int last = name == null ? steps.size() - 1 : Schemas.indexOf(names, name);
    if (last < 0) {
      throw new InvalidJobException(
          file.name()
              + " has no step "
              + Wording.quoted(requireNonNull(name))
              + ". "
              + Wording.suggestion(name, names));
    }
    Set<String> needed = new StepGraph(steps).upstream(List.of(steps.get(last)));
    List<Step> kept =
        steps.stream()
            .filter(step -> needed.contains(step.name()))
            .map(
                step ->
                    step.writes()
                        ? step.doing(Select.fields("*"))
                        : step.transform() instanceof ReadFiles<?> reader
                            ? step.doing(reader.withMinAge(Duration.ZERO))
                            : step)
            .toList();
    return new Job(file, kept, parameters, zone, ansi, storage);
  }

  /** Adds the steps that do not wait for files, and throws for all that fail. */
  public void addTo(Pipeline pipeline, Watcher watcher) {
    LoadAttempt.Run rules = LoadAttempt.of(pipeline).orElseThrow().run;
    Map<String, PenstockException> failed = tryAddTo(pipeline, watcher, rules.leftOut());
    List<PenstockException> failures =
        failed.values().stream().filter(not(NoNewFilesException.class::isInstance)).toList();
    if (failures.size() == 1) {
      throw failures.get(0);
    } else if (!failures.isEmpty()) {
      String message = failures.stream().map(PenstockException::getMessage).collect(joining("\n"));
      throw failures.stream().anyMatch(InvalidJobException.class::isInstance)
          ? new InvalidJobException(message)
          : new PenstockException(message);
    } else if (!failed.isEmpty()) {
      throw waitFor(failed, rules);
    }
  }

  private NoNewFilesException waitFor(
      Map<String, PenstockException> readers, LoadAttempt.Run rules) {
    StepGraph graph =
        new StepGraph(
            steps.stream().filter(step -> !rules.leftOut().contains(step.name())).toList());
    List<Step> waiting = graph.writesWaitingFor(readers.keySet(), rules.rules().impliesNewFiles());
    Set<String> kept =
        graph.upstream(
            graph.steps().stream()
                .filter(step -> step.writes() && !waiting.contains(step))
                .toList());
    List<String> tables =
        waiting.stream().map(step -> ((WriteToSqlServer) step.transform()).tableName()).toList();
    return new NoNewFilesException(
        readers.values().stream()
                .map(PenstockException::getMessage)
                .distinct()
                .collect(joining(" "))
            + (tables.isEmpty()
                ? ""
                : tables.size() == 1
                    ? " Table " + tables.get(0) + " waits."
                    : " Tables " + Wording.list(tables) + " wait."),
        kept.isEmpty()
            ? Set.of()
            : steps.stream().map(Step::name).filter(not(kept::contains)).collect(toSet()));
  }

  /**
   * Adds every step that can be added, but those to be left out, and returns the failures of the
   * others by name. After a failure the pipeline is of no more use.
   */
  public Map<String, PenstockException> tryAddTo(
      Pipeline pipeline, Watcher watcher, Set<String> leftOut) {
    Map<String, PCollection<RowBatch>> rows = new HashMap<>();
    Map<String, PenstockException> failures = new LinkedHashMap<>();
    for (Step step : steps) {
      try {
        if (rows.keySet().containsAll(step.inputs()) && !leftOut.contains(step.name())) {
          rows.put(
              step.name(),
              add(
                  pipeline,
                  step,
                  step.inputs().stream().map(input -> requireNonNull(rows.get(input))).toList(),
                  watcher));
        }
      } catch (InvalidJobException e) {
        String message =
            "step "
                + Wording.quoted(step.name())
                + (e.getMessage().startsWith("there is no ")
                    ? " has" + e.getMessage().substring("there is".length())
                    : ": " + e.getMessage());
        int line = file.lineOf(e.subject().orElse("config"), step.line(), step.lastLine());
        failures.put(
            step.name(),
            new InvalidJobException(
                step.line() == 0
                    ? e.getMessage()
                    : new JobFileException(line, message).in(file.name())));
      } catch (PenstockException e) {
        failures.put(step.name(), e);
      }
    }
    return failures;
  }

  private PCollection<RowBatch> add(
      Pipeline pipeline, Step step, List<PCollection<RowBatch>> inputs, Watcher watcher) {
    PTransform<?, ?> transform = step.transform();
    if (transform instanceof ReadFiles<?> files) {
      return watcher.see(step, pipeline.apply(step.name(), files));
    } else if (transform instanceof ReadFromSqlServer table) {
      return watcher.see(step, pipeline.apply(step.name(), table));
    } else if (transform instanceof WriteToSqlServer write) {
      PCollection<RowBatch> rows = watcher.see(step, inputs.get(0));
      rows.apply(step.name(), write);
      return rows;
    }
    RowTransform change = (RowTransform) transform;
    if (change instanceof Sql sql) {
      for (int i = 0; i < inputs.size(); i++) {
        sql =
            i == 0
                ? sql.withView(step.inputs().get(0))
                : sql.withInput(step.inputs().get(i), inputs.get(i));
      }
      change = sql;
    }
    PCollection<RowBatch> first =
        inputs.isEmpty()
            ? pipeline.apply(
                step.name() + " input", Create.empty(new RowBatchCoder(new StructType(), 0, false)))
            : inputs.get(0);
    return watcher.see(step, first.apply(change.asStep(step.name(), parameters)));
  }
}
