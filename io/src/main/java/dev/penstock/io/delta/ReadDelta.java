package dev.penstock.io.delta;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.io.files.ReadFiles;
import dev.penstock.io.infer.ParseOptions;
import dev.penstock.io.infer.ValueParser;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.scan.FileTable;
import dev.penstock.io.scan.Format;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.storage.Location;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Map;
import java.util.Set;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.spark.sql.types.DataTypes;

/**
 * Reads a Delta table: {@code ReadDelta.from("abfss://lake@acme.dfs.core.windows.net/orders")}.
 *
 * <p>With {@link #withOnlyNewFiles}, each run after the first reads what has been appended since.
 */
public final class ReadDelta extends ReadFiles<ReadDelta> {
  private static final Set<String> KEYS =
      Set.of("version", "timestamp", "only_new_files", "max_rejects", "min_files");

  private final boolean travels;

  private ReadDelta(Request request) {
    super(request);
    travels =
        request.options().text("version").or(() -> request.options().text("timestamp")).isPresent();
  }

  /** Reads the latest version of the table in this folder. */
  public static ReadDelta from(String path) {
    return new ReadDelta(new Request(path, new DeltaFormat()));
  }

  @Override
  @Internal
  protected ReadDelta copy(Request changed) {
    return new ReadDelta(changed);
  }

  /** Reads this version. */
  public ReadDelta withVersion(long version) {
    if (version < 0) {
      throw new InvalidJobException(
          "version is " + version + ", but must be 0 or more.", "version");
    }
    return asOf("version", String.valueOf(version));
  }

  /**
   * Reads the version that was the latest at a time, such as {@code 2024-01-31 18:00:00}. Without
   * an offset, it is in the job's time zone.
   */
  public ReadDelta withTimestamp(String time) {
    Instant unused = instant(time, ZoneOffset.UTC);
    return asOf("timestamp", time);
  }

  private ReadDelta asOf(String key, String value) {
    if (travels) {
      throw new InvalidJobException(
          "a Delta table is read at one version or one timestamp. Leave out the other.", key);
    }
    return with(key, value);
  }

  static Instant instant(String text, ZoneId zone) {
    ParseOptions parsing = new ParseOptions(new ReadOptions(Map.of()), zone);
    try {
      if (ValueParser.plainValue(text, DataTypes.TimestampType, parsing) instanceof Instant time) {
        return time;
      }
    } catch (BadRecordException expected) {
      // It is refused below, like a blank one.
    }
    throw new InvalidJobException(
        "timestamp " + Wording.quoted(text) + " is not a time. Write it like 2024-01-31 18:00:00.",
        "timestamp");
  }

  @Override
  @Internal
  protected FileIndex index(Location location, Format format, ReadOptions options, ZoneId zone) {
    return DeltaIndex.of(location, options, zone);
  }

  private record DeltaFormat() implements Format {
    @Override
    public FileTable open(Location location, ReadOptions options, ZoneId zone) {
      return DeltaIndex.of(location, options, zone).table();
    }

    @Override
    public boolean takes(String key) {
      return KEYS.contains(key);
    }
  }
}
