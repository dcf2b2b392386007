package dev.penstock.io.commit;

import dev.penstock.engine.plan.FieldFlow;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.infer.Meaning;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.scan.FileScan;
import dev.penstock.rows.Hidden;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Asks the readers for the text of the fields whose inferred type does not suit the columns that
 * they reach.
 */
final class TextRequests {
  private TextRequests() {}

  /**
   * True if a reader has been asked for something new, so that the pipeline must be built again.
   */
  static boolean make(Collection<OutputTable> outputs, LoadAttempt attempt) {
    Map<FieldFlow.Field, Set<Optional<Meaning>>> wanted = new LinkedHashMap<>();
    for (OutputTable output : outputs) {
      output.plan.wanted.forEach(
          each ->
              wanted
                  .computeIfAbsent(each.getKey(), unused -> new LinkedHashSet<>())
                  .add(each.getValue()));
    }
    boolean news = false;
    for (Map.Entry<FieldFlow.Field, Set<Optional<Meaning>>> each : wanted.entrySet()) {
      FileScan reader = (FileScan) each.getKey().origin();
      // Where nothing needs the type, it is not even inferred, and so cannot be in doubt.
      boolean inPlace =
          each.getValue().equals(Set.of(Optional.of(Meaning.TEXT)))
              && !attempt.flow().isComputedWith(each.getKey());
      for (Meaning meaning : each.getValue().stream().flatMap(Optional::stream).toList()) {
        news |=
            reader.request(new Hidden.Text(each.getKey().field().name(), meaning.name()), inPlace);
      }
    }
    return news;
  }
}
