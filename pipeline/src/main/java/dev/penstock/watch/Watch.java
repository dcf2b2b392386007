package dev.penstock.watch;

import dev.penstock.BadDataException;
import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.io.database.CommitStateUnknownException;
import dev.penstock.io.files.ReadFiles;
import dev.penstock.io.load.Loader;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.retry.OutageException;
import dev.penstock.io.run.Reloading;
import dev.penstock.io.run.ScanRules;
import dev.penstock.job.Job;
import dev.penstock.job.Step;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Runs a job on the files that are new each time, and sets aside those that fail it. */
public final class Watch {
  private static final long LEAST_QUIET_MILLIS = 2000;
  private static final long MOST_QUIET_MILLIS = 30_000;

  /** Whoever shows the watch, and may stop it. */
  public interface Listener {
    boolean isStopped();

    void note(String sentence);

    void published(RunRecord run);

    /** A failure that is no file's fault. */
    void failed(PenstockException failure);

    void setAside(String file, PenstockException failure);
  }

  /**
   * How a watch ended.
   *
   * @param failure that of its last run, if no file was to blame
   * @param setAside the files that are still not loaded
   */
  public record Result(Optional<PenstockException> failure, List<String> setAside) {}

  private final Backlog backlog = new Backlog();
  private final Set<String> told = new HashSet<>();
  private final Job job;
  private final Duration pause;
  private final Listener listener;
  private final ScanRules rules;
  private boolean hasWorked;
  private boolean hasPublished;

  public Watch(Job job, Duration pause, Listener listener) {
    List<ReadFiles<?>> readers =
        job.steps().stream()
            .map(Step::transform)
            .filter(ReadFiles.class::isInstance)
            .<ReadFiles<?>>map(ReadFiles.class::cast)
            .toList();
    if (readers.isEmpty()) {
      throw new InvalidJobException(
          job.name() + " reads no files, so a watch would never run it. Use penstock run.");
    } else if (readers.stream().noneMatch(reader -> reader.takesOnlyNewFiles(true))) {
      throw new InvalidJobException(
          "every reader of "
              + job.name()
              + " has only_new_files: false, so a watch would never run it. Set it to true on the"
              + " reader whose files are to start a run, or use penstock run.");
    }
    this.job = job;
    this.pause = pause;
    this.listener = listener;
    boolean implied = readers.stream().noneMatch(reader -> reader.takesOnlyNewFiles(false));
    Duration minAge =
        Duration.ofMillis(
            Math.min(MOST_QUIET_MILLIS, Math.max(LEAST_QUIET_MILLIS, pause.toMillis())));
    rules =
        new ScanRules(
            true,
            implied,
            minAge,
            backlog::changedMillis,
            backlog::choose,
            backlog::isSetAside,
            Reloading.NOTHING);
  }

  /** Throws if the job itself is at fault. */
  public Result run(Loader loader, Instant end) {
    Optional<PenstockException> failure = Optional.empty();
    for (boolean last = false; !listener.isStopped() && (!last || backlog.isNarrowing()); ) {
      Instant began = Instant.now();
      last = !began.isBefore(end);
      failure = runOnce(loader);
      failure.ifPresent(listener::failed);
      if (failure.isPresent() && last) {
        break;
      } else if (!last && (!backlog.isNarrowing() || failure.isPresent())) {
        sleepUntil(Collections.min(List.of(began.plus(pause), end)));
      }
    }
    return new Result(failure, backlog.setAside());
  }

  /** Gives a failure that is no file's fault. */
  private Optional<PenstockException> runOnce(Loader loader) {
    backlog.nextListing();
    try {
      RunRecord run = loader.run(rules);
      backlog.succeeded(run.attempted());
      hasWorked = true;
      run.notes().stream()
          .filter(note -> told.add(note) || (run.published() && !run.isStanding(note)))
          .forEach(listener::note);
      told.retainAll(new HashSet<>(run.notes()));
      if (run.published()) {
        hasPublished = true;
        listener.published(run);
      }
      return Optional.empty();
    } catch (PenstockException e) {
      if (listener.isStopped() && !(e instanceof CommitStateUnknownException)) {
        listener.note("The run that was under way was stopped, and published nothing.");
        return Optional.empty();
      }
      List<String> files = loader.record().suspects();
      boolean isTransient =
          e instanceof OutageException || e instanceof CommitStateUnknownException;
      boolean blameless =
          isTransient
              || files.isEmpty()
              || (e instanceof BadDataException bad
                  ? bad.step()
                      .filter(step -> job.seesNoNewFiles(step, rules.impliesNewFiles()))
                      .isPresent()
                  : loader.dryRun().failsWithoutFiles(rules));
      if (!isTransient
          && (e instanceof InvalidJobException ? !hasPublished : blameless && !hasWorked)) {
        throw e;
      } else if (!blameless) {
        backlog.failed(files).ifPresent(name -> listener.setAside(name, e));
      }
      return blameless ? Optional.of(e) : Optional.empty();
    }
  }

  private static void sleepUntil(Instant time) {
    try {
      Thread.sleep(Math.max(0, Duration.between(Instant.now(), time).toMillis() + 1));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
