package dev.penstock.io.storage;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import java.io.Serializable;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.beam.sdk.annotations.Internal;

/** A file, a folder or a glob within a store. The label is what messages call it. */
@Internal
public record Location(Store store, String path, String label) implements Serializable {
  public static final String DELTA_LOG = "_delta_log";

  /** For a reader that contacts no storage. */
  public static final Location NOWHERE = new Location(new LocalStore(), "", "");

  /** The files that it names, by path. Hidden ones count only if they are named outright. */
  public List<StoredFile> files() {
    return files(log -> {});
  }

  /** The same. It also reports the folders on its way that hold the log of a Delta table. */
  public List<StoredFile> files(Consumer<String> deltaTables) {
    Optional<StoredFile> exact = store.find(path);
    if (exact.isPresent()) {
      return List.of(exact.get());
    }
    Glob glob = new Glob(path);
    List<StoredFile> all =
        store.list(
            glob,
            folder -> {
              if (("/" + folder).endsWith("/" + DELTA_LOG)) {
                deltaTables.accept(folder.substring(0, folder.length() - DELTA_LOG.length()));
              }
              return glob.mayMatchWithin(folder);
            });
    for (StoredFile file : all) {
      int log = ("/" + file.path()).indexOf("/" + DELTA_LOG + "/");
      if (log >= 0) {
        deltaTables.accept(file.path().substring(0, log));
      }
    }
    Map<String, StoredFile> byUrl = new LinkedHashMap<>();
    all.stream()
        .filter(file -> glob.matches(file.path()))
        .sorted(Comparator.comparing(StoredFile::path))
        .forEach(file -> byUrl.putIfAbsent(file.url(), file));
    return List.copyOf(byUrl.values());
  }

  /**
   * The last folder that it names outright, with a slash at its end; or "" for the store's root.
   */
  public String folder() {
    String prefix = Glob.prefixOf(path);
    return prefix.substring(0, prefix.lastIndexOf('/') + 1);
  }

  /** The path of one of its files below the last folder that it names outright. */
  public String relativePath(StoredFile file) {
    String prefix = file.path().equals(path) ? path : Glob.prefixOf(path);
    return file.path().substring(prefix.lastIndexOf('/') + 1);
  }

  /** What it names within one of the folders that lie directly below {@link #folder}. */
  public Location within(String name) {
    String pattern = path.substring(Math.min(path.length(), folder().length()));
    String rest =
        pattern.matches("(?s)\\*\\*(/.*)?") ? "/" + pattern : pattern.replaceFirst("^[^/]*", "");
    String shown =
        label.substring(
            0, label.endsWith(pattern) ? label.length() - pattern.length() : label.length());
    return new Location(
        store,
        folder() + name.replaceAll("[*?\\[{]", "[$0]") + rest,
        shown.replaceFirst("(?<=[^/])$", "/") + name + rest);
  }

  /** The path of a file below it. */
  public String child(String name) {
    return path.isEmpty() || path.endsWith("/") ? path + name : path + "/" + name;
  }

  /** All of a small file, such as a job file. */
  public byte[] readAll(int mostBytes) {
    StoredFile file =
        store
            .find(path)
            .orElseThrow(
                () -> new InvalidJobException("there is no file " + label + ". Check the path."));
    if (file.size() > mostBytes) {
      throw new InvalidJobException(
          String.format(
              "%s has %s, but may have at most %s. Check that it is the right file.",
              label, Wording.count(file.size(), "byte"), Wording.count(mostBytes, "byte")));
    }
    return store.head(file, mostBytes);
  }
}
