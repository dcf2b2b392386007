package dev.penstock.io.run;

import dev.penstock.Wording;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.storage.StoredFile;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** Notices a delivery that is missing or empty. */
public record MinFiles(FileIndex index, ReadOptions options) {
  /** What is wrong, if the reader has fewer files for this run than its min_files. */
  public Optional<String> shortfall(int files, boolean onlyNew) {
    int least = options.number("min_files");
    if (files >= least) {
      return Optional.empty();
    }
    return Optional.of(
        String.format(
            "%s has %s%s, but min_files is %s.%s Check the delivery, or lower min_files.",
            index.location.label(),
            Wording.count(files, onlyNew ? "new file" : "file"),
            onlyNew && options.has("min_age") ? " older than min_age" : "",
            least,
            describe(index.empty).map(" "::concat).orElse("")));
  }

  /** One sentence for files of no bytes, which names the latest. */
  static Optional<String> describe(List<StoredFile> empty) {
    return empty.stream()
        .max(Comparator.comparingLong(StoredFile::modifiedMillis))
        .map(
            latest ->
                latest.name()
                    + (empty.size() == 1
                        ? " is empty (0 bytes), and was"
                        : " and "
                            + Wording.count(empty.size() - 1, "other file")
                            + " are empty (0 bytes), and were")
                    + " not loaded.");
  }
}
