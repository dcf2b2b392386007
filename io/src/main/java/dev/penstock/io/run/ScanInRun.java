package dev.penstock.io.run;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.engine.plan.PartitionFilter;
import dev.penstock.io.retry.OutageException;
import dev.penstock.io.retry.RunStoppedException;
import dev.penstock.io.run.LoadAttempt.Choice;
import dev.penstock.io.run.LoadAttempt.Inference;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.scan.FileSplit;
import dev.penstock.io.scan.FileTable;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.Hidden;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructType;

/** Makes a reader's scan for one attempt of a run, of the files that the run chooses. */
public record ScanInRun(LoadAttempt attempt, ReadOptions options, long splitBytes) {
  private static final int SINGLE_TRIES = 5;

  /** The source is the reader's format and path. */
  public FileScan scan(String source, Supplier<FileIndex> everything, PartitionFilter filter) {
    Supplier<FileIndex> lister = () -> everything.get().select(filter);
    boolean onlyNew = options.onlyNewFiles(attempt.run.rules().impliesNewFiles());
    if (!onlyNew && !options.onChangedFile().equals("report")) {
      throw new InvalidJobException(
          "on_changed_file is for a reader of new files, and this one reads all of its files at"
              + " each run. Set only_new_files: true.",
          "on_changed_file");
    }
    // Not its position among all readers, which changes when some are left out.
    String same = source + " " + options + " ";
    String key =
        same + attempt.scans.stream().filter(other -> other.key().startsWith(same)).count();
    FileScan.Run run =
        new FileScan.Run(key, onlyNew, attempt.channel(FileScan.PackResult.class), attempt.meter());
    if (attempt.run.offline() && options.schema().isPresent()) {
      return unlisted(options.schema().get(), run);
    }
    MinAge minAge = MinAge.of(options, attempt.run.rules());
    // A lookup that read as no rows would drop the new files' rows in a join.
    boolean mayBeEmpty = options.isZero("min_files") || (onlyNew && minAge.watching());
    Supplier<FileIndex> ready = onlyNew ? lister : () -> minAge.whole(lister);
    Supplier<FileIndex> listing =
        () -> {
          FileIndex found = ready.get();
          return mayBeEmpty && found.listed.isEmpty()
              ? found
              : onlyNew ? found.requireFiles() : found.requireData();
        };
    FileIndex earlier = attempt.run.indexes().get(key);
    FileIndex index = earlier != null ? earlier.select(filter) : listing.get();
    attempt.run.indexes().put(key, index);
    if (!onlyNew) {
      new MinFiles(index, options)
          .shortfall(index.files.size(), false)
          .ifPresent(
              problem -> {
                throw new OutageException(problem, null);
              });
    }
    // A file that has only just been created may be about to get its bytes.
    Optional<String> empty = MinFiles.describe(minAge.oldEnough(index, index.empty, note -> {}));
    empty.ifPresent(attempt::noteStanding);
    Choice chosen =
        onlyNew
            ? attempt.newFiles.choose(
                key, index, options, fresh -> minAge.oldEnough(index, fresh, attempt::note))
            : new Choice(index.files, index.files, Inference.NEEDED);
    Choice choice = options.schema().isPresent() ? chosen : showingColumns(chosen, index);
    index.passedOver.forEach(name -> attempt.note(name + " was passed over: it is not data."));
    if (choice.typical().isEmpty() && options.schema().isEmpty()) {
      throw new NoNewFilesException(
          index.location.label()
              + " has no file yet to infer a schema from, and its reader has no schema."
              + empty.map(" "::concat).orElse(""));
    } else if (index.matchesNothing()) {
      attempt.note(index.location.label() + " matches no file yet. If it should, check the path.");
    }
    boolean reloads =
        onlyNew
            && index.files.stream()
                .anyMatch(file -> attempt.run.rules().reloading().names(index, file));
    Function<List<StoredFile>, FileScan> from =
        typical ->
            FileScan.of(
                index,
                reloads ? options.toldToReload() : options,
                new FileTable.Request(choice.files(), typical, splitBytes, true),
                run);
    if (options.schema().isPresent() || choice.inference() == Inference.NEEDED) {
      return from.apply(options.schema().isEmpty() ? choice.typical() : choice.files());
    }
    Stream<List<StoredFile>> newest =
        choice.typical().stream()
            .sorted(Comparator.comparingLong(StoredFile::modifiedMillis).reversed())
            .limit(SINGLE_TRIES)
            .map(List::of);
    for (List<StoredFile> typical :
        Stream.concat(Stream.of(choice.typical()), newest)
            .filter(any -> choice.inference() == Inference.IF_POSSIBLE)
            .toList()) {
      try {
        return from.apply(typical);
      } catch (RunStoppedException e) {
        throw e;
      } catch (PenstockException expected) {
        // None of these files is to be loaded, so a fault of theirs is none of the run's.
      }
    }
    return unlisted(Hidden.UNKNOWN, run);
  }

  /**
   * Where a filter leaves no file, or the chosen archives have no entry, another file must show the
   * columns.
   */
  private static Choice showingColumns(Choice chosen, FileIndex index) {
    Predicate<StoredFile> isBare =
        file -> index.isArchive(file) && index.sample(List.of(file)).isEmpty();
    if (!index.files.isEmpty()
        && (chosen.files().isEmpty() || !chosen.files().stream().allMatch(isBare))) {
      return chosen;
    }
    return IntStream.iterate(index.listed.size() - 1, i -> i >= 0, i -> i - 1)
        .mapToObj(index.listed::get)
        .filter(isBare.negate())
        .findFirst()
        .map(file -> new Choice(chosen.files(), List.of(file), chosen.inference()))
        .orElse(chosen);
  }

  private FileScan unlisted(StructType schema, FileScan.Run run) {
    FileIndex nothing = new FileIndex(Location.NOWHERE, unused -> new Unlisted(schema));
    return FileScan.of(nothing, options, new FileTable.Request(List.of(), List.of(), 0, true), run);
  }

  /** The table of a reader that contacts no file. */
  private record Unlisted(StructType given) implements FileTable {
    @Override
    public StructType schema(FileTable.Request request) {
      return given;
    }

    @Override
    public List<FileSplit> splits(StoredFile file, long splitBytes) {
      return List.of();
    }
  }
}
