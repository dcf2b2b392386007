package dev.penstock.io.csv;

import static java.util.stream.Collectors.groupingBy;

import dev.penstock.io.scan.Limits;
import dev.penstock.io.text.InputBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.beam.sdk.annotations.Internal;

/**
 * One of a file's first records, as the guessing of its layout sees it.
 *
 * @param end the offset after it
 * @param linesPassed the line ends up to there
 */
@Internal
public record Line(List<String> cells, String raw, boolean odd, long end, long linesPassed) {
  private static final int MOST = 60;

  static List<Line> first(InputBuffer text, Syntax syntax) {
    CsvScanner scanner = new CsvScanner(text, syntax, 0);
    List<Line> lines = new ArrayList<>();
    long end = text.offset() + (64 << 10);
    while (lines.size() < MOST && scanner.next(lines.size() < 3 ? Long.MAX_VALUE : end)) {
      List<String> cells =
          IntStream.range(0, Math.min(scanner.count, Limits.COLUMNS + 1))
              .mapToObj(scanner::text)
              .toList();
      lines.add(new Line(cells, scanner.raw(), scanner.odd, text.offset(), scanner.linesPassed()));
      if (scanner.fault != null && scanner.fault.isFatal()) {
        break;
      }
    }
    return lines;
  }

  /** The commonest number of fields; of two as common, the larger. */
  static int usualWidth(List<Line> lines) {
    Map<Integer, Long> counts =
        lines.stream().collect(groupingBy(Line::width, TreeMap::new, Collectors.counting()));
    return counts.entrySet().stream()
        .max(Map.Entry.<Integer, Long>comparingByValue().thenComparing(Map.Entry.comparingByKey()))
        .map(Map.Entry::getKey)
        .orElse(0);
  }

  int width() {
    return cells.size();
  }

  String cell(int index) {
    return index < width()
        ? org.apache.commons.lang3.StringUtils.strip(
            cells.get(index), " \t\r\n\u00a0\u3000\ufeff\u200b")
        : "";
  }

  int filled() {
    return (int) IntStream.range(0, width()).filter(i -> !cell(i).isEmpty()).count();
  }

  /** The number of fields up to the last one that is not empty. */
  int reach() {
    return IntStream.range(0, width()).filter(i -> !cell(i).isEmpty()).max().orElse(-1) + 1;
  }
}
