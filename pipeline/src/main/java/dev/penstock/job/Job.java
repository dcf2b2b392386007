package dev.penstock.job;

import static java.util.Objects.requireNonNull;
import static java.util.function.Predicate.not;
import static java.util.stream.Collectors.joining;
import static java.util.stream.Collectors.toSet;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.PenstockOptions;
import dev.penstock.Wording;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.files.ReadFiles;
import dev.penstock.io.load.Loader;
import dev.penstock.io.load.Runner;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.run.NoNewFilesException;
import dev.penstock.io.storage.Storage;
import dev.penstock.io.table.WriteSpec;
import dev.penstock.job.yaml.YamlFile;
import dev.penstock.rows.Schemas;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.beam.sdk.options.PipelineOptions;
import org.jspecify.annotations.Nullable;

/** A job whose parameters have their values, ready to be added to a pipeline. */
@Internal
public record Job(
    YamlFile file,
    List<Step> steps,
    Map<String, Object> parameters,
    Optional<ZoneId> zone,
    Optional<Boolean> ansi,
    Storage storage) {

  public String name() {
    return file.lines().isEmpty()
        ? file.name()
        : file.name().substring(file.name().lastIndexOf('/') + 1);
  }

  /** Sets what the job's options block says. */
  public PipelineOptions configure(PipelineOptions options) {
    PenstockOptions own = options.as(PenstockOptions.class);
    zone.ifPresent(given -> own.setTimeZone(given.getId()));
    ansi.ifPresent(own::setAnsi);
    return options;
  }

  public List<WriteSpec> writes() {
    return steps.stream()
        .filter(Step::writes)
        .map(step -> ((WriteToSqlServer) step.transform()).spec())
        .toList();
  }

  /** A loader whose pipelines some code builds from this job. */
  public Loader loader(PipelineOptions options, Consumer<Pipeline> build, Runner runner) {
    Loader loader = new Loader(name(), configure(options), build, runner);
    loader.expect(writes());
    return loader;
  }

  /** Whether no reader of new files feeds the step of this name. */
  public boolean seesNoNewFiles(String name, boolean onlyNewUnlessTold) {
    Set<String> feeding =
        new StepGraph(steps)
            .upstream(steps.stream().filter(step -> step.name().equals(name)).toList());
    return !feeding.isEmpty()
        && steps.stream()
            .filter(step -> feeding.contains(step.name()))
            .noneMatch(
                step ->
                    step.transform() instanceof ReadFiles<?> reader
                        && reader.takesOnlyNewFiles(onlyNewUnlessTold));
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

  public Job with(List<Step> others) {
    return new Job(file, others, parameters, zone, ansi, storage);
  }

  /** The job that ends in the rows of one step, or of the last, as a preview has it. */
  public Job upTo(@Nullable String name) {
    List<String> names = steps.stream().map(Step::name).toList();
    int last = name == null ? steps.size() - 1 : Schemas.indexOf(names, name);
    if (last < 0) {
      throw new InvalidJobException(
          file.name() + " has no step " + Wording.unknown(requireNonNull(name), names));
    }
    Set<String> needed = new StepGraph(steps).upstream(List.of(steps.get(last)));
    List<Step> kept =
        steps.stream().filter(step -> needed.contains(step.name())).map(Step::previewed).toList();
    return with(kept);
  }

  public void addTo(Pipeline pipeline) {
    addTo(pipeline, (step, node) -> {});
  }

  /**
   * Adds the steps that do not wait for files, and throws for all that fail. The listener sees each
   * before the plan is optimised.
   */
  public void addTo(Pipeline pipeline, BiConsumer<Step, PlanNode> listener) {
    LoadAttempt.Run rules = LoadAttempt.of(pipeline).orElseThrow().run;
    Map<String, PenstockException> failed = tryAddTo(pipeline, listener, rules.leftOut());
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
    String reasons =
        readers.values().stream().map(Exception::getMessage).distinct().collect(joining(" "));
    String wait =
        tables.size() == 1
            ? " Table " + tables.get(0) + " waits."
            : " Tables " + Wording.list(tables) + " wait.";
    Set<String> leftOut =
        steps.stream().map(Step::name).filter(not(kept::contains)).collect(toSet());
    return new NoNewFilesException(
        reasons + (tables.isEmpty() ? "" : wait), kept.isEmpty() ? Set.of() : leftOut);
  }

  /**
   * Adds every step that can be added, but those to be left out, and returns the failures of the
   * others by name. After a failure the pipeline is of no more use.
   */
  public Map<String, PenstockException> tryAddTo(
      Pipeline pipeline, BiConsumer<Step, PlanNode> listener, Set<String> leftOut) {
    return new JobPlan(pipeline, file, parameters)
        .add(steps.stream().filter(step -> !leftOut.contains(step.name())).toList(), listener);
  }
}
