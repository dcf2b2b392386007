package dev.penstock.io.ledger;

import dev.penstock.io.reject.RuleResult;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.scan.Reject;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;

/**
 * What the ledger records of a run.
 *
 * @param results what became of each reader's files
 */
public record RunEntry(
    String id,
    String job,
    Instant started,
    Map<FileScan, List<FileResult>> results,
    List<RuleResult> rules) {
  /** An id that sorts by the run's start. */
  public static String newId(Instant started) {
    return DateTimeFormatter.ofPattern("uuuuMMdd-HHmmss-", Locale.ROOT)
            .format(started.atOffset(ZoneOffset.UTC))
        + UUID.randomUUID().toString().substring(24);
  }

  /** Those of the readers and the rules. */
  public List<Reject> rejects() {
    return Stream.concat(
            files().stream().map(FileResult::rejects), rules.stream().map(RuleResult::rejects))
        .flatMap(List::stream)
        .toList();
  }

  /** Those of the rules of some steps. */
  public List<Reject> rejectsOf(Set<String> steps) {
    return rules.stream()
        .filter(rule -> steps.contains(rule.step()))
        .flatMap(rule -> rule.rejects().stream())
        .toList();
  }

  public long rowsRead() {
    return files().stream().mapToLong(file -> file.accepted() + file.rejects().size()).sum();
  }

  public List<FileResult> files() {
    return filesOf(results.keySet());
  }

  public List<FileResult> filesOf(Collection<FileScan> readers) {
    return readers.stream()
        .flatMap(reader -> results.getOrDefault(reader, List.of()).stream())
        .toList();
  }
}
