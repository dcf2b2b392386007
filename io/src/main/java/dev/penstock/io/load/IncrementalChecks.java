package dev.penstock.io.load;

import static java.util.function.Predicate.not;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.engine.plan.Lineage;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.scan.ScanRules;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** What would lose or double rows, given that some readers take only new files. */
record IncrementalChecks(List<InvalidJobException> mistakes, Set<String> warnings) {
  static IncrementalChecks of(List<TableWrite> targets, ScanRules rules) {
    IncrementalChecks found = new IncrementalChecks(new ArrayList<>(), new LinkedHashSet<>());
    targets.forEach(target -> found.checkMode(target, target.lineage(), rules.watching()));
    Map<Lineage.Match<FileScan>, Lineage<FileScan>> joins = new LinkedHashMap<>();
    targets.stream()
        .map(TableWrite::lineage)
        .forEach(lineage -> lineage.joins().forEach(join -> joins.put(join, lineage)));
    joins.forEach((join, lineage) -> found.checkJoin(join, lineage, rules.impliesNewFiles()));
    for (TableWrite target : targets.stream().filter(not(TableWrite::repeatable)).toList()) {
      target.lineage().unions().forEach(parts -> found.checkUnion(parts, target, target.lineage()));
    }
    return found;
  }

  /** A lookup may be empty by design, as a list of exceptions is, so this is no mistake. */
  static List<String> emptyLookups(TableWrite target, RunEntry run) {
    if (target.incrementalReaders().isEmpty()) {
      return List.of();
    }
    return target.lineage().joins().stream()
        .flatMap(join -> Stream.concat(join.left().stream(), join.right().stream()))
        .distinct()
        .filter(not(FileScan::onlyNewFiles))
        .filter(lookup -> noneAccepted(run.filesOf(List.of(lookup))))
        .map(
            lookup ->
                "Warning: the lookup "
                    + Wording.quoted(target.lineage().nameOf(lookup))
                    + " has no records, so the new files found no match in it. They count as loaded"
                    + " into table "
                    + target.table()
                    + ". To fail a run that gives the table no rows, set min_rows: 1.")
        .toList();
  }

  /**
   * Files that hold only bad records are a fault of the feed, not a snapshot with nothing in it.
   * They would empty an overwritten table, or use up new files that find no match in them.
   */
  static void requireAnyAccepted(TableWrite target, RunEntry run) {
    boolean atRisk = target.overwrites() || !target.incrementalReaders().isEmpty();
    for (FileScan reader : target.lineage().readers()) {
      List<FileResult> files = run.filesOf(List.of(reader));
      List<Reject> rejects = files.stream().flatMap(file -> file.rejects().stream()).toList();
      if (atRisk && !reader.onlyNewFiles() && !rejects.isEmpty() && noneAccepted(files)) {
        String owner = target.overwrites() ? " of its reader" : " of its lookup";
        String records =
            rejects.size() == 1
                ? "the only record" + owner + " was"
                : "all " + Wording.count(rejects.size(), "record") + owner + " were";
        throw new PenstockException(
            String.format(
                "table %s was not %s, since %s rejected. Correct the files or the reader's keys.\n"
                    + "%s",
                target.table(),
                target.overwrites() ? "overwritten" : "written",
                records,
                rejects.get(0).describe()));
      }
    }
  }

  private void checkMode(TableWrite target, Lineage<FileScan> lineage, boolean watching) {
    boolean fedByNew = !target.incrementalReaders().isEmpty();
    List<String> totalled = incremental(lineage.aggregated(), lineage);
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

  private void checkUnion(
      List<Set<FileScan>> parts, TableWrite appended, Lineage<FileScan> lineage) {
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
                          + Wording.quoted(lineage.nameOf(reader))
                          + " again at each run, through a union with new files. Set"
                          + " only_new_files on that reader too, or use mode merge."));
    }
  }

  private void checkJoin(Lineage.Match<FileScan> join, Lineage<FileScan> lineage, boolean guessed) {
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

  private static boolean noneAccepted(List<FileResult> files) {
    return files.stream().allMatch(file -> file.accepted() == 0);
  }

  private static List<String> incremental(Set<FileScan> readers, Lineage<FileScan> lineage) {
    return readers.stream()
        .filter(FileScan::onlyNewFiles)
        .map(reader -> Wording.quoted(lineage.nameOf(reader)))
        .toList();
  }
}
