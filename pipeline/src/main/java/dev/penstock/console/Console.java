package dev.penstock.console;

import dev.penstock.Secrets;
import dev.penstock.report.Visible;
import java.io.PrintStream;
import java.util.Map;

/**
 * Results go to standard output and all else to standard error, with no secret and no control code.
 */
public final class Console {
  private final PrintStream out;
  private final PrintStream err;
  private final Map<String, String> environment;
  private String status = "";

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

  boolean canRedraw() {
    return isTerminal(2) && !"dumb".equals(environment.get("TERM"));
  }

  public boolean hasColor() {
    return canRedraw() && environment.getOrDefault("NO_COLOR", "").isEmpty();
  }

  int columns() {
    return org.apache.commons.lang3.math.NumberUtils.toInt(environment.get("COLUMNS"), 80);
  }

  /** A line of the command's own words. */
  public synchronized void result(String line) {
    print(out, Visible.lines(Secrets.mask(line)));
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
    print(err, Visible.lines(Secrets.mask(line)));
  }

  public synchronized void complain(String line) {
    String text = Visible.lines(Secrets.mask(line));
    print(err, hasColor() ? "\033[31m" + text + "\033[0m" : text);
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
