package dev.penstock.io.commit;

import static java.util.stream.Collectors.toSet;

import dev.penstock.io.dialect.BaseTables;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteMode;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/**
 * A run's tables in the order of their foreign keys.
 *
 * @param parents those to which one of them refers, if only to itself
 */
record TableOrder(List<OutputTable> parentsFirst, Set<OutputTable> parents) {

  /** Tables that refer to each other in a circle keep the job's order. */
  static TableOrder of(
      List<OutputTable> outputs, List<Dialect.Reference> references, List<String> problems) {
    List<OutputTable> overwritten =
        outputs.stream().filter(each -> each.write.emptiesTable()).toList();
    for (Dialect.Reference reference : references) {
      if (reference.cascades() && !hasWhole(overwritten, reference.child())) {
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
                      && (each.spec().mode == WriteMode.REPLACE
                          ? !hasWhole(overwritten, it.child())
                          : !each.reloaded.isEmpty() && !each.write.merges())
                      && each.bases.includes(it.parent()))
          .forEach(
              it ->
                  problems.add(
                      String.format(
                          "%s table %s would change table %s, whose foreign key cascades. Use mode"
                              + " merge.",
                          each.reloaded.isEmpty() ? "replacing rows of" : "reloading a file into",
                          each.table,
                          it.child())));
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
    Set<OutputTable> parents =
        outputs.stream()
            .filter(
                parent ->
                    references.stream()
                        .anyMatch(
                            it ->
                                parent.bases.includes(it.parent())
                                    && outputs.stream()
                                        .anyMatch(child -> child.bases.includes(it.child()))))
            .collect(toSet());
    return new TableOrder(ordered, parents);
  }

  private static boolean hasWhole(List<OutputTable> outputs, TableName table) {
    return outputs.stream().anyMatch(each -> each.bases.whole() && each.bases.includes(table));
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
