package dev.penstock.io.load;

import static java.util.Objects.requireNonNull;
import static java.util.function.Predicate.not;
import static java.util.stream.Collectors.toMap;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.commit.LoadTransaction;
import dev.penstock.io.ledger.FileLedger.LoadedFile;
import dev.penstock.io.ledger.FileLedger.LoadedFiles;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.retry.RunStoppedException;
import dev.penstock.io.run.Reloading;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.storage.Checksum;
import dev.penstock.io.storage.Parallel;
import dev.penstock.io.storage.Store;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.table.TableName;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;

/**
 * Works out which files a job's tables have not had, or not as they are now. It outlasts the runs
 * of a watch.
 */
final class NewFiles {
  private final Map<String, Map<TableName, LoadedFiles>> bySource = new HashMap<>();
  private final Map<TableName, LoadedFiles> byTable = new HashMap<>();
  // By URL, the last version that had to be read for it.
  private final Map<String, Map.Entry<String, String>> checksums = new ConcurrentHashMap<>();
  private final Map<StoredFile, String> touched = new ConcurrentHashMap<>();

  /** What one build of the pipeline found among the loaded files. */
  record Findings(List<String> notes, List<String> problems, Set<String> changed) {}

  /** Reads the ledger. True if the readers did not already know all that it says. */
  boolean learn(LoadTransaction transaction, List<TableWrite> writes) {
    Map<String, Map<TableName, LoadedFiles>> fresh = new HashMap<>();
    for (TableWrite write : writes) {
      List<FileScan> sources = write.incrementalReaders();
      if (!sources.isEmpty() && !write.isRefreshed()) {
        LoadedFiles loaded =
            transaction.loaded(write, byTable.getOrDefault(write.table(), LoadedFiles.NOTHING));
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

  Map<TableWrite, LoadedFiles> known(List<TableWrite> writes) {
    return writes.stream()
        .filter(
            write -> !write.incrementalReaders().isEmpty() && byTable.containsKey(write.table()))
        .collect(
            toMap(
                write -> write,
                write -> requireNonNull(byTable.get(write.table())),
                (one, same) -> one,
                LinkedHashMap::new));
  }

  /**
   * The files to load. One that only some tables have had is left out too, and named among the
   * problems.
   */
  List<StoredFile> among(
      String source, FileIndex index, ReadOptions options, Reloading told, Findings findings) {
    Map<TableName, LoadedFiles> tables = bySource.getOrDefault(source, Map.of());
    if (index.followsLog()) {
      Map<String, String> versions = new HashMap<>();
      tables
          .values()
          .forEach(
              loaded -> loaded.byUrl().forEach((url, file) -> versions.put(url, file.version())));
      index.resume(versions);
    }
    Function<StoredFile, List<LoadedFile>> others =
        file ->
            tables.values().stream()
                .flatMap(loaded -> loaded.find(file.url()).stream())
                .filter(loaded -> !loaded.version().equals(file.version()))
                .toList();
    Parallel.forEach(
        index.files.stream()
            .filter(
                file ->
                    others.apply(file).stream()
                        .anyMatch(
                            loaded -> loaded.checksum() != null && loaded.bytes() == file.size()))
            .toList(),
        file -> takeChecksum(index.location.store(), file));
    List<StoredFile> fresh = new ArrayList<>();
    for (StoredFile file : index.files) {
      List<TableName> having =
          tables.keySet().stream()
              .filter(table -> requireNonNull(tables.get(table)).find(file.url()).isPresent())
              .toList();
      if (having.isEmpty()) {
        fresh.add(file);
      } else if (told.names(index, file)) {
        if (reloadsAsTold(file, tables, findings)) {
          fresh.add(file);
        }
      } else if (having.size() < tables.size()) {
        List<TableName> lacking = tables.keySet().stream().filter(not(having::contains)).toList();
        findings
            .problems()
            .add(
                String.format(
                    "%s has been loaded into %s, but not into %s. Run a copy of the job that writes"
                        + " only the tables that lack it, and then this one again. Or run this one"
                        + " with --full-refresh.",
                    file.name(), Wording.list(having), Wording.list(lacking)));
      } else if (others.apply(file).stream().anyMatch(loaded -> !hasContentOf(file, loaded))
          && reloads(file, tables, options.onChangedFile(), findings)) {
        fresh.add(file);
      }
    }
    return fresh;
  }

  /** Only its content shows whether a file of the same size has changed or was just touched. */
  private void takeChecksum(Store store, StoredFile file) {
    try {
      if (checksumOf(file).isEmpty()) {
        String checksum = Checksum.of(store, file).toString();
        checksums.put(file.url(), Map.entry(file.version(), checksum));
        touched.put(file, checksum);
      }
    } catch (RunStoppedException e) {
      throw e;
    } catch (PenstockException expected) {
      // A file that cannot be read is not known to be the same.
    }
  }

  private Optional<String> checksumOf(StoredFile file) {
    return Optional.ofNullable(checksums.get(file.url()))
        .filter(known -> known.getKey().equals(file.version()))
        .map(Map.Entry::getValue);
  }

  private boolean hasContentOf(StoredFile file, LoadedFile loaded) {
    return loaded.bytes() == file.size()
        && checksumOf(file).filter(checksum -> checksum.equals(loaded.checksum())).isPresent();
  }

  private static List<TableName> untraced(StoredFile file, Map<TableName, LoadedFiles> tables) {
    return tables.keySet().stream()
        .filter(
            table ->
                requireNonNull(tables.get(table))
                    .find(file.url())
                    .filter(not(LoadedFile::hasLineage))
                    .isPresent())
        .toList();
  }

  private static boolean reloadsAsTold(
      StoredFile file, Map<TableName, LoadedFiles> tables, Findings findings) {
    findings.changed().add(file.url());
    List<TableName> untraced = untraced(file, tables);
    if (!untraced.isEmpty()) {
      findings
          .problems()
          .add(
              String.format(
                  "%s cannot be reloaded: it went into %s without lineage, so its rows cannot be"
                      + " told from the others. Use --full-refresh.",
                  file.name(), Wording.list(untraced)));
    }
    return untraced.isEmpty();
  }

  private static boolean reloads(
      StoredFile file, Map<TableName, LoadedFiles> tables, String action, Findings findings) {
    findings.changed().add(file.url());
    String changed = file.name() + " has changed since it was loaded";
    List<TableName> untraced = untraced(file, tables);
    if (action.equals("report")) {
      findings
          .notes()
          .add(
              changed
                  + ", and was not loaded again. To replace its rows, run the job with --reload, or"
                  + " see on_changed_file.");
    } else if (action.equals("fail")) {
      findings
          .problems()
          .add(
              changed
                  + ", and on_changed_file is fail. Put the loaded file back, move this one away,"
                  + " or set on_changed_file to report or reload.");
    } else if (!untraced.isEmpty()) {
      findings
          .problems()
          .add(
              String.format(
                  "%s, but cannot be reloaded: it went into %s without lineage, so its rows cannot"
                      + " be told from the others. Run the job once with --full-refresh, or set"
                      + " on_changed_file to report.",
                  changed, Wording.list(untraced)));
    } else {
      findings.notes().add(changed + ", and is to be reloaded.");
    }
    return action.equals("reload") && untraced.isEmpty();
  }

  /** Has the ledger remember the files that were only touched. */
  void recordTouched(LoadTransaction transaction) {
    touched.forEach(
        (file, checksum) -> {
          if (byTable.values().stream()
              .flatMap(loaded -> loaded.find(file.url()).stream())
              .anyMatch(loaded -> hasContentOf(file, loaded))) {
            transaction.touch(file, checksum);
          }
        });
    touched.clear();
  }

  /**
   * A warning for each file of the run that has the content of another one that its table had had.
   */
  List<String> copies(List<TableWrite> writes, RunEntry run) {
    Set<String> warnings = new LinkedHashSet<>();
    known(writes)
        .forEach(
            (write, loaded) -> {
              Map<String, String> byContent = new HashMap<>();
              loaded
                  .byUrl()
                  .forEach((url, file) -> byContent.put(file.bytes() + " " + file.checksum(), url));
              for (FileResult file : run.filesOf(write.incrementalReaders())) {
                String other =
                    file.checksum() == null || file.accepted() == 0
                        ? null
                        : byContent.get(file.bytes() + " " + file.checksum());
                if (other != null && loaded.find(file.url()).isEmpty()) {
                  warnings.add(
                      String.format(
                          "Warning: %s has the same content as %s, which table %s had already had."
                              + " A moved or renamed file is a new one, so its rows were loaded"
                              + " again. Keep such files out of the reader's path.",
                          file.name(), other, write.table()));
                }
              }
            });
    return List.copyOf(warnings);
  }
}
