package dev.penstock.io.load;

import static java.util.function.Predicate.not;

import com.google.errorprone.annotations.FormatMethod;
import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.engine.plan.Lineage;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.run.ScanRules;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.WriteMode;
import dev.penstock.io.table.WriteSpec;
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
  static IncrementalChecks of(List<TableWrite> writes, ScanRules rules) {
    IncrementalChecks found = new IncrementalChecks(new ArrayList<>(), new LinkedHashSet<>());
    writes.forEach(write -> found.checkMode(write, write.lineage(), rules));
    writes.forEach(write -> found.mistakes.addAll(ReloadChecks.of(write)));
    Map<Lineage.Match<FileScan>, Lineage<FileScan>> joins = new LinkedHashMap<>();
    writes.stream()
        .map(TableWrite::lineage)
        .forEach(lineage -> lineage.joins().forEach(join -> joins.put(join, lineage)));
    joins.forEach((join, lineage) -> found.checkJoin(join, lineage, rules.impliesNewFiles()));
    for (TableWrite write : writes.stream().filter(not(TableWrite::repeatable)).toList()) {
      write.lineage().unions().forEach(parts -> found.checkUnion(parts, write, write.lineage()));
    }
    return found;
  }

  /** A lookup may be empty by design, as a list of exceptions is, so this is no mistake. */
  static List<String> emptyLookups(TableWrite write, RunEntry run) {
    if (write.incrementalReaders().isEmpty()) {
      return List.of();
    }
    return write.lineage().joins().stream()
        .flatMap(join -> Stream.concat(join.left().stream(), join.right().stream()))
        .distinct()
        .filter(not(FileScan::onlyNewFiles))
        .filter(lookup -> noneAccepted(run.filesOf(List.of(lookup))))
        .map(
            lookup ->
                String.format(
                    "Warning: the lookup %s has no records, so the new files found no match in it."
                        + " They count as loaded into table %s. To fail a run that gives the table"
                        + " no rows, set min_rows: 1.",
                    Wording.quoted(write.lineage().nameOf(lookup)), write.table()))
        .toList();
  }

  /**
   * Files that hold only bad records are a fault of the feed, not a snapshot with nothing in it.
   * They would empty an overwritten table, or use up new files that find no match in them.
   */
  static void requireAnyAccepted(TableWrite write, RunEntry run) {
    boolean atRisk = write.emptiesTable() || !write.incrementalReaders().isEmpty();
    for (FileScan reader : write.lineage().readers()) {
      List<FileResult> files = run.filesOf(List.of(reader));
      List<Reject> rejects = files.stream().flatMap(file -> file.rejects().stream()).toList();
      if (atRisk
          && (!reader.onlyNewFiles() || write.isRefreshed())
          && !rejects.isEmpty()
          && noneAccepted(files)) {
        String owner = write.emptiesTable() ? " of its reader" : " of its lookup";
        String records =
            rejects.size() == 1
                ? "the only record" + owner + " was"
                : "all " + Wording.count(rejects.size(), "record") + owner + " were";
        throw new PenstockException(
            String.format(
                "table %s was not %s, since %s rejected. Correct the files or the reader's keys.\n"
                    + "%s",
                write.table(),
                write.emptiesTable() ? "overwritten" : "written",
                records,
                rejects.get(0).describe()));
      }
    }
  }

  private void checkMode(TableWrite write, Lineage<FileScan> lineage, ScanRules rules) {
    WriteSpec spec = write.spec();
    boolean watching = rules.watching();
    boolean implied = rules.impliesNewFiles();
    boolean fedByNew = !write.incrementalReaders().isEmpty();
    List<String> totalled = incremental(lineage.aggregated(), lineage);
    String wholeTotals =
        "For totals of all files, read them with only_new_files: false and use mode overwrite. Or"
            + " append each run's totals to a new table, and add them up in a view.";
    if (fedByNew && write.overwrites()) {
      mistakes.add(
          new InvalidJobException(
              String.format(
                  "table %s is overwritten from only the new files, which would lose the rows of"
                      + " all the others. %s",
                  write.table(), totalled.isEmpty() ? "Use mode append or merge." : wholeTotals),
              "overwrite"));
    } else if (fedByNew && spec.deleteMissing) {
      mistakes.add(
          new InvalidJobException(
              String.format(
                  "table %s has delete_missing, but gets only the new files%s, so the keys of all"
                      + " the others would be deleted. Read the whole snapshot, with"
                      + " only_new_files: false.",
                  write.table(),
                  implied ? " (a watch sets only_new_files where no reader does)" : ""),
              "delete_missing"));
    } else if (!totalled.isEmpty() && spec.mode.takesChanges() && spec.accumulate.isEmpty()) {
      warn(
          "table %s gets totals of the new files alone, from step %s. Where a key comes again, %s"
              + " replaces its stored total and does not add to it. To keep running totals, use"
              + " mode merge with accumulate. %s",
          write.table(), totalled.get(0), spec.mode, wholeTotals);
    } else if (fedByNew && spec.mode == WriteMode.REPLACE) {
      warn(
          "table %s has its slices replaced from only the new files, so all rows of a slice (%s)"
              + " must arrive within one run. A later file with more of them deletes the earlier"
              + " ones.",
          write.table(), Wording.list(spec.keys));
    } else if (!fedByNew
        && !write.repeatable()
        && write.merges()
        && !write.lineage().readers().isEmpty()) {
      String again =
          "table "
              + write.table()
              + " accumulates a sum of files that are read at each run, so each run adds them"
              + " again. Set only_new_files on its reader.";
      if (watching) {
        mistakes.add(new InvalidJobException(again, "accumulate"));
      } else {
        warn("%s", again);
      }
    } else if (watching && !fedByNew && !write.repeatable()) {
      mistakes.add(
          new InvalidJobException(
              "no new file feeds table "
                  + write.table()
                  + ", so a watch would append the same rows at each run. Set only_new_files on its"
                  + " reader, or use mode overwrite or merge."));
    }
  }

  private void checkUnion(
      List<Set<FileScan>> parts, TableWrite appended, Lineage<FileScan> lineage) {
    List<Set<FileScan>> whole =
        parts.stream().filter(part -> incremental(part, lineage).isEmpty()).toList();
    if (whole.size() < parts.size()) {
      for (FileScan reader : whole.stream().flatMap(Set::stream).toList()) {
        warn(
            "table %s gets the rows of %s again at each run, through a union with new files. Set"
                + " only_new_files on that reader too, or use mode merge.",
            appended.table(), Wording.quoted(lineage.nameOf(reader)));
      }
    }
  }

  private void checkJoin(Lineage.Match<FileScan> join, Lineage<FileScan> lineage, boolean guessed) {
    List<String> left = incremental(join.left(), lineage);
    List<String> right = incremental(join.right(), lineage);
    if (left.isEmpty() || right.isEmpty()) {
      List<String> searched = left.isEmpty() ? right : left;
      if (!searched.isEmpty() && (left.isEmpty() ? join.keepsLeft() : join.keepsRight())) {
        warn(
            "step %s looks for matches only in the new files of %s, so a row whose match came in an"
                + " earlier file seems to have none. Give that reader only_new_files: false, or"
                + " keep only the rows that match.",
            Wording.quoted(join.step()), searched.get(0));
      }
      return;
    }
    String main = left.get(0);
    Optional<String> other = right.stream().filter(not(main::equals)).findFirst();
    String joins =
        String.format(
            "step %s joins the new files of %s with %s, ",
            Wording.quoted(join.step()),
            main,
            other.map(name -> "those of " + name).orElse("each other"));
    String misses = " a new row misses its match in an earlier file. ";
    String secondReader =
        "add a second reader of the same path for the side that must see all files.";
    if (guessed) {
      String whole =
          other.isEmpty()
              ? secondReader
              : String.format(
                  "%s is read whole each time; or the other way round, if %s is the lookup.",
                  other.get(), main);
      String cause =
          "no reader sets only_new_files, so a watch would set it on all. Then " + joins + "and";
      mistakes.add(
          new InvalidJobException(
              cause + misses + "Set only_new_files: true on " + main + ", and " + whole));
    } else {
      String remedy = other.isEmpty() ? secondReader : "take only_new_files off the lookup.";
      warn("%sso%sUnless matching rows always arrive together, %s", joins, misses, remedy);
    }
  }

  @FormatMethod
  private void warn(String format, Object... values) {
    warnings.add("Warning: " + String.format(format, values));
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
