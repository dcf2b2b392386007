package dev.penstock.io.listing;

import static java.util.function.Predicate.not;

import dev.penstock.PenstockException;
import dev.penstock.io.archive.Zip;
import dev.penstock.io.storage.Glob;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Parallel;
import dev.penstock.io.storage.Store;
import dev.penstock.io.storage.StoredFile;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;

/** Reads ZIP archives as folders. An entry is chosen, and passed over, as a file of a folder is. */
final class Archives {
  private static final int MOST_OPENED = 100;

  private static final Pattern LITTER =
      Pattern.compile("/\\$RECYCLE\\.BIN/|!/\\[Content_Types]\\.xml$");

  private final Store store;
  private final Glob wanted;
  private final Set<StoredFile> unnamed = ConcurrentHashMap.newKeySet();
  private final Map<StoredFile, List<StoredFile>> entries = new ConcurrentHashMap<>();

  /** The pattern is the rest of a path that goes on into the archives, or empty. */
  Archives(Store store, String pattern) {
    this.store = store;
    wanted = new Glob(pattern);
  }

  boolean isOne(StoredFile file) {
    return file.path().regionMatches(true, file.path().length() - 4, ".zip", 0, 4)
        || unnamed.contains(file);
  }

  /** Looks at the content of files that are not named as archives. False if none is one. */
  boolean find(List<StoredFile> files) {
    int before = unnamed.size();
    Parallel.forEach(
        files.stream().filter(not(this::isOne)).limit(MOST_OPENED).toList(),
        file -> {
          if (Zip.begins(store.head(file, 4)) && !Zip.isDocument(file, Zip.entries(store, file))) {
            unnamed.add(file);
          }
        });
    return unnamed.size() > before;
  }

  /** Reads the directories of those that are archives, several at once. */
  void open(List<StoredFile> files) {
    Parallel.forEach(files.stream().filter(this::isOne).toList(), this::entriesOf);
  }

  /** With those that only describe the others, but with none that is hidden or empty. */
  List<StoredFile> entriesOf(StoredFile archive) {
    List<StoredFile> known = entries.get(archive);
    if (known == null) {
      List<StoredFile> all = Zip.entries(store, archive);
      if (all.stream().anyMatch(entry -> entry.path().contains("/" + Location.DELTA_LOG + "/"))) {
        throw new PenstockException(
            archive.name()
                + " holds a Delta table, whose files cannot be read without its log. Unpack it, and"
                + " read it with ReadFromDelta.");
      } else if (Zip.isDocument(archive, all)) {
        throw new PenstockException(
            archive.name()
                + " is a workbook or another document, though it is named as an archive. Rename it"
                + " to .xlsx.");
      }
      known =
          all.stream()
              .filter(
                  entry ->
                      entry.size() > 0
                          && wanted.matches(Zip.pathIn(archive, entry))
                          && !LITTER.matcher(entry.path()).find())
              .toList();
      entries.put(archive, known);
    }
    return known;
  }
}
