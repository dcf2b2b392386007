package dev.penstock;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.beam.sdk.annotations.Internal;

/** Lengths of time as flags and job files spell them: 500ms, 5s, 2m, 1h, 7d. */
@Internal
public final class Durations {
  private static final Pattern TEXT = Pattern.compile("(\\d{1,7}(?:\\.\\d+)?) ?(ms|s|m|h|d)");
  private static final Map<String, Long> MILLIS =
      Map.of("ms", 1L, "s", 1000L, "m", 60_000L, "h", 3_600_000L, "d", 86_400_000L);

  private Durations() {}

  /** The name is that of the flag or key. Only 0 needs no unit. */
  public static Duration parse(String name, String text) {
    Matcher parts = TEXT.matcher(text.strip().equals("0") ? "0s" : text.strip());
    if (!parts.matches()) {
      throw new InvalidJobException(
          String.format(
              "%s is %s, but must be a time such as 500ms, 5s, 2m, 1h or 90d.",
              name, Wording.quoted(text)));
    }
    return Duration.ofMillis(
        Math.round(
            Double.parseDouble(parts.group(1))
                * (double) requireNonNull(MILLIS.get(parts.group(2)))));
  }

  /** In the largest unit that needs no fraction. */
  public static String spell(Duration time) {
    Map.Entry<String, Long> unit =
        MILLIS.entrySet().stream()
            .filter(each -> time.toMillis() % each.getValue() == 0)
            .max(Map.Entry.comparingByValue())
            .orElseThrow();
    return time.toMillis() / unit.getValue() + unit.getKey();
  }
}
