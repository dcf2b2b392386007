package dev.penstock;

import org.apache.beam.sdk.options.Default;
import org.apache.beam.sdk.options.Description;
import org.apache.beam.sdk.options.PipelineOptions;

/** The settings that hold for a whole pipeline. */
public interface PenstockOptions extends PipelineOptions {
  @Description("The zone of timestamps that name none, such as UTC or Europe/Berlin.")
  @Default.String("UTC")
  String getTimeZone();

  void setTimeZone(String zone);

  @Description("Spark's ANSI mode: overflows and bad casts fail instead of giving NULL.")
  @Default.Boolean(true)
  boolean getAnsi();

  void setAnsi(boolean ansi);

  @Description("About how many bytes of input make one shard of a shuffle or of a write.")
  @Default.Long(8 << 20)
  long getShardBytes();

  void setShardBytes(long bytes);

  @Description("How many bytes of a large file one task reads. 0 chooses by the size of the input.")
  @Default.Long(0)
  long getRangeBytes();

  void setRangeBytes(long bytes);

  @Description("The first wait after a transient fault. It doubles, up to twelve times this value.")
  @Default.Long(5000)
  long getRetryDelayMillis();

  void setRetryDelayMillis(long millis);
}
