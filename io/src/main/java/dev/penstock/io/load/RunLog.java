package dev.penstock.io.load;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.io.connect.UnpublishedRuns;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.ledger.Ledger;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.run.ScanRules;
import dev.penstock.io.table.WriteSpec;
import java.util.List;
import java.util.Optional;

/** Decides which of a job's unpublished runs go into the history, and into which database. */
public final class RunLog {
  private final Retries retries;
  private List<WriteSpec> writes = List.of();
  private String lastFailure = "";

  RunLog(Retries retries) {
    this.retries = retries;
  }

  /** Records a run whose job could not be made. A mere mistake in it creates no database. */
  public static void refused(RunRecord run, String url, String message, boolean isMistake) {
    try {
      DatabaseUrl database = DatabaseUrl.parse(url);
      if (!isMistake || !database.isYetToBeMade()) {
        new UnpublishedRuns(List.of(), Retries.DEFAULT)
            .record(database, run.entry(), Ledger.FAILED, message);
      }
    } catch (InvalidJobException expected) {
      // The URL is itself what is wrong with the job.
    }
  }

  /** Until the writes are known, so is no database. */
  void learn(List<WriteSpec> known) {
    writes = known.isEmpty() ? writes : known;
  }

  /** A watch finds nothing at most of its looks, and those are not recorded. */
  void ended(RunRecord run, ScanRules rules) {
    if (run.published()) {
      lastFailure = "";
    } else if (!rules.watching()
        && !record(run, Ledger.NOTHING_NEW, String.join("\n", run.notes()))) {
      run.note("This run could not be recorded in penstock_runs.");
    }
  }

  /** A watch that fails in the same way at each look is recorded once. */
  void failed(RunRecord run, ScanRules rules, PenstockException failure) {
    boolean createsDatabase =
        failure instanceof InvalidJobException
            && url().filter(DatabaseUrl::isYetToBeMade).isPresent();
    boolean repeats = rules.watching() && failure.getMessage().equals(lastFailure);
    if (!createsDatabase && !repeats && record(run, Ledger.FAILED, failure.getMessage())) {
      lastFailure = failure.getMessage();
    }
  }

  private Optional<DatabaseUrl> url() {
    return writes.stream().findFirst().map(write -> DatabaseUrl.parse(write.url));
  }

  private boolean record(RunRecord run, String status, String message) {
    return url()
        .map(url -> new UnpublishedRuns(writes, retries).record(url, run.entry(), status, message))
        .orElse(true);
  }
}
