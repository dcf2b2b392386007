package dev.penstock.console;

import dev.penstock.Wording;
import dev.penstock.io.load.Loader;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.load.RunRecord.Phase;
import dev.penstock.io.worker.ProgressMeter.Counter;
import dev.penstock.report.Report;
import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** Shows how far a run is: as a bar on a terminal, and elsewhere as a line now and then. */
public final class Progress {
  private static final Duration BETWEEN_LINES = Duration.ofSeconds(15);
  private static final int BAR = 16;

  private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor();
  private final Console console;
  private boolean closed;

  public static RunRecord run(Console console, Loader loader, Supplier<RunRecord> work) {
    Progress progress = new Progress(console, loader::record);
    try {
      return work.get();
    } finally {
      progress.close();
      Thread.interrupted(); // A stopped command has yet to write its report.
    }
  }

  private Progress(Console console, Supplier<RunRecord> run) {
    this.console = console;
    long every = console.canRedraw() ? 250 : BETWEEN_LINES.toMillis();
    Future<?> unused =
        timer.scheduleAtFixedRate(() -> show(run.get()), every, every, TimeUnit.MILLISECONDS);
  }

  private synchronized void show(RunRecord run) {
    if (closed) {
      return;
    }

    long bytes = run.progress(Counter.BYTES_READ);
    long rows = run.progress(Counter.ROWS_READ);
    long staged = run.progress(Counter.ROWS_STAGED);
    boolean bar = console.canRedraw();
    String line = line(run.phase(), bytes, run.bytesToRead(), rows, staged, run.inPhase(), bar);
    if (console.canRedraw()) {
      console.redraw(
          line.substring(0, Math.min(line.length(), Math.max(20, console.columns() - 1))));
    } else {
      console.say(line);
    }
  }

  public static String line(
      Phase phase, long bytes, long total, long rows, long staged, Duration elapsed, boolean bar) {
    String name = org.apache.commons.lang3.StringUtils.capitalize(phase.toString());
    if (phase != Phase.RUNNING) {
      return name + ", " + Report.time(elapsed);
    } else if (bytes >= total) {
      String counts = Wording.count(staged, "row") + " so far, of " + Report.number(rows) + " read";
      return "Staging " + counts + ", " + Report.time(elapsed);
    }
    int done = (int) (BAR * bytes / total);
    long millis = Math.max(1, elapsed.toMillis());
    String drawn = bar ? "[" + "#".repeat(done) + ".".repeat(BAR - done) + "] " : "";
    String read = Report.size(bytes) + "/" + Report.size(total) + " " + Wording.count(rows, "row");
    long left = Math.round(millis / 1000.0 * (double) (total - bytes) / (double) bytes);
    String speed = " " + Report.size(bytes * 1000 / millis) + "/s " + left + " s left";
    return "Reading " + drawn + read + (bytes == 0 ? "" : speed);
  }

  private synchronized void close() {
    closed = true;
    timer.shutdownNow();
    console.redraw("");
  }
}
