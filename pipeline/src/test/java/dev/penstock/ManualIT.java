package dev.penstock;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.not;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.penstock.cli.Cli;
import dev.penstock.services.Samples;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs the manual's examples from the installed archive, in a folder with a space in its name. */
class ManualIT {
  private static final Pattern BLOCK = Pattern.compile("(?s)```(console|yaml)\n(.*?)```");

  private static final Path TUTORIAL = Cli.ROOT.resolve("docs/tutorial.md");

  @TempDir Path folder;

  private static List<MatchResult> blocks(String kind) throws IOException {
    List<MatchResult> blocks = new ArrayList<>();
    try (Stream<Path> pages =
        Stream.concat(
            Stream.of(Cli.ROOT.resolve("README.md")),
            Files.list(Cli.ROOT.resolve("docs"))
                .filter(page -> page.toString().endsWith(".md") && !page.equals(TUTORIAL))
                .sorted())) {
      for (Path page : pages.toList()) {
        BLOCK
            .matcher(Files.readString(page))
            .results()
            .filter(block -> block.group(1).equals(kind))
            .forEach(blocks::add);
      }
    }
    assertThat(blocks, is(not(empty())));
    return blocks;
  }

  @Test
  void everyCommandPrintsWhatTheManualShows() throws IOException, InterruptedException {
    run(blocks("console"), "my tools");
  }

  @Test
  void theTutorialWorksInAnEmptyFolder() throws IOException, InterruptedException {
    List<MatchResult> blocks = BLOCK.matcher(Files.readString(TUTORIAL)).results().toList();
    assertThat(blocks, is(not(empty())));
    run(blocks, "empty");
  }

  /** A console block is commands after "$ ", each with lines that its output must hold. */
  private void run(List<MatchResult> blocks, String directory)
      throws IOException, InterruptedException {
    Path home = Files.createDirectories(folder.resolve("my tools"));
    Path log = folder.resolve("log");
    Cli shell =
        new Cli(
            Map.of(
                "PATH",
                home + "/bin:" + System.getenv("PATH"),
                "JAVA_OPTS",
                "-XX:TieredStopAtLevel=1",
                "PENSTOCK_CACHE",
                "/dev/null"));
    Cli.await(
            shell.start(
                log,
                home,
                List.of(
                    "tar",
                    "xzf",
                    Path.of("target/penstock.tar.gz").toAbsolutePath().toString(),
                    "--strip-components=1")),
            log)
        .ok();
    UnaryOperator<String> steady = text -> text.replaceAll("run \\d{8}-\\S+ in [\\d.]+ s", "run");
    Path start = Files.createDirectories(folder.resolve(directory));
    for (MatchResult block : blocks) {
      for (String example : block.group(2).substring(2).split("(?m)^\\$ ")) {
        List<String> lines = example.lines().toList();
        int typed = lines.get(0).endsWith("<<'EOF'") ? lines.indexOf("EOF") + 1 : 1;
        String command =
            String.join("\n", lines.subList(0, typed)).replace("./penstock", "penstock");
        String output =
            Cli.await(shell.start(log, start, List.of("bash", "-c", command)), log).ok().err();
        lines.stream()
            .skip(typed)
            .forEach(
                line ->
                    assertThat(
                        lines.get(0), steady.apply(output), containsString(steady.apply(line))));
      }
    }
  }

  /** A YAML block is a whole job, or steps that can follow the orders of the sales job. */
  @Test
  void everyJobInTheManualPassesItsCheck() throws IOException {
    Cli.in(folder).run("cp", Cli.example("data"), folder + "/data").ok();
    Samples.deltaTable(folder.resolve("lake/events"), "");
    String sales =
        Files.readString(Path.of(Cli.example("sales.yaml")))
            .replaceFirst("(?s)    - type: Deduplicate.*", "");
    for (MatchResult block : blocks("yaml")) {
      // Even offline, a reader without a schema reads its files, so no path may name a host.
      String text = block.group(2).replaceAll("(path: ['\"]?)\\w+://[^/]+", "$1lake");
      String job =
          Cli.write(
              folder.resolve("job.yaml"),
              text.contains("pipeline:")
                  ? text
                  : text.startsWith("- ")
                      ? sales + text.indent(4)
                      : sales
                              .replaceFirst("(?s)template:.*?pipeline:", "pipeline:")
                              .replace("{{ input }}", "data/orders")
                          + text);
      Cli.Outcome check = Cli.in(folder).run("check", job, "--offline");
      assertEquals(0, check.status(), text + check.err());
      if (text.contains("\ntests:")) {
        Cli.in(folder).run("test", job).ok();
      }
    }
  }

  @Test
  void anOlderJavaIsRefusedInASentence() throws IOException, InterruptedException {
    Path java =
        Path.of(
            Cli.write(
                Files.createDirectories(folder.resolve("bin")).resolve("java"),
                "#!/bin/sh\necho 'openjdk full version \"1.8.0_472-b08\"' >&2"));
    assertTrue(java.toFile().setExecutable(true));
    Cli shell = new Cli(Map.of("JAVA_HOME", folder.toString(), "PENSTOCK_CLASSPATH", "none"));
    Path log = folder.resolve("log");

    assertThat(
        Cli.await(
                shell.start(log, folder, List.of(Cli.ROOT.resolve("bin/penstock").toString())), log)
            .failure(1),
        containsString("is Java 8. Install Java 17"));
  }

  /** SQL Server takes CREATE SCHEMA only as a batch of its own. */
  @Test
  void thePermissionScriptIsOneBatch() throws IOException {
    String script =
        Files.readString(Cli.ROOT.resolve("docs/databases.md"))
            .replaceFirst("(?s).*## Permissions.*?```sql\n(.*?)```.*", "$1");

    assertThat(
        script.lines().toList(), everyItem(matchesPattern("(EXEC \\('.*'\\)|GRANT .*); +--.*")));
  }
}
