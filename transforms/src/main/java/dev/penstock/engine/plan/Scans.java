package dev.penstock.engine.plan;

import dev.penstock.rows.Records;
import dev.penstock.rows.RowBatch;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.WeakHashMap;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.values.PCollection;

/** The readers of one pipeline, whose splits are numbered in one sequence. */
final class Scans {
  // By pipeline, since its transforms are planned apart and a plain one has no run to ask.
  private static final Map<Pipeline, Scans> ALL = Collections.synchronizedMap(new WeakHashMap<>());

  private final List<Scan> scans = new ArrayList<>();
  private final Set<PCollection<RowBatch>> ofSteps = Collections.newSetFromMap(new WeakHashMap<>());
  private int splits;

  /** Whether code outside the plan looks at rows, so that any field may be computed with. */
  boolean valuesAreSeen;

  private Scans() {}

  static Scans of(Pipeline pipeline) {
    return ALL.computeIfAbsent(pipeline, unused -> new Scans());
  }

  /** Gives the number of its first split. */
  int add(Scan scan) {
    int first = splits;
    scans.add(scan);
    splits += scan.splits(false).size();
    return first;
  }

  void vouchFor(PCollection<RowBatch> outputOfStep) {
    ofSteps.add(outputOfStep);
  }

  /** Whether batches with other hidden fields than their coder's may be among these. */
  boolean mayBeMixed(PCollection<RowBatch> rows) {
    return !scans.isEmpty() && !ofSteps.contains(rows);
  }

  Records records(boolean withLines) {
    return new Records(scans.stream().flatMap(scan -> scan.splits(withLines).stream()).toList());
  }
}
