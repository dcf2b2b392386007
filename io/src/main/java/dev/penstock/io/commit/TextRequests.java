package dev.penstock.io.commit;

import dev.penstock.engine.plan.FieldFlow;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.infer.Meaning;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.scan.FileTable;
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
      FileTable table = ((FileScan) each.getKey().origin()).table();
      String name = each.getKey().field().name();
      // Where nothing needs the type, it is not even inferred, and so cannot be in doubt.
      if (each.getValue().equals(Set.of(Optional.of(Meaning.TEXT)))
          && !attempt.flow().isComputedWith(each.getKey())) {
        news |= table.readAsText(name);
      } else {
        for (Meaning meaning : each.getValue().stream().flatMap(Optional::stream).toList()) {
          news |= table.add(new Hidden.Text(name, meaning.name()));
        }
      }
    }
    return news;
  }
}
