package dev.penstock.console;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.penstock.Secrets;
import dev.penstock.report.Visible;
import java.io.PrintStream;
import java.time.Instant;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Results go to standard output and all else to standard error, with no secret and no control code.
 */
public final class Console {
  private final PrintStream out;
  private final PrintStream err;
  private final Map<String, String> environment;
  private String status = "";
  private volatile @Nullable Supplier<@Nullable String> runOfEvents;

  public Console(PrintStream out, PrintStream err, Map<String, String> environment) {
    this.out = out;
    this.err = err;
    this.environment = environment;
  }

  public Map<String, String> environment() {
    return environment;
  }

  /** Java 17 cannot tell which stream is a terminal, so the launcher says. */
  public boolean isTerminal(int stream) {
    return environment.getOrDefault("PENSTOCK_TERMINALS", "").contains(String.valueOf(stream));
  }

  /** From now on each line is a JSON object, with the id of the run that is going on, if one is. */
  public void logAsJson(Supplier<@Nullable String> run) {
    runOfEvents = run;
  }

  /** An event that only a JSON log has. Its fields must hold no secret. */
  public synchronized void event(String name, ObjectNode fields) {
    if (runOfEvents != null) {
      log(err, "info", name, fields);
    }
  }

  private void log(PrintStream stream, String level, String event, ObjectNode fields) {
    ObjectNode json =
        JsonNodeFactory.instance
            .objectNode()
            .put("time", Instant.now().toString())
            .put("level", level)
            .put("run_id", requireNonNull(runOfEvents).get())
            .put("event", event);
    // The escapes that it adds are JSON's too.
    print(stream, Visible.cell(json.setAll(fields).toString()));
  }

  private void tell(PrintStream stream, String level, String event, String line, boolean isRed) {
    String masked = Secrets.mask(line);
    if (runOfEvents != null) {
      log(
          stream,
          level,
          event,
          JsonNodeFactory.instance.objectNode().put("message", masked.strip()));
    } else {
      print(stream, isRed ? "\033[31m" + Visible.lines(masked) + "\033[0m" : Visible.lines(masked));
    }
  }

  boolean canRedraw() {
    return runOfEvents == null && isTerminal(2) && !"dumb".equals(environment.get("TERM"));
  }

  public boolean hasColor() {
    return canRedraw() && environment.getOrDefault("NO_COLOR", "").isEmpty();
  }

  int columns() {
    return org.apache.commons.lang3.math.NumberUtils.toInt(environment.get("COLUMNS"), 80);
  }

  /** A line of the command's own words. */
  public synchronized void result(String line) {
    tell(out, "info", "summary", line, false);
  }

  /** A line of the user's data, which stays exact unless a terminal would obey it. */
  public void data(String line) {
    out.print(isTerminal(1) ? Visible.lines(line) : line);
    out.print('\n');
  }

  /** Help, which has colours of its own. */
  public void plain(String text) {
    out.print(text);
  }

  public synchronized void say(String line) {
    tell(err, line.startsWith("Warning:") ? "warning" : "info", "note", line, false);
  }

  public synchronized void complain(String line) {
    tell(err, "error", "error", line, hasColor());
  }

  private void print(PrintStream stream, String line) {
    redraw("");
    out.flush();
    stream.print(line + "\n");
    stream.flush();
  }

  /** Replaces the line at the foot of the terminal. */
  synchronized void redraw(String line) {
    if (!line.equals(status)) {
      err.print(
          "\r"
              + line
              + " ".repeat(Math.max(0, status.length() - line.length()))
              + (line.isEmpty() ? "\r" : ""));
      err.flush();
      status = line;
    }
  }
}
