package dev.penstock.io.worker;

import java.io.Serializable;
import java.util.concurrent.atomic.AtomicLongArray;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.metrics.MetricNameFilter;
import org.apache.beam.sdk.metrics.MetricResult;
import org.apache.beam.sdk.metrics.Metrics;
import org.apache.beam.sdk.metrics.MetricsFilter;
import org.jspecify.annotations.Nullable;

/** The counters behind the progress bar. They count attempts, so nothing else may rely on them. */
public final class ProgressMeter implements Serializable {
  public enum Counter {
    BYTES_READ,
    ROWS_READ,
    ROWS_STAGED
  }

  private final String attempt;
  // Spark tells of a task's metrics only when it ends, so this process counts its own too.
  private transient @Nullable AtomicLongArray here;

  public ProgressMeter(String attempt) {
    this.attempt = attempt;
    here = here();
  }

  private AtomicLongArray here() {
    return here != null
        ? here
        : WorkerState.of(
            attempt, AtomicLongArray.class, () -> new AtomicLongArray(Counter.values().length));
  }

  @SuppressWarnings("EnumOrdinal") // It never leaves the process.
  public void add(Counter counter, long amount) {
    here().addAndGet(counter.ordinal(), amount);
    Metrics.counter(attempt, counter.name()).inc(amount);
  }

  @SuppressWarnings("EnumOrdinal")
  public long read(Counter counter, PipelineResult result) {
    MetricsFilter filter =
        MetricsFilter.builder()
            .addNameFilter(MetricNameFilter.named(attempt, counter.name()))
            .build();
    long total = 0;
    for (MetricResult<Long> task : result.metrics().queryMetrics(filter).getCounters()) {
      total += task.getAttempted();
    }
    return Math.max(total, here().get(counter.ordinal()));
  }
}
