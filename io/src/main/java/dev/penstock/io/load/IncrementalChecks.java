package dev.penstock.io.load;

import static java.util.function.Predicate.not;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.scan.ScanRules;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** What would lose or double rows, given that some readers take only new files. */
record IncrementalChecks(List<InvalidJobException> mistakes, Set<String> warnings) {
  static IncrementalChecks of(List<TableWrite> targets, Lineage lineage, ScanRules rules) {
    IncrementalChecks found = new IncrementalChecks(new ArrayList<>(), new LinkedHashSet<>());
    targets.forEach(target -> found.checkMode(target, lineage, rules.watching()));
    targets.stream()
        .flatMap(target -> lineage.joinsBefore(target).stream())
        .distinct()
        .forEach(join -> found.checkJoin(join, lineage, rules.impliesNewFiles()));
    for (TableWrite target : targets.stream().filter(not(TableWrite::repeatable)).toList()) {
      lineage.unionsBefore(target).forEach(parts -> found.checkUnion(parts, target, lineage));
    }
    return found;
  }

  /** A lookup may be empty by design, as a list of exceptions is, so this is no mistake. */
  static List<String> emptyLookups(
      TableWrite target, Lineage lineage, Map<FileScan, List<FileResult>> accounts) {
    if (!fedByNew(lineage.of(target))) {
      return List.of();
    }
    return lineage.joinsBefore(target).stream()
        .flatMap(join -> Stream.concat(join.left().stream(), join.right().stream()))
        .distinct()
        .filter(not(FileScan::onlyNewFiles))
        .filter(lookup -> noneAccepted(accounts.getOrDefault(lookup, List.of())))
        .map(
            lookup ->
                "Warning: the lookup "
                    + Wording.quoted(lineage.stepOf(lookup))
                    + " has no records, so the new files found no match in it. They count as loaded"
                    + " into table "
                    + target.table()
                    + ". To fail a run that gives the table no rows, set min_rows: 1.")
        .toList();
  }

  private void checkMode(TableWrite target, Lineage lineage, boolean watching) {
    boolean fedByNew = fedByNew(lineage.of(target));
    List<String> totalled = incremental(lineage.aggregatedBefore(target), lineage);
    String wholeTotals =
        "For totals of all files, read them with only_new_files: false and use mode overwrite. Or"
            + " append each run's totals to a new table, and add them up in a view.";
    if (fedByNew && target.overwrites()) {
      mistakes.add(
          new InvalidJobException(
              "table "
                  + target.table()
                  + " is overwritten from only the new files, which would lose the rows of all the"
                  + " others. "
                  + (totalled.isEmpty() ? "Use mode append or merge." : wholeTotals),
              "overwrite"));
    } else if (!totalled.isEmpty() && target.merges()) {
      warnings.add(
          "Warning: table "
              + target.table()
              + " gets totals of the new files alone, from step "
              + totalled.get(0)
              + ". Where a key comes again, merge replaces its stored total and does not add to it."
              + " "
              + wholeTotals);
    } else if (watching && !fedByNew && !target.repeatable()) {
      mistakes.add(
          new InvalidJobException(
              "no new file feeds table "
                  + target.table()
                  + ", so a watch would append the same rows at each run. Set only_new_files on its"
                  + " reader, or use mode overwrite or merge."));
    }
  }

  private void checkUnion(List<Set<FileScan>> parts, TableWrite appended, Lineage lineage) {
    List<Set<FileScan>> whole =
        parts.stream().filter(part -> incremental(part, lineage).isEmpty()).toList();
    if (whole.size() < parts.size()) {
      whole.stream()
          .flatMap(Set::stream)
          .forEach(
              reader ->
                  warnings.add(
                      "Warning: table "
                          + appended.table()
                          + " gets the rows of "
                          + Wording.quoted(lineage.stepOf(reader))
                          + " again at each run, through a union with new files. Set"
                          + " only_new_files on that reader too, or use mode merge."));
    }
  }

  private void checkJoin(Lineage.Join join, Lineage lineage, boolean guessed) {
    List<String> left = incremental(join.left(), lineage);
    List<String> right = incremental(join.right(), lineage);
    if (left.isEmpty() || right.isEmpty()) {
      List<String> searched = left.isEmpty() ? right : left;
      if (!searched.isEmpty() && (left.isEmpty() ? join.keepsLeft() : join.keepsRight())) {
        warnings.add(
            "Warning: step "
                + Wording.quoted(join.step())
                + " looks for matches only in the new files of "
                + searched.get(0)
                + ", so a row whose match came in an earlier file seems to have none. Give that"
                + " reader only_new_files: false, or keep only the rows that match.");
      }
      return;
    }
    String main = left.get(0);
    Optional<String> other = right.stream().filter(not(main::equals)).findFirst();
    String joins =
        "step "
            + Wording.quoted(join.step())
            + " joins the new files of "
            + main
            + " with "
            + other.map(name -> "those of " + name).orElse("each other");
    String secondReader = "a second reader of the same path for the side that must see all files.";
    if (guessed) {
      mistakes.add(
          new InvalidJobException(
              "no reader sets only_new_files, so a watch would set it on all. Then "
                  + joins
                  + ", and a new row misses its match in an earlier file. Set only_new_files: true"
                  + " on "
                  + main
                  + other
                      .map(
                          name ->
                              ", and "
                                  + name
                                  + " is read whole each time; or the other way round, if "
                                  + main
                                  + " is the lookup.")
                      .orElse(", and add " + secondReader)));
    } else {
      warnings.add(
          "Warning: "
              + joins
              + ", so a new row misses its match in an earlier file. "
              + other
                  .map(
                      name ->
                          "Unless matching rows always arrive together, take only_new_files off the"
                              + " lookup.")
                  .orElse("Unless matching rows always arrive together, add " + secondReader));
    }
  }

  static boolean fedByNew(Set<FileScan> readers) {
    return readers.stream().anyMatch(FileScan::onlyNewFiles);
  }

  static boolean noneAccepted(List<FileResult> files) {
    return files.stream().allMatch(file -> file.accepted() == 0);
  }

  private static List<String> incremental(Set<FileScan> readers, Lineage lineage) {
    return readers.stream()
        .filter(FileScan::onlyNewFiles)
        .map(reader -> Wording.quoted(lineage.stepOf(reader)))
        .toList();
  }
}
