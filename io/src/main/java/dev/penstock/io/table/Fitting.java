package dev.penstock.io.table;

import dev.penstock.io.scan.Reject;
import java.io.Serializable;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * What became of some rows, beyond those that were staged as they were.
 *
 * @param rounded how many values, by the name of their column
 * @param wider the types that columns must get
 * @param waiting the rows that were held back for those
 */
public record Fitting(
    Map<String, Long> rounded, List<Reject> rejects, Map<String, SqlType> wider, long waiting)
    implements Serializable {
  /** The key among the wider types for a column's staging, where the column itself has the room. */
  public static String inStaging(Column column) {
    return '\0' + column.name();
  }

  public static Fitting sum(List<Fitting> parts) {
    Map<String, Long> rounded = new HashMap<>();
    Map<String, SqlType> wider = new HashMap<>();
    for (Fitting part : parts) {
      part.rounded.forEach((column, count) -> rounded.merge(column, count, Long::sum));
      part.wider.forEach(
          (column, type) ->
              wider.merge(column, type, (one, other) -> Widening.union(one, other).orElse(one)));
    }
    return new Fitting(
        rounded,
        parts.stream().flatMap(part -> part.rejects.stream()).toList(),
        wider,
        parts.stream().mapToLong(Fitting::waiting).sum());
  }

  /** The same, with more rows that wait. */
  public Fitting holdingBack(long rows) {
    return new Fitting(rounded, rejects, wider, waiting + rows);
  }

  public boolean isPlain() {
    return rounded.isEmpty() && rejects.isEmpty() && waiting == 0;
  }
}
