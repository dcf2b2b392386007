package dev.penstock.io.run;

import static java.util.function.Predicate.not;
import static java.util.stream.Collectors.toSet;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.storage.Glob;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Storage;
import dev.penstock.io.storage.StoredFile;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * The loaded files that a run is told to load again.
 *
 * @param globs each as it was typed, with the files that it matches
 * @param fullRefresh whether that is all of them, into tables that are emptied first
 */
public record Reloading(Map<String, Predicate<StoredFile>> globs, boolean fullRefresh) {
  public static final Reloading NOTHING = new Reloading(Map.of(), false);

  /**
   * A glob that does not begin at a root, or with a dot, may begin at any folder of a file's path.
   */
  public static Reloading of(List<String> globs, boolean fullRefresh, Storage storage) {
    if (fullRefresh && !globs.isEmpty()) {
      throw new InvalidJobException(
          "--full-refresh loads every file again, so it cannot go with --reload. Leave one out.");
    }
    Map<String, Predicate<StoredFile>> tests = new LinkedHashMap<>();
    for (String text : globs) {
      if (text.isBlank()) {
        throw new InvalidJobException("--reload is empty. Name a file, a folder or a glob.");
      } else if (Storage.isUrl(text) || text.matches("(?s)\\.{0,2}/.*")) {
        Location place = storage.resolve(text, Retries.DEFAULT);
        Set<String> urls = place.files().stream().map(StoredFile::url).collect(toSet());
        tests.put(place.label(), file -> urls.contains(file.url()));
      } else {
        Glob glob = new Glob(text);
        tests.put(
            text,
            file -> {
              String path = "/" + file.path();
              return IntStream.range(0, path.length())
                  .filter(i -> path.charAt(i) == '/')
                  .anyMatch(i -> glob.matches(path.substring(i)));
            });
      }
    }
    return new Reloading(tests, fullRefresh);
  }

  /** The commits of a log cannot be taken one by one. */
  public boolean names(FileIndex index, StoredFile file) {
    return !index.followsLog() && globs.values().stream().anyMatch(glob -> glob.test(file));
  }

  /**
   * A mistyped glob must not pass for a repair, nor may a reader of all files append them again.
   */
  public void requireMatches(List<FileScan> scans) {
    List<FileIndex> indexes =
        scans.stream()
            .filter(FileScan::onlyNewFiles)
            .map(FileScan::index)
            .filter(not(FileIndex::followsLog))
            .toList();
    globs.forEach(
        (text, glob) -> {
          if (indexes.stream().flatMap(index -> index.files.stream()).noneMatch(glob)) {
            throw new InvalidJobException(
                "--reload "
                    + Wording.quoted(text)
                    + " matches no file of a reader with only_new_files. Check the glob, and that"
                    + " the file is not empty. For any other reader, and for a Delta table, use"
                    + " --full-refresh.");
          }
        });
  }
}
