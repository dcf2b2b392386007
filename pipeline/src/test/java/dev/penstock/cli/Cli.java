package dev.penstock.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.penstock.console.Console;
import dev.penstock.services.Processes;
import dev.penstock.services.Samples;
import dev.penstock.services.Tls;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Stream;

/** Runs the command as a user would, in this process or in one of its own. */
public record Cli(Map<String, String> environment) {
  public static final Path ROOT = Processes.ROOT;

  /** Quick to start, and quick to retry. */
  public static final List<String> QUICK =
      List.of(
          "--runner=DirectRunner",
          "--enforceImmutability=false",
          "--targetParallelism=2",
          "--retryDelayMillis=2");

  static {
    Tls.trust();
  }

  /** What a command left behind. */
  public record Outcome(int status, String out, String err) {
    public Outcome ok() {
      assertEquals(0, status, err);
      return this;
    }

    public String failure(int expected) {
      assertEquals(expected, status, out + err);
      return err;
    }
  }

  public static Cli on(String url) {
    return new Cli(Map.of("PENSTOCK_URL", url));
  }

  public static Cli in(Path folder) {
    return on("embedded:" + folder.resolve("db"));
  }

  public static String example(String name) {
    return ROOT.resolve("examples").resolve(name).toString();
  }

  /** The folder of public reference data. Without it, the test is skipped. */
  public static Path data() {
    Path data = Path.of(System.getProperty("penstock.data", ""));
    assumeTrue(Files.isDirectory(data.resolve("expected")));
    return data;
  }

  public static String write(Path file, String text) {
    return Samples.write(file, text).toString();
  }

  /** A job file of the given steps, one a line. */
  public static String job(Path folder, String... steps) {
    return write(
        folder.resolve("job-" + UUID.randomUUID() + ".yaml"),
        Arrays.stream(steps)
            .collect(joining("\n    - ", "pipeline:\n  transforms:\n    - ", "\n")));
  }

  public Cli with(String variable, String value) {
    Map<String, String> more = new HashMap<>(environment);
    more.put(variable, value);
    return new Cli(more);
  }

  public Outcome run(String... arguments) {
    return runUntil("", arguments);
  }

  /** Stops the command, as Ctrl-C does, once it has printed a pattern that is not empty. */
  public Outcome runUntil(String pattern, String... arguments) {
    AtomicReference<Main> main = new AtomicReference<>();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    ByteArrayOutputStream out =
        new ByteArrayOutputStream() {
          @Override
          public void flush() {
            if (!pattern.isEmpty() && !main.get().isStopped() && toString(UTF_8).matches(pattern)) {
              main.get().stop();
            }
          }
        };
    main.set(
        new Main(
            new Console(
                new PrintStream(out, true, UTF_8),
                new PrintStream(err, true, UTF_8),
                environment)));
    int status = main.get().execute(arguments);
    return new Outcome(status, out.toString(UTF_8), err.toString(UTF_8));
  }

  public Outcome quick(String... arguments) {
    return run(quickly(arguments));
  }

  public static String[] quickly(String... arguments) {
    return Stream.concat(Arrays.stream(arguments), QUICK.stream()).toArray(String[]::new);
  }

  /** The rows of a query, parted by " / ". */
  public String query(String sql) {
    return run("query", sql, "--format", "csv").ok().out().lines().skip(1).collect(joining(" / "));
  }

  public Process start(Path log, List<String> jvmOptions, Class<?> main, List<String> arguments)
      throws IOException {
    return new Processes(environment).start(log, jvmOptions, main, arguments);
  }

  public Process start(Path log, Path directory, List<String> command) throws IOException {
    return new Processes(environment).start(log, directory, command);
  }

  public static Outcome await(Process process, Path log) throws IOException, InterruptedException {
    return new Outcome(Processes.await(process, log), "", Files.readString(log));
  }

  /** A step that gives the rows of a query. */
  public static String rows(String query) {
    return "{type: Sql, config: {query: " + new ObjectMapper().valueToTree(query) + "}}";
  }
}
