package dev.penstock.io.scan;

import static java.util.Objects.requireNonNull;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.scan.SplitResult.Outcome;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.text.FileProfile;
import dev.penstock.io.text.ScanConfig;
import dev.penstock.io.text.TextSplit;
import dev.penstock.io.text.TextSplitReader;
import dev.penstock.io.text.TextTable;
import dev.penstock.io.worker.TaskResultChannel;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Cuts files into ranges, packs small ones together, and checks that their accounts join up. */
public final class SplitPlanner {
  private static final long SMALLEST = 4 << 20;
  private static final long LARGEST = 64 << 20;
  private static final long COST_OF_OPENING = 32 << 10;

  private final TextTable table;
  private final ScanConfig reading;
  private final List<List<TextSplit>> byFile = new ArrayList<>();
  private final long size;
  private int count;

  /** A size of 0 gives each core a few ranges. Without an audit to come, nothing is guessed. */
  public SplitPlanner(
      TextTable table,
      List<StoredFile> files,
      List<StoredFile> typical,
      long wantedSize,
      boolean audited) {
    this.table = table;
    long total = files.stream().mapToLong(file -> file.size() + COST_OF_OPENING).sum();
    long tasks = 2L * Runtime.getRuntime().availableProcessors();
    size =
        wantedSize > 0
            ? wantedSize
            : Math.max(SMALLEST, total / (tasks * (1 + total / (tasks * LARGEST))) + 1);
    table.sample(typical);
    table.profile(files.stream().filter(file -> file.size() > size).toList(), 32 << 10);
    if (!audited) {
      table.profile(files, FileProfile.WHOLE);
      files.forEach(table::distrust);
    }
    reading = table.reading(typical);
    files.forEach(file -> byFile.add(cut(file)));
  }

  public ScanConfig reading() {
    return reading;
  }

  private List<TextSplit> cut(StoredFile file) {
    FileProfile profile = table.profileOf(file);
    List<Long> starts = new ArrayList<>(List.of(0L));
    boolean exact = table.isDistrusted(file);
    if (profile != null
        && profile.seekable()
        && profile.findings().layout().isSplittable()
        && file.size() > size) {
      TextSplitReader scan =
          exact
              ? new TextSplitReader(
                  reading, new TextSplit(0, file, 0, Long.MAX_VALUE, true, profile), null)
              : null;
      for (long offset = profile.findings().start() + size; offset < file.size(); offset += size) {
        long start = scan == null ? offset : scan.boundaryAt(offset);
        if (start > starts.get(starts.size() - 1) && start < file.size()) {
          starts.add(start);
        }
      }
    }
    starts.add(Long.MAX_VALUE);
    return IntStream.range(1, starts.size())
        .mapToObj(
            i ->
                new TextSplit(
                    count++, file, starts.get(i - 1), starts.get(i), exact || i == 1, profile))
        .toList();
  }

  /** The ranges of each task, in the order of the files. */
  public List<List<TextSplit>> packs() {
    List<List<TextSplit>> packs = new ArrayList<>();
    long held = Long.MAX_VALUE / 2;
    for (TextSplit range : byFile.stream().flatMap(List::stream).toList()) {
      long weight = range.bytes() + COST_OF_OPENING;
      if (held + weight / 2 > size) {
        packs.add(new ArrayList<>());
        held = 0;
      }
      packs.get(packs.size() - 1).add(range);
      held += weight;
    }
    return packs;
  }

  /** Stops guessing where ranges begin in files whose records span lines. False if it never did. */
  boolean reconsider() {
    boolean guessed = false;
    for (List<TextSplit> ranges : byFile) {
      guessed |=
          ranges.size() > 1
              && requireNonNull(ranges.get(0).profile()).findings().layout().spansLines()
              && table.distrust(ranges.get(0).file());
    }
    return guessed;
  }

  /** Each file's account; or nothing, having learned why the files must be read again. */
  public Optional<List<FileResult>> audit(List<SplitResult> posted, Consumer<String> notes) {
    Map<Integer, SplitResult> accounts = new HashMap<>();
    posted.forEach(account -> accounts.put(account.index(), account));
    List<FileResult> files = new ArrayList<>();
    List<StoredFile> surprising = new ArrayList<>();
    Map<String, List<String>> filesByNote = new LinkedHashMap<>();
    int rejected = 0;
    for (List<TextSplit> ranges : byFile) {
      StoredFile file = ranges.get(0).file();
      List<SplitResult> own =
          ranges.stream()
              .map(
                  range ->
                      Optional.ofNullable(accounts.get(range.index()))
                          .orElseThrow(
                              () -> TaskResultChannel.lost("the account of " + file.name())))
              .toList();
      Optional<FileResult> joined = join(file, own, reading.maxRejects() - rejected, surprising);
      joined.ifPresent(files::add);
      rejected += joined.map(account -> account.rejects().size()).orElse(0);
      own.get(0)
          .notes()
          .forEach(
              note ->
                  filesByNote.computeIfAbsent(note, unused -> new ArrayList<>()).add(file.name()));
    }
    if (files.size() < byFile.size()) {
      table.profile(surprising, FileProfile.WHOLE);
      return Optional.empty();
    }
    filesByNote.forEach(
        (note, names) ->
            notes.accept(
                names.get(0)
                    + (names.size() > 1
                        ? " and " + Wording.count(names.size() - 1, "other file")
                        : "")
                    + ": "
                    + note
                    + "."));
    return Optional.of(files);
  }

  private Optional<FileResult> join(
      StoredFile file,
      List<SplitResult> accounts,
      int allowedRejects,
      List<StoredFile> surprising) {
    List<Reject> rejects = new ArrayList<>();
    long lines = 0;
    long accepted = 0;
    long end = accounts.get(0).begin();
    for (SplitResult account : accounts) {
      if (account.begin() != end) {
        table.distrust(file);
        return Optional.empty();
      } else if (account.outcome() == Outcome.SURPRISED) {
        surprising.add(file);
        return Optional.empty();
      }
      for (Reject reject : account.rejects()) {
        rejects.add(reject.after(lines));
        if (rejects.size() > allowedRejects) {
          throw reading.tooManyRejects(reject.after(lines));
        }
      }
      if (account.failure() != null) {
        throw new PenstockException(account.failure().after(lines).describe());
      }
      lines += account.lines();
      accepted += account.accepted();
      end = account.end();
    }
    return Optional.of(
        new FileResult(file.url(), file.name(), file.size(), file.version(), accepted, rejects));
  }

  /** Reads the first rows here and now, with no runner. It needs ranges that are whole files. */
  public Optional<List<FileResult>> readHere(
      long mostRows, Consumer<RowBatch> receiver, Consumer<String> notes) {
    List<SplitResult> accounts = new ArrayList<>();
    long rows = 0;
    for (List<TextSplit> file : byFile) {
      TextSplit range = file.get(0);
      SplitResult account =
          new SplitResult(range.index(), Outcome.COMPLETE, 0, 0, 0, 0, List.of(), null, List.of());
      if (rows < mostRows) {
        TextSplitReader reader = new TextSplitReader(reading, range, null);
        BatchBuilder batch = new BatchBuilder();
        for (boolean more = true; more; ) {
          more = reader.fill(batch, mostRows - rows);
          receiver.accept(batch.take(0, 0, range.file().url()));
        }
        account = reader.account();
      }
      accounts.add(account);
      rows += account.accepted();
    }
    return audit(accounts, notes);
  }
}
