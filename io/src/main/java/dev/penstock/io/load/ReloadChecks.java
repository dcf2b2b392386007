package dev.penstock.io.load;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.table.WriteMode;
import dev.penstock.io.table.WriteSpec;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Where loading files again could not be exact, whatever they hold. */
final class ReloadChecks {
  private static final String KEY = "on_changed_file";

  private ReloadChecks() {}

  static List<InvalidJobException> of(TableWrite write) {
    return Stream.concat(
            write.reloadingReaders().stream()
                .flatMap(reader -> ofReload(write, reader).stream())
                .map(why -> new InvalidJobException(why, KEY)),
            Stream.of(write)
                .filter(TableWrite::isRefreshed)
                .flatMap(any -> ofRefresh(write).stream())
                .map(
                    why ->
                        new InvalidJobException(
                            "--full-refresh cannot build table "
                                + write.table()
                                + " again: "
                                + why)))
        .toList();
  }

  private static Optional<String> ofReload(TableWrite write, FileScan reader) {
    boolean told = reader.options().isToldToReload();
    String who = told ? "--reload" : KEY + ": reload";
    String instead = told ? "use --full-refresh" : "set " + KEY + " to report or fail";
    String cannot = who + " cannot tell which rows of table " + write.table() + " came from a file";
    Optional<String> step = write.lineage().mixedBy(reader);
    if (write.spec().mode == WriteMode.HISTORY || !write.spec().accumulate.isEmpty()) {
      return Optional.of(
          String.format(
              "%s cannot take back what a file has added to the %s of table %s. %s",
              who,
              write.merges() ? "totals (accumulate)" : "history",
              write.table(),
              told
                  ? "Send the corrections as new files, or try --full-refresh."
                  : "Set it to report or fail, and send corrections as new files."));
    } else if (step.isPresent()) {
      return Optional.of(
          cannot
              + ", since step "
              + Wording.quoted(step.get())
              + " works across files. Leave that step out, or "
              + instead
              + ".");
    }
    return Optional.of(
            cannot
                + (told
                    ? ". Set lineage: true on its write, and use --full-refresh this time."
                    : ". Set lineage: true on its write."))
        .filter(any -> !write.spec().lineage);
  }

  /** One run of all files must give what their own runs gave, one after another. */
  private static Optional<String> ofRefresh(TableWrite write) {
    WriteSpec spec = write.spec();
    if (spec.mode == WriteMode.HISTORY && (spec.sequenceBy.isEmpty() || spec.deleteMissing)) {
      return Optional.of(
          "its periods depend on when each file was loaded, which the files do not say. Refresh the"
              + " other tables with a copy of the job that leaves this one out.");
    } else if (spec.mode == WriteMode.REPLACE && !write.canReplayRuns()) {
      return Optional.of(
          "its rows cannot be traced to their deliveries, after a step that works across files or"
              + " from a Delta table. So a slice that was sent twice would be loaded twice. Load"
              + " the table with mode overwrite.");
    } else if (!spec.accumulate.isEmpty() && write.lineage().aggregated().isEmpty()) {
      return Optional.of(
          "accumulate takes each key once in a run, and several files may have it. Add up the rows"
              + " in a Combine step first.");
    }
    return Optional.empty();
  }
}
