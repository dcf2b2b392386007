package dev.penstock.io.infer;

import dev.penstock.io.infer.ValueFormat.Mark;
import dev.penstock.io.infer.ValueFormat.Order;
import dev.penstock.io.scan.ReadOptions;
import java.time.ZoneId;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the user has said of how values are written, and the zone of times that name none. */
public final class ParseOptions {
  final ZoneId zone;
  private final List<DateTimeFormatter> formatters;
  private final List<String> patterns;
  private final ValueFormat format;

  public ParseOptions(ReadOptions options, ZoneId zone) {
    this.zone = zone;
    patterns =
        Stream.of(options.text("date_format"), options.text("timestamp_format"))
            .flatMap(Optional::stream)
            .toList();
    formatters = patterns.stream().map(TimeText::format).toList();
    Optional<String> mark = options.text("decimal_separator");
    Optional<String> order = patterns.stream().filter(it -> it.matches("[dM].*")).findFirst();
    format =
        new ValueFormat(
            mark.map(it -> it.equals(",") ? Mark.COMMA : Mark.POINT).orElse(Mark.UNKNOWN),
            order
                .map(it -> it.startsWith("d") ? Order.DAY_FIRST : Order.MONTH_FIRST)
                .orElse(Order.UNKNOWN));
  }

  /** What the options settle. */
  public ValueFormat format() {
    return format;
  }

  public boolean hasFormats() {
    return !formatters.isEmpty();
  }

  /** Whether 2024-01-02 is the second of January. Only a pattern like yyyy-dd-MM says otherwise. */
  public boolean readsIso() {
    return patterns.stream().noneMatch(pattern -> pattern.matches("[yu]+\\W*d.*"));
  }

  /** The user's patterns come first. Other columns may still be written in the usual ways. */
  @Nullable TimeText time(String text) {
    for (DateTimeFormatter formatter : formatters) {
      TimeText parsed = TimeText.parse(text, formatter);
      if (parsed != null) {
        return parsed;
      }
    }
    return readsIso() ? TimeText.parse(text) : null;
  }
}
