package dev.penstock.job;

import static java.util.Objects.requireNonNull;
import static java.util.function.Predicate.not;
import static java.util.stream.Collectors.toMap;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.engine.plan.PartitionFilter;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.engine.plan.Query;
import dev.penstock.io.database.ReadFromSqlServer;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.files.ReadFiles;
import dev.penstock.job.yaml.JobFileException;
import dev.penstock.job.yaml.YamlFile;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.transforms.RowTransform;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.transforms.Create;
import org.apache.spark.sql.types.StructType;

/** Makes one plan of a job's steps, and lowers it into a pipeline. */
final class JobPlan {
  private final Pipeline pipeline;
  private final YamlFile file;
  private final Map<String, Object> parameters;
  private final Map<String, PlanNode> nodes = new HashMap<>();
  private final Map<Step, PenstockException> failures = new HashMap<>();

  JobPlan(Pipeline pipeline, YamlFile file, Map<String, Object> parameters) {
    this.pipeline = pipeline;
    this.file = file;
    this.parameters = parameters;
  }

  /** Goes on past a step that fails, and returns the failures by name, in the order of the job. */
  Map<String, PenstockException> add(List<Step> steps, BiConsumer<Step, PlanNode> listener) {
    List<Step> analyzed = forward(steps, step -> nodes.put(step.name(), analyze(step, steps)));
    for (Step step : analyzed) {
      if (step.writes()
          || analyzed.stream().noneMatch(other -> other.inputs().contains(step.name()))) {
        node(step.name()).keep();
      }
      listener.accept(step, node(step.name()));
    }
    for (int i = analyzed.size() - 1; i >= 0; i--) {
      if (!analyzed.get(i).writes()) {
        tryOn(analyzed.get(i), step -> node(step.name()).optimize());
      }
    }
    forward(analyzed, this::lower);
    Map<String, PenstockException> byName = new LinkedHashMap<>();
    steps.stream()
        .filter(failures::containsKey)
        .forEach(step -> byName.put(step.name(), failures.get(step)));
    return byName;
  }

  /** Works on each step whose inputs it has succeeded with, and returns those that succeeded. */
  private List<Step> forward(List<Step> steps, Consumer<Step> work) {
    Map<String, Step> done = new LinkedHashMap<>();
    for (Step step : steps) {
      if (done.keySet().containsAll(step.inputs())
          && !failures.containsKey(step)
          && tryOn(step, work)) {
        done.put(step.name(), step);
      }
    }
    return List.copyOf(done.values());
  }

  private boolean tryOn(Step step, Consumer<Step> work) {
    try {
      work.accept(step);
    } catch (InvalidJobException e) {
      int line = file.lineOf(e.subject().orElse("config"), step.line(), step.lastLine());
      String placed =
          new JobFileException(line, e.about("step " + Wording.quoted(step.name())))
              .in(file.name());
      failures.put(step, new InvalidJobException(step.line() == 0 ? e.getMessage() : placed));
    } catch (PenstockException e) {
      failures.put(step, e);
    }
    return !failures.containsKey(step);
  }

  private PlanNode node(String name) {
    return requireNonNull(nodes.get(name));
  }

  /** A write passes its input on, and so stands for the same node. */
  private PlanNode analyze(Step step, List<Step> all) {
    if (step.transform() instanceof ReadFiles<?> files) {
      return PlanNode.of(
          pipeline, step.name(), files.scan(pipeline, usesOf(step, all), parameters));
    } else if (step.transform() instanceof ReadFromSqlServer table) {
      return PlanNode.of(pipeline.apply(step.name(), table));
    } else if (step.writes()) {
      return node(step.inputs().get(0));
    }
    Map<String, PlanNode> inputs = step.inputs().stream().collect(toMap(name -> name, this::node));
    var none = Create.empty(new RowBatchCoder(new StructType(), 0));
    PlanNode first =
        inputs.isEmpty()
            ? PlanNode.of(pipeline.apply(step.name() + " input", none))
            : node(step.inputs().get(0));
    try {
      return ((RowTransform) step.transform())
          .addTo(new Query(step.name(), first, inputs, parameters));
    } catch (InvalidJobException e) {
      throw e.isMissing("view") ? missingView(e, step, all) : e;
    }
  }

  /** A query sees its inputs, and not every step above it. */
  private static InvalidJobException missingView(
      InvalidJobException failure, Step step, List<Step> all) {
    String view = failure.subject().orElseThrow();
    List<String> earlier = all.subList(0, all.indexOf(step)).stream().map(Step::name).toList();
    String meant = Wording.nearest(view, earlier).filter(not(step.inputs()::contains)).orElse(null);
    if (meant == null) {
      return failure;
    }
    List<String> inputs = Stream.concat(step.inputs().stream(), Stream.of(meant)).toList();
    String advice =
        (step.type().equals("Sql")
                ? "Add step %s to its input"
                : "Only a Sql step can have step %s as a second input")
            .formatted(Wording.quoted(meant));
    return InvalidJobException.missing(
        "view", view, advice + ", as in input: " + inputs + ".", view);
  }

  private static List<PartitionFilter.Use> usesOf(Step reader, List<Step> all) {
    return all.stream()
        .filter(step -> step.inputs().contains(reader.name()))
        .map(
            step ->
                new PartitionFilter.Use(
                    step.transform() instanceof RowTransform rows ? rows.asSql() : Optional.empty(),
                    step.inputs().indexOf(reader.name()) == 0
                        ? List.of(reader.name(), "input")
                        : List.of(reader.name())))
        .toList();
  }

  private void lower(Step step) {
    if (step.transform() instanceof WriteToSqlServer write) {
      node(step.name()).output().apply(step.name(), write);
    } else {
      node(step.name()).lower();
    }
  }
}
