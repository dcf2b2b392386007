package dev.penstock.io.worker;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.apache.commons.collections4.map.AbstractReferenceMap.ReferenceStrength;
import org.apache.commons.collections4.map.ReferenceMap;

/**
 * What the tasks of one process must share, though each has its own copy of a DoFn. An entry
 * belongs to one run, and lasts only while something holds it.
 */
public final class WorkerState {
  private static final Map<List<Object>, Object> BY_RUN =
      Collections.synchronizedMap(
          new ReferenceMap<>(ReferenceStrength.HARD, ReferenceStrength.WEAK));

  private WorkerState() {}

  /** The owner is a name that holds its run's id. */
  public static <T> T of(String owner, Class<T> type, Supplier<T> first) {
    return type.cast(BY_RUN.computeIfAbsent(List.of(owner, type), unused -> first.get()));
  }
}
