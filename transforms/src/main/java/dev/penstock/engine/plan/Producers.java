package dev.penstock.engine.plan;

import static java.util.Objects.requireNonNull;

import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.runners.TransformHierarchy;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.PValue;

/** Which step made a collection. For other people's transforms it knows only their inputs. */
final class Producers extends Pipeline.PipelineVisitor.Defaults {
  private final Map<PValue, Collection<PCollection<?>>> inputs = new HashMap<>();
  private final Map<PValue, PlanNode> steps = new LinkedHashMap<>();
  private final Map<PlanNode, String> names = new HashMap<>();

  private Producers() {}

  /** The pipeline must not have run, since a runner rewrites the graph. */
  static Producers of(Pipeline pipeline) {
    Producers found = new Producers();
    pipeline.traverseTopologically(found);
    return found;
  }

  @Override
  public void visitPrimitiveTransform(TransformHierarchy.Node node) {
    node.getOutputs().values().forEach(out -> inputs.put(out, node.getInputs().values()));
  }

  @Override
  public void leaveCompositeTransform(TransformHierarchy.Node node) {
    if (node.getTransform() instanceof PlanNode.Output output
        && !(output.step instanceof PlanNode.Given)) {
      TransformHierarchy.Node top = node;
      while (!requireNonNull(top.getEnclosingNode()).isRootNode()) {
        top = requireNonNull(top.getEnclosingNode());
      }
      names.put(output.step, top.getFullName());
      steps.put(output.step.output(), output.step);
    }
  }

  Optional<PlanNode> stepOf(PValue rows) {
    return Optional.ofNullable(steps.get(rows));
  }

  Collection<PCollection<?>> inputsOf(PValue rows) {
    return inputs.getOrDefault(rows, List.of());
  }

  /** The steps that have a collection of their own. */
  Collection<PlanNode> steps() {
    return steps.values();
  }

  /** The name under which a step was applied. */
  String nameOf(PlanNode step) {
    return names.getOrDefault(step, step.name);
  }
}
