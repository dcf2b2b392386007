package dev.penstock.io.load;

import dev.penstock.engine.operators.BatchOperator;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.worker.TaskResultChannel;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.RowCursor;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.transforms.Flatten;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.PCollectionList;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Lets batches pass, and tells the driver how many rows there were and what the first ones held.
 */
public final class RowObserver implements BatchOperator {
  private static final int ORIGINS_SAMPLED = 64;

  private final StructType schema;
  private final StructType stored;
  private final TaskResultChannel<Seen> channel;
  private final long kept;
  private transient @Nullable Map<Long, Stretch> open;

  /** The batches of one origin that one bundle met. A retry meets the same ones again. */
  private static final class Stretch implements Serializable {
    private final long origin;
    private final int sequence;
    private final List<RowBatch> first = new ArrayList<>();
    private long rows;

    Stretch(RowBatch batch) {
      origin = batch.origin();
      sequence = batch.sequence();
    }
  }

  private record Seen(List<Stretch> stretches) implements Serializable {}

  /** Counts a step's rows, and keeps up to so many. */
  public RowObserver(PlanNode step, long kept) {
    this.kept = kept;
    schema = step.schema();
    stored = step.withHiddenFields();
    channel = LoadAttempt.of(step.pipeline).orElseThrow().channel(Seen.class);
    if (kept > 0) {
      step.keep();
    }
    step.observe(this);
  }

  /**
   * An observer of rows that go nowhere else. It always sees a batch, so silence shows lost
   * metrics.
   */
  public static RowObserver last(PCollection<RowBatch> rows, String name, long kept) {
    RowBatchCoder coder = RowBatchCoder.of(rows);
    PCollection<RowBatch> empty =
        rows.getPipeline()
            .apply(
                name + " probe",
                Create.of(new BatchBuilder().take(Long.MIN_VALUE, 0)).withCoder(coder));
    var both = PCollectionList.of(rows).and(empty).apply(name + " probed", Flatten.pCollections());
    PlanNode probed = PlanNode.of(both.setCoder(coder));
    RowObserver observer = new RowObserver(probed, kept);
    probed.expand();
    return observer;
  }

  /** Refuses a result in which an observer from {@link #last} has seen nothing. */
  public RowObserver requireHeard(PipelineResult result) {
    if (stretches(result).isEmpty()) {
      throw TaskResultChannel.lost("the result");
    }
    return this;
  }

  public StructType schema() {
    return schema;
  }

  private Collection<Stretch> stretches(@Nullable PipelineResult result) {
    Set<Stretch> distinct =
        new TreeSet<>(
            Comparator.<Stretch>comparingLong(stretch -> stretch.origin)
                .thenComparingInt(stretch -> stretch.sequence));
    channel.read(result).forEach(seen -> distinct.addAll(seen.stretches()));
    return distinct;
  }

  public long count(@Nullable PipelineResult result) {
    return stretches(result).stream().mapToLong(stretch -> stretch.rows).sum();
  }

  /** The rows that were kept, in the order of the files or of the last sort. */
  public List<List<@Nullable Object>> rows(@Nullable PipelineResult result) {
    List<List<@Nullable Object>> rows = new ArrayList<>();
    for (RowBatch batch :
        stretches(result).stream()
            .flatMap(stretch -> stretch.first.stream())
            .sorted(RowBatch.BY_POSITION)
            .toList()) {
      for (RowCursor cursor = batch.cursor(stored); rows.size() < kept && cursor.next(); ) {
        rows.add(cursor.values().subList(0, schema.size()));
      }
    }
    return rows;
  }

  @Override
  public RowBatch apply(RowBatch batch) {
    open = open != null ? open : new HashMap<>();
    Stretch stretch = open.computeIfAbsent(batch.origin(), unused -> new Stretch(batch));
    if (stretch.rows < kept && (kept == Long.MAX_VALUE || open.size() <= ORIGINS_SAMPLED)) {
      BatchBuilder first = new BatchBuilder();
      for (RowCursor cursor = batch.cursor(stored);
          stretch.rows + first.rowCount() < kept && cursor.next(); ) {
        first.add(cursor);
      }
      stretch.first.add(first.takeInPlaceOf(batch));
    }
    stretch.rows += batch.rowCount();
    return batch;
  }

  @Override
  public void finishBundle() {
    if (open != null) {
      channel.post(new Seen(new ArrayList<>(open.values())));
      open = null;
    }
  }
}
