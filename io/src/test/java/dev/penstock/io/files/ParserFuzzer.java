package dev.penstock.io.files;

import dev.penstock.PenstockException;
import dev.penstock.io.scan.Reject;

/**
 * Jazzer's target; docs/testing.md has the command. Any bytes must give rows or a worded failure,
 * and the same rows wherever they are cut into ranges.
 */
public final class ParserFuzzer {
  private static final boolean JSON = Boolean.getBoolean("penstock.fuzz.json");

  private ParserFuzzer() {}

  public static void fuzzerTestOneInput(byte[] bytes) {
    check(bytes, JSON);
  }

  static void check(byte[] bytes, boolean json) {
    if (bytes.length > 0) {
      String whole = outcome(new InMemory().with(bytes), json);
      String cut = outcome(new InMemory().with(bytes).cutEvery(3 + bytes.length / 5), json);
      if (!whole.equals(cut)) {
        throw new AssertionError("whole: " + whole + "\ncut: " + cut);
      }
    }
  }

  private static String outcome(InMemory file, boolean json) {
    try {
      InMemory.Table table =
          json
              ? file.json(reader -> reader.withMaxRejects(50))
              : file.csv(reader -> reader.withMaxRejects(50));
      return table.schema() + table.rows() + table.rejects().stream().map(Reject::line).toList();
    } catch (PenstockException e) {
      return "refused";
    }
  }
}
