package dev.penstock.io.listing;

import dev.penstock.PenstockException;
import dev.penstock.io.retry.OutageException;
import dev.penstock.io.retry.RunStoppedException;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Store;
import dev.penstock.io.storage.StoredFile;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** Knows the folder of a Delta table by its log. */
final class DeltaFolders {
  private DeltaFolders() {}

  /** The folder's path ends in a slash, unless it is empty. */
  static boolean isOne(Store store, String folder) {
    return !store.list(folder + Location.DELTA_LOG + "/", any -> false).isEmpty();
  }

  /**
   * A table keeps the files of rows that were deleted, so they must not be read without its log.
   */
  static void refuse(Location location, List<StoredFile> files, Set<String> seenBelow) {
    Set<String> tables = new HashSet<>(seenBelow);
    String above =
        files.get(0).path().equals(location.path()) ? location.path() : location.folder();
    for (int end = above.length(); end >= 0 && tables.equals(seenBelow); end--) {
      if (end == 0 ? above.startsWith("/") : above.charAt(end - 1) != '/') {
        continue;
      }
      String folder = above.substring(0, end);
      try {
        if (isOne(location.store(), folder)) {
          tables.add(folder);
        }
      } catch (OutageException | RunStoppedException e) {
        throw e;
      } catch (PenstockException expected) {
        // A credential need not reach above the path that it was given for.
      }
    }
    for (StoredFile file : files) {
      for (String table : tables) {
        if (file.path().startsWith(table)) {
          throw new PenstockException(
              String.format(
                  "%s belongs to the Delta table in %s. As plain Parquet, its files would bring"
                      + " deleted rows back. Read that folder with ReadFromDelta.",
                  file.name(), nameOf(table, file)));
        }
      }
    }
  }

  /** The table's folder with its storage, as far as the name of one of its files shows it. */
  private static String nameOf(String table, StoredFile file) {
    String within = "/" + file.path().substring(table.length());
    if (file.name().endsWith(within)) {
      return file.name().substring(0, file.name().length() - within.length() + 1);
    }
    return table.isEmpty() ? "the container's root" : table;
  }
}
