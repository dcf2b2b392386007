package dev.penstock.io.ledger;

import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.FileScan;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Map;

/**
 * What the ledger records of a run.
 *
 * @param results what became of each reader's files
 */
public record RunEntry(
    String id, String job, Instant started, Map<FileScan, List<FileResult>> results) {
  public List<FileResult> files() {
    return filesOf(results.keySet());
  }

  public List<FileResult> filesOf(Collection<FileScan> readers) {
    return readers.stream()
        .flatMap(reader -> results.getOrDefault(reader, List.of()).stream())
        .toList();
  }
}
