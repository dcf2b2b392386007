package dev.penstock.io.worker;

import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.metrics.MetricNameFilter;
import org.apache.beam.sdk.metrics.MetricResult;
import org.apache.beam.sdk.metrics.Metrics;
import org.apache.beam.sdk.metrics.MetricsFilter;

/** The counters behind the progress bar. They count attempts, so nothing else may rely on them. */
public enum ProgressMeter {
  BYTES_READ,
  ROWS_READ,
  ROWS_STAGED;

  // Spark tells of a task's metrics only when it ends, so those of this process are counted here
  // too.
  @SuppressWarnings("ImmutableEnumChecker")
  private final AtomicLong here = new AtomicLong();

  /** Call it before a pipeline starts. */
  public static void reset() {
    Arrays.stream(values()).forEach(meter -> meter.here.set(0));
  }

  public void add(long amount) {
    here.addAndGet(amount);
    Metrics.counter(ProgressMeter.class, name()).inc(amount);
  }

  public long read(PipelineResult result) {
    MetricsFilter filter =
        MetricsFilter.builder()
            .addNameFilter(MetricNameFilter.named(ProgressMeter.class, name()))
            .build();
    long total = 0;
    for (MetricResult<Long> counter : result.metrics().queryMetrics(filter).getCounters()) {
      total += counter.getAttempted();
    }
    return Math.max(total, here.get());
  }
}
