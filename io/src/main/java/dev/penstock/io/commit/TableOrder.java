package dev.penstock.io.commit;

import dev.penstock.io.dialect.BaseTables;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.OutputTable;
import java.util.ArrayList;
import java.util.List;

/** Orders a run's tables by their foreign keys. */
final class TableOrder {
  private TableOrder() {}

  /** Tables that refer to each other in a circle keep the job's order. */
  static List<OutputTable> parentsFirst(
      List<OutputTable> outputs, List<Dialect.Reference> references, List<String> problems) {
    List<OutputTable> overwritten =
        outputs.stream().filter(each -> each.write.overwrites()).toList();
    for (Dialect.Reference reference : references) {
      if (reference.cascades()
          && overwritten.stream()
              .noneMatch(each -> each.bases.whole() && each.bases.includes(reference.child()))) {
        overwritten.stream()
            .filter(each -> each.bases.hidden() || each.bases.includes(reference.parent()))
            .forEach(each -> problems.add(cascade(each, reference)));
      }
    }
    for (OutputTable each : outputs) {
      references.stream()
          .filter(
              it ->
                  it.cascades()
                      && !each.reloaded.isEmpty()
                      && !each.write.merges()
                      && each.bases.includes(it.parent()))
          .forEach(
              it ->
                  problems.add(
                      String.format(
                          "reloading a file into table %s would change table %s, whose foreign key"
                              + " cascades. Use mode merge.",
                          each.table, it.child())));
    }
    List<OutputTable> waiting = new ArrayList<>(outputs);
    List<OutputTable> ordered = new ArrayList<>();
    while (!waiting.isEmpty()) {
      OutputTable next =
          waiting.stream()
              .filter(
                  child -> waiting.stream().noneMatch(parent -> refers(child, parent, references)))
              .findFirst()
              .orElse(waiting.get(0));
      waiting.remove(next);
      ordered.add(next);
    }
    return ordered;
  }

  private static boolean refers(
      OutputTable child, OutputTable parent, List<Dialect.Reference> references) {
    return references.stream()
        .filter(each -> !each.parent().equals(each.child()))
        .anyMatch(it -> child.bases.includes(it.child()) && parent.bases.includes(it.parent()));
  }

  private static String cascade(OutputTable overwritten, Dialect.Reference reference) {
    BaseTables bases = overwritten.bases;
    if (!bases.includes(reference.parent())) {
      return String.format(
          "the definition of view %s cannot be read, so overwriting it might change table %s, whose"
              + " foreign key cascades. Grant the login VIEW DEFINITION, overwrite the view's table"
              + " instead, or use mode merge.",
          overwritten.table, reference.child());
    }
    return "overwriting table "
        + reference.parent()
        + (bases.includes(overwritten.table) ? "" : " through view " + overwritten.table)
        + " would change table "
        + reference.child()
        + ", whose foreign key cascades. Overwrite both whole, or use mode merge.";
  }
}
