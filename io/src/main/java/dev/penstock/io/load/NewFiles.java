package dev.penstock.io.load;

import static java.util.Objects.requireNonNull;
import static java.util.function.Predicate.not;
import static java.util.stream.Collectors.toMap;

import dev.penstock.Wording;
import dev.penstock.io.commit.LoadTransaction;
import dev.penstock.io.ledger.Ledger;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.table.TableName;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Works out which files a job's tables have not had. It outlasts the runs of a watch. */
final class NewFiles {
  private final Map<String, Map<TableName, Ledger.LoadedFiles>> bySource = new HashMap<>();
  private final Map<TableName, Ledger.LoadedFiles> byTable = new HashMap<>();

  /** Reads the ledger. True if the readers did not already know all that it says. */
  boolean learn(LoadTransaction transaction, List<TableWrite> writes) {
    Map<String, Map<TableName, Ledger.LoadedFiles>> fresh = new HashMap<>();
    for (TableWrite write : writes) {
      List<FileScan> sources = write.incrementalReaders();
      if (!sources.isEmpty()) {
        Ledger.LoadedFiles loaded =
            transaction.loaded(
                write, byTable.getOrDefault(write.table(), Ledger.LoadedFiles.NOTHING));
        byTable.put(write.table(), loaded);
        sources.forEach(
            source ->
                fresh
                    .computeIfAbsent(source.key(), unused -> new LinkedHashMap<>())
                    .put(write.table(), loaded));
      }
    }
    boolean changed = !fresh.equals(bySource);
    bySource.clear();
    bySource.putAll(fresh);
    return changed;
  }

  Map<TableWrite, Ledger.LoadedFiles> known(List<TableWrite> writes) {
    return writes.stream()
        .filter(write -> byTable.containsKey(write.table()))
        .collect(toMap(write -> write, write -> requireNonNull(byTable.get(write.table()))));
  }

  /** A file that only some tables have had is left out too, and named among the problems. */
  List<StoredFile> among(
      String source, List<StoredFile> found, Consumer<String> notes, Consumer<String> problems) {
    Map<TableName, Ledger.LoadedFiles> tables = bySource.getOrDefault(source, Map.of());
    List<StoredFile> fresh = new ArrayList<>();
    for (StoredFile file : found) {
      List<TableName> having =
          tables.entrySet().stream()
              .filter(each -> each.getValue().versions().containsKey(file.url()))
              .map(Map.Entry::getKey)
              .toList();
      if (having.isEmpty()) {
        fresh.add(file);
      } else if (having.size() < tables.size()) {
        List<TableName> lacking = tables.keySet().stream().filter(not(having::contains)).toList();
        problems.accept(
            String.format(
                "%s has been loaded into %s, but not into %s. Run a copy of the job that writes"
                    + " only the tables that lack it, and then this one again.",
                file.name(), Wording.list(having), Wording.list(lacking)));
      } else if (tables.values().stream()
          .noneMatch(loaded -> file.version().equals(loaded.versions().get(file.url())))) {
        notes.accept(
            file.name()
                + " has changed since it was loaded, and was not loaded again. To load its new"
                + " rows, save them under a new name.");
      }
    }
    return fresh;
  }
}
