package dev.penstock;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.greaterThan;
import static org.hamcrest.Matchers.is;

import dev.penstock.cli.Cli;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What in the manual can be checked without running it. */
class ManualTest {
  private static List<Path> files(String folder, String ending) throws IOException {
    try (Stream<Path> all = Files.walk(Cli.ROOT.resolve(folder))) {
      return all.filter(file -> file.toString().endsWith(ending)).toList();
    }
  }

  private static List<String> found(String regex, Path file) throws IOException {
    return Pattern.compile(regex)
        .matcher(Files.readString(file))
        .results()
        .map(each -> each.group(1))
        .toList();
  }

  @Test
  void everyLinkLeadsToAFileAndAHeading() throws IOException {
    List<Path> pages = new ArrayList<>(files("docs", ".md"));
    pages.addAll(List.of(Cli.ROOT.resolve("README.md"), Cli.ROOT.resolve("CONTRIBUTING.md")));
    List<String> broken = new ArrayList<>();
    for (Path page : pages) {
      for (String link : found("]\\((?!http)([^) ]+)\\)", page)) {
        String[] parts = link.split("#", 2);
        Path target = parts[0].isEmpty() ? page : page.resolveSibling(parts[0]);
        if (!Files.exists(target)
            || (parts.length > 1
                && found("(?m)^#+ (.*)", target).stream()
                    .noneMatch(
                        heading ->
                            heading
                                .toLowerCase(Locale.ROOT)
                                .replaceAll("[^\\w -]", "")
                                .replace(' ', '-')
                                .equals(parts[1])))) {
          broken.add(page.getFileName() + ": " + link);
        }
      }
    }
    assertThat(broken, is(empty()));
  }

  @Test
  void everyErrorThatItQuotesIsInTheSource() throws IOException {
    StringBuilder source = new StringBuilder();
    for (String module : List.of("transforms", "io", "pipeline")) {
      for (Path file : files(module + "/src/main", ".java")) {
        source.append(Files.readString(file).replaceAll("\"\\s*\\+ \"", ""));
      }
    }
    List<String> quoted = found("(?m)^\\| `([^`]+)` \\|", Cli.ROOT.resolve("docs/errors.md"));
    assertThat(quoted.size(), greaterThan(30));
    assertThat(quoted.stream().filter(words -> source.indexOf(words) < 0).toList(), is(empty()));
  }
}
