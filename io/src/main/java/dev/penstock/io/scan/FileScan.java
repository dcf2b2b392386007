package dev.penstock.io.scan;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toSet;

import dev.penstock.BadDataException;
import dev.penstock.PenstockException;
import dev.penstock.engine.plan.Scan;
import dev.penstock.io.retry.OutageException;
import dev.penstock.io.retry.RunStoppedException;
import dev.penstock.io.storage.Parallel;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.worker.ProgressMeter;
import dev.penstock.io.worker.TaskResultChannel;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.Records;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.RowFilter;
import dev.penstock.rows.Schemas;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.io.Read;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.values.PBegin;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** One reading of a reader's files: their schema, their splits, and the audit of the results. */
public final class FileScan implements Scan {
  private final FileIndex index;
  private final FileTable table;
  private final ReadOptions options;
  private final Map<StoredFile, List<StoredFile>> parts;
  private final StructType schema;
  private final List<FileSplit> splits;
  private final List<List<FileSplit>> packs;
  private final @Nullable Run run;
  // By a split's position. The audit brings them for nothing; before it they are counted at need.
  private final Map<Integer, Long> lines = new ConcurrentHashMap<>();
  private int firstSplit = -1;

  /**
   * A scan's place in a load.
   *
   * @param key names the reader in the same way each time that the pipeline is built
   */
  public record Run(
      String key, boolean onlyNewFiles, TaskResultChannel<PackResult> channel, ProgressMeter meter)
      implements Serializable {
    /**
     * A failure to read new files is theirs, unless their storage is out or the run was stopped.
     */
    PenstockException blame(PenstockException failure) {
      return onlyNewFiles && failure.getClass() == PenstockException.class
          ? new BadDataException(failure.getMessage(), null, failure)
          : failure;
    }
  }

  /** The results of one task's splits. */
  public record PackResult(int pack, List<SplitResult> splits) implements Serializable {}

  /** A split size of 0 is chosen by the files. */
  public static FileScan of(
      FileIndex index, ReadOptions options, FileTable.Request request, @Nullable Run run) {
    try {
      return new FileScan(index, options, request, run);
    } catch (PenstockException e) {
      if (e instanceof RunStoppedException
          || e instanceof OutageException
          || !index.findArchives(request.typical())) {
        throw e;
      }
      return new FileScan(index, options, request, run);
    }
  }

  private FileScan(
      FileIndex index, ReadOptions options, FileTable.Request request, @Nullable Run run) {
    this.index = index;
    this.options = options;
    this.run = run;
    table = index.table();
    parts = index.parts(request.files());
    List<StoredFile> files = parts.values().stream().flatMap(List::stream).toList();
    long size = request.splitBytes() > 0 ? request.splitBytes() : SplitPlanner.splitBytes(files);
    List<StoredFile> typical =
        request.typical().equals(request.files()) && !files.isEmpty()
            ? files
            : index.sample(request.typical());
    PartitionColumns columns =
        new PartitionColumns(
            index,
            Schemas.ofRows(
                table.schema(new FileTable.Request(files, typical, size, request.audited()))));
    splits = new ArrayList<>();
    parts.forEach(
        (whole, each) -> {
          each.forEach(part -> splits.addAll(table.splits(part, size)));
          if (run != null && index.isArchive(whole)) {
            splits.add(new ArchiveSplit(index.location.store(), whole));
          }
        });
    schema = columns.schema.add(Hidden.record(onlyNewFiles() ? Long.MAX_VALUE : bytes()));
    packs = SplitPlanner.packs(splits.stream().map(columns::addTo).toList(), size);
  }

  @Override
  public StructType schema() {
    return schema;
  }

  @Override
  public PTransform<PBegin, PCollection<RowBatch>> read(
      List<Integer> columns, RowFilter filter, int first) {
    firstSplit = first;
    StructType stored = Schemas.select(schema, columns).asNullable();
    RowBatchCoder coder =
        new RowBatchCoder(stored, splits.stream().mapToLong(split -> split.rowBytes(stored)).sum());
    return Read.from(
        new SplitSource(
            packs, 0, new FileSplit.Output(schema, columns, first, filter, Map.of()), run, coder));
  }

  public FileTable table() {
    return table;
  }

  public FileIndex index() {
    return index;
  }

  /** Whether a field's type is a guess from its text, which can be had instead. */
  public boolean guessesTypeOf(String field) {
    return isPartition(field) ? index.guessesTypeOf(field) : table.infersTypes();
  }

  private boolean isPartition(String field) {
    return Schemas.indexOf(List.of(index.partitionColumns().fieldNames()), field) >= 0;
  }

  /**
   * Has the next scan of its files give a field's text: in the field's place if nothing needs the
   * type. False if this one does.
   */
  public boolean request(Hidden.Text text, boolean inPlace) {
    if (isPartition(text.field())) {
      // A folder spells numbers and times in the plain way already.
      return text.meaning().equals("TEXT") && index.partitionTexts.add(text);
    }
    return inPlace ? table.readAsText(text.field()) : table.add(text);
  }

  public ReadOptions options() {
    return options;
  }

  public String key() {
    return requireNonNull(run).key();
  }

  @Override
  public boolean onlyNewFiles() {
    return run != null && run.onlyNewFiles();
  }

  @Override
  public List<Records.Split> splits(boolean withLines) {
    if (withLines) {
      Parallel.forEach(
          IntStream.range(0, splits.size() - 1)
              .filter(i -> isOfSameFile(i, i + 1))
              .boxed()
              .toList(),
          this::linesOf);
    }
    List<Records.Split> all = new ArrayList<>();
    long before = 0;
    for (int i = 0; i < splits.size(); i++) {
      before = withLines && isOfSameFile(i, i - 1) ? before + linesOf(i - 1) : 0;
      StoredFile file = splits.get(i).file();
      all.add(new Records.Split(file.url(), file.size(), file.modifiedMillis(), before));
    }
    return all;
  }

  /** The number that its first split has in the pipeline. */
  public int firstSplit() {
    return firstSplit;
  }

  /** Gives rejects of later steps their file, line and text, if their records are this reader's. */
  public List<Reject> place(List<Reject> rejects) {
    List<Reject> placed = new ArrayList<>(rejects);
    Map<Integer, List<Integer>> bySplit =
        IntStream.range(0, rejects.size())
            .filter(i -> firstSplit >= 0 && rejects.get(i).awaitsPlace())
            .boxed()
            .collect(groupingBy(i -> Records.splitOf(rejects.get(i).line()) - firstSplit));
    bySplit.keySet().removeIf(split -> split < 0 || split >= splits.size());
    Parallel.forEach(
        bySplit.entrySet(),
        each -> {
          FileSplit split = splits.get(each.getKey());
          long before =
              IntStream.iterate(each.getKey() - 1, i -> isOfSameFile(each.getKey(), i), i -> i - 1)
                  .mapToLong(this::linesOf)
                  .sum();
          Map<Long, String> texts =
              split.textAt(
                  each.getValue().stream()
                      .map(i -> rejects.get(i).line() % Records.LINES)
                      .collect(toSet()));
          RecordLayout layout = texts.isEmpty() ? RecordLayout.VALUES : split.layout();
          for (int i : each.getValue()) {
            long line = rejects.get(i).line() % Records.LINES;
            Reject reject =
                rejects
                    .get(i)
                    .at(
                        split.file(),
                        before + line,
                        texts.getOrDefault(line, rejects.get(i).raw()));
            placed.set(i, texts.containsKey(line) ? reject.withLayout(layout) : reject);
          }
        });
    return placed;
  }

  private boolean isOfSameFile(int split, int other) {
    return other >= 0 && splits.get(split).file().equals(splits.get(other).file());
  }

  private long linesOf(int split) {
    return lines.computeIfAbsent(split, unused -> splits.get(split).countLines());
  }

  /** Each file of the ledger, with the files that hold its rows. */
  public Map<StoredFile, List<StoredFile>> parts() {
    return parts;
  }

  public List<String> urls() {
    return parts.keySet().stream().map(StoredFile::url).toList();
  }

  /** Whether it reads the file or the entry of this URL. */
  public boolean reads(String url) {
    return splits.stream().anyMatch(split -> split.file().url().equals(url));
  }

  public long bytes() {
    return splits.stream().mapToLong(FileSplit::bytes).sum();
  }

  /** Each file's result. Without one, the pipeline must be built and run again. */
  public Optional<List<FileResult>> audit(PipelineResult result, Consumer<String> notes) {
    Map<Integer, List<SplitResult>> posted = new HashMap<>();
    requireNonNull(run)
        .channel()
        .read(result)
        .forEach(each -> posted.put(each.pack(), each.splits()));
    List<SplitResult> results = new ArrayList<>();
    for (int pack = 0; pack < packs.size(); pack++) {
      if (!posted.containsKey(pack)) {
        throw TaskResultChannel.lost("the account of " + packs.get(pack).get(0).file().name());
      }
      results.addAll(posted.get(pack));
    }
    try {
      return audit(results, true, notes);
    } catch (PenstockException e) {
      throw run.blame(e);
    }
  }

  /** A preview does not read the whole of its files. */
  private Optional<List<FileResult>> audit(
      List<SplitResult> results, boolean whole, Consumer<String> notes) {
    Map<StoredFile, List<SplitResult>> byFile = new LinkedHashMap<>();
    for (int i = 0; i < splits.size(); i++) {
      lines.put(i, results.get(i).lines());
      byFile.computeIfAbsent(splits.get(i).file(), unused -> new ArrayList<>()).add(results.get(i));
    }
    return new ScanAudit(table, options, file -> whole && !index.isArchive(file))
        .of(byFile, notes)
        .map(files -> ofWholes(List.copyOf(byFile.keySet()), files, notes));
  }

  private List<FileResult> ofWholes(
      List<StoredFile> files, List<FileResult> results, Consumer<String> notes) {
    index.notes(List.copyOf(parts.keySet())).forEach(notes);
    Map<StoredFile, FileResult> byFile = new HashMap<>();
    files.forEach(file -> byFile.put(file, results.get(byFile.size())));
    return parts.entrySet().stream()
        .map(
            each ->
                FileResult.of(
                    each.getKey(),
                    Stream.concat(each.getValue().stream(), Stream.of(each.getKey()))
                        .map(byFile::remove)
                        .filter(Objects::nonNull)
                        .toList()))
        .toList();
  }

  /**
   * Reads in this thread, with no runner, and audits. A limit needs splits that are whole files.
   */
  public Optional<List<FileResult>> readHere(
      List<Integer> columns, long mostRows, Consumer<RowBatch> receiver, Consumer<String> notes) {
    List<SplitResult> results = new ArrayList<>();
    long rows = 0;
    for (FileSplit split : packs.stream().flatMap(List::stream).toList()) {
      SplitResult result = SplitResult.of(0, 0, 0, List.of());
      if (rows < mostRows) {
        FileSplit.Reader reader = split.open(new FileSplit.Output(schema, columns, 0)).get();
        BatchBuilder batch = new BatchBuilder();
        for (boolean more = true; more; ) {
          more = reader.fill(batch, mostRows - rows);
          receiver.accept(batch.take(0, 0));
        }
        result = reader.result();
      }
      results.add(result);
      rows += result.accepted();
    }
    return audit(results, rows < mostRows, notes);
  }

  /** Whether a guess of this scan may have made the pipeline fail. It will not be made again. */
  public boolean reconsider() {
    return splits.stream()
            .filter(split -> split.mayBeginWrong() && table.stopGuessing(split.file()))
            .count()
        > 0;
  }
}
