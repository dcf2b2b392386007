package dev.penstock.io.worker;

import dev.penstock.PenstockException;
import java.io.Serializable;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.UUID;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.metrics.MetricNameFilter;
import org.apache.beam.sdk.metrics.MetricResult;
import org.apache.beam.sdk.metrics.Metrics;
import org.apache.beam.sdk.metrics.MetricsFilter;
import org.apache.beam.sdk.metrics.StringSetResult;
import org.apache.beam.sdk.util.SerializableUtils;
import org.jspecify.annotations.Nullable;

/**
 * Carries small records from the workers to the driver. They ride on Beam's metrics, because a
 * second output would make Spark cache all of a step's rows. A retried task posts again, so each
 * record must say what it is about, and its reader must take one for each subject.
 */
public record TaskResultChannel<T extends Serializable>(String address, Class<T> type)
    implements Serializable {
  // The driver holds each post in memory several times over.
  private static final int MOST_BYTES = 256 << 20;
  // Beam drops what one metric holds beyond a megabyte.
  private static final int PIECE = 500_000;

  /** Posts from inside a DoFn or a source. */
  public void post(T record) {
    byte[] bytes = SerializableUtils.serializeToByteArray(record);
    if (bytes.length > MOST_BYTES) {
      throw new PenstockException(
          "one task has more than "
              + (MOST_BYTES >> 20)
              + " MB of rejects or rows to send to the driver. Lower max_rejects or --limit.");
    }
    String text = Base64.getEncoder().encodeToString(bytes);
    String id = UUID.randomUUID().toString();
    for (int at = 0; at < text.length(); at += PIECE) {
      Metrics.stringSet(address, id + "/" + at / PIECE + "/" + ((text.length() - 1) / PIECE + 1))
          .add(text.substring(at, Math.min(text.length(), at + PIECE)));
    }
  }

  /** The failure for a record that must have been posted. */
  public static PenstockException lost(String what) {
    return new PenstockException(
        what
            + " was lost on its way through Beam's metrics. Run again, and leave out any option"
            + " that switches them off, such as the experiment disableStringSetMetrics.");
  }

  /**
   * All that was posted in full, if a pipeline ran. A reader must have a way to tell that a record
   * is missing.
   */
  public List<T> read(@Nullable PipelineResult result) {
    if (result == null) {
      return List.of();
    }
    Map<String, @Nullable String[]> posts = new TreeMap<>();
    MetricsFilter filter =
        MetricsFilter.builder().addNameFilter(MetricNameFilter.inNamespace(address)).build();
    for (MetricResult<StringSetResult> metric :
        result.metrics().queryMetrics(filter).getStringSets()) {
      String[] name = metric.getName().getName().split("/", -1);
      for (String piece : metric.getAttempted().getStringSet()) {
        posts
                .computeIfAbsent(name[0], unused -> new String[Integer.parseInt(name[2])])[
                Integer.parseInt(name[1])] =
            piece;
      }
    }
    return posts.values().stream()
        .filter(pieces -> Arrays.stream(pieces).allMatch(Objects::nonNull))
        .map(pieces -> Base64.getDecoder().decode(String.join("", pieces)))
        .map(bytes -> type.cast(SerializableUtils.deserializeFromByteArray(bytes, address)))
        .toList();
  }
}
