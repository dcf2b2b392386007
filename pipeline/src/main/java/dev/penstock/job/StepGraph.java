package dev.penstock.job;

import static java.util.stream.Collectors.toCollection;

import dev.penstock.io.files.ReadFiles;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Which of a job's steps need which. Each step stands after its inputs. */
record StepGraph(List<Step> steps) {
  /** These steps, and all that they read from. */
  Set<String> upstream(Collection<Step> ends) {
    Set<String> needed = ends.stream().map(Step::name).collect(toCollection(HashSet::new));
    for (int i = steps.size() - 1; i >= 0; i--) {
      needed.addAll(needed.contains(steps.get(i).name()) ? steps.get(i).inputs() : List.of());
    }
    return needed;
  }

  /**
   * The writes that cannot go ahead without these steps. A new file reaches all of its tables in
   * one run, so a reader of new files waits if one of its writes does, and its other writes with
   * it.
   */
  List<Step> writesWaitingFor(Set<String> absent, boolean onlyNewUnlessTold) {
    List<Step> waiting =
        steps.stream()
            .filter(step -> step.writes() && !Collections.disjoint(upstream(List.of(step)), absent))
            .toList();
    Set<String> feeding = upstream(waiting);
    Set<String> held = new HashSet<>(absent);
    for (Step step : steps) {
      if (feeding.contains(step.name())
          && step.transform() instanceof ReadFiles<?> reader
          && reader.takesOnlyNewFiles(onlyNewUnlessTold)) {
        held.add(step.name());
      }
    }
    return held.equals(absent) ? waiting : writesWaitingFor(held, onlyNewUnlessTold);
  }
}
