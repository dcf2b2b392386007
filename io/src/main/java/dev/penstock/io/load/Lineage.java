package dev.penstock.io.load;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toCollection;

import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.FileScan;
import dev.penstock.rows.AcrossRows;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.runners.TransformHierarchy;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.PValue;

/** Which readers feed which writes, and which joins, unions and aggregates stand between them. */
final class Lineage {
  private final Map<PValue, Collection<PCollection<?>>> inputs = new HashMap<>();
  private final Map<PValue, AcrossRows> acrossRows = new HashMap<>();
  private final Map<PValue, String> steps = new HashMap<>();
  private final Map<PValue, Set<PValue>> upstream = new HashMap<>();
  private final List<FileScan> readers;

  /** A join in a step, with the readers behind each side. */
  record Join(
      String step,
      Set<FileScan> left,
      Set<FileScan> right,
      boolean keepsLeft,
      boolean keepsRight) {}

  Lineage(Pipeline pipeline, List<FileScan> readers) {
    this.readers = readers;
    pipeline.traverseTopologically(
        new Pipeline.PipelineVisitor.Defaults() {
          @Override
          public void visitPrimitiveTransform(TransformHierarchy.Node node) {
            TransformHierarchy.Node step = node;
            while (!requireNonNull(step.getEnclosingNode()).isRootNode()) {
              step = requireNonNull(step.getEnclosingNode());
            }
            for (PValue output : node.getOutputs().values()) {
              inputs.put(output, node.getInputs().values());
              steps.put(output, step.getFullName());
            }
          }

          @Override
          public void leaveCompositeTransform(TransformHierarchy.Node node) {
            if (node.getTransform() instanceof AcrossRows step) {
              node.getOutputs().values().forEach(output -> acrossRows.put(output, step));
            }
          }
        });
  }

  /** The rows themselves, and all that they are made from. */
  private Set<PValue> upstreamOf(PValue rows) {
    return upstream.computeIfAbsent(
        rows,
        unused -> {
          Set<PValue> found = new LinkedHashSet<>();
          for (Deque<PValue> open = new ArrayDeque<>(List.of(rows)); !open.isEmpty(); ) {
            PValue next = open.remove();
            if (found.add(next)) {
              open.addAll(inputs.getOrDefault(next, List.of()));
            }
          }
          return found;
        });
  }

  private Set<FileScan> behind(Collection<? extends PValue> rows) {
    return readers.stream()
        .filter(reader -> rows.stream().anyMatch(each -> upstreamOf(each).contains(reader.output)))
        .collect(toCollection(LinkedHashSet::new));
  }

  Set<FileScan> of(TableWrite target) {
    return behind(List.of(target.rows()));
  }

  String stepOf(FileScan reader) {
    return requireNonNull(steps.get(reader.output));
  }

  List<Join> joinsBefore(TableWrite target) {
    List<Join> joins = new ArrayList<>();
    for (PValue rows : upstreamOf(target.rows())) {
      Optional.ofNullable(acrossRows.get(rows)).stream()
          .flatMap(step -> step.joins().stream())
          .forEach(
              join ->
                  joins.add(
                      new Join(
                          requireNonNull(steps.get(rows)),
                          behind(join.left()),
                          behind(join.right()),
                          join.keepsLeft(),
                          join.keepsRight())));
    }
    return joins;
  }

  /** For each union on the way to a write, the readers behind each of its parts. */
  List<List<Set<FileScan>>> unionsBefore(TableWrite target) {
    return stepsBefore(target)
        .flatMap(step -> step.unions().stream())
        .map(parts -> parts.stream().map(this::behind).toList())
        .toList();
  }

  /** The readers whose rows pass through an aggregate function on their way to a write. */
  Set<FileScan> aggregatedBefore(TableWrite target) {
    return behind(stepsBefore(target).flatMap(step -> step.aggregated().stream()).toList());
  }

  private Stream<AcrossRows> stepsBefore(TableWrite target) {
    return upstreamOf(target.rows()).stream().map(acrossRows::get).filter(Objects::nonNull);
  }
}
