package dev.penstock.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.fail;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.console.Console;
import dev.penstock.services.Tls;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Runs the command as a user would, in this process or in one of its own. */
public record Cli(Map<String, String> environment) {
  public static final Path ROOT = Path.of(System.getProperty("penstock.root", ".."));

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
    try {
      Files.createDirectories(file.getParent());
      return Files.writeString(file, text).toString();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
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

  /** Starts a class of the tests or the product in a new JVM, with all of its output in a file. */
  public Process start(Path log, List<String> jvmOptions, Class<?> main, List<String> arguments)
      throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "@" + ROOT.resolve("config/jvm.options"),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-cp",
                System.getProperty("java.class.path")));
    command.addAll(jvmOptions);
    command.add(main.getName());
    command.addAll(arguments);
    return start(log, log.getParent(), command);
  }

  public Process start(Path log, Path directory, List<String> command) throws IOException {
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .directory(directory.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile());
    builder.environment().keySet().removeIf(name -> name.matches("(PENSTOCK|AZURE)_.*"));
    builder.environment().putAll(environment);
    return builder.start();
  }

  public static Outcome await(Process process, Path log) throws IOException, InterruptedException {
    if (!process.waitFor(5, TimeUnit.MINUTES)) {
      process.destroyForcibly();
      fail("It did not end:\n" + Files.readString(log));
    }
    return new Outcome(process.exitValue(), "", Files.readString(log));
  }

  /** Waits until a process has written some text, and gives the pattern's first group. */
  public static String awaitText(Process process, Path log, String pattern)
      throws IOException, InterruptedException {
    for (int i = 0; i < 3000; i++) {
      boolean alive = process.isAlive();
      Matcher found = Pattern.compile(pattern).matcher(new String(Files.readAllBytes(log), UTF_8));
      if (found.find()) {
        return found.group(found.groupCount());
      } else if (!alive) {
        break;
      }
      Thread.sleep(50);
    }
    return fail("It never wrote " + pattern + ":\n" + Files.readString(log));
  }
}
