package dev.penstock.services;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.fail;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Starts processes with these variables, and none of Penstock's or Azure's from outside. */
public record Processes(Map<String, String> environment) {
  public static final Path ROOT = Path.of(System.getProperty("penstock.root", ".."));

  /** The flags of a JVM that tests start. */
  public static final String QUICK_START = "@" + ROOT.resolve("config/test-jvm.options");

  /** Starts a class of the tests or the product in a new JVM, with all of its output in a file. */
  public Process start(Path log, List<String> jvmOptions, Class<?> main, List<String> arguments)
      throws IOException {
    List<String> command =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "@" + ROOT.resolve("config/jvm.options"),
                QUICK_START,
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

  /** Gives the exit status. */
  public static int await(Process process, Path log) throws IOException, InterruptedException {
    if (!process.waitFor(5, TimeUnit.MINUTES)) {
      process.destroyForcibly();
      fail("It did not end:\n" + Files.readString(log));
    }
    return process.exitValue();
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
