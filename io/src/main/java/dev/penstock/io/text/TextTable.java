package dev.penstock.io.text;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.infer.InferredType;
import dev.penstock.io.infer.ParseOptions;
import dev.penstock.io.infer.ValueFormat;
import dev.penstock.io.scan.FileSplit;
import dev.penstock.io.scan.FileTable;
import dev.penstock.io.scan.Limits;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Parallel;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.Schemas;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * What has been learned of some text files. It outlasts an attempt, so no wrong guess is made
 * twice.
 */
final class TextTable implements FileTable {
  private static final int SAMPLED_FILES = 20;
  private static final long SAMPLE_BYTES = 2 << 20;

  private final Location place;
  private final TextFormat format;
  private final ReadOptions options;
  private final ZoneId zone;

  private final Map<StoredFile, FileProfile> profiles = new ConcurrentHashMap<>();
  private final Set<StoredFile> distrusted = new HashSet<>();
  private final Set<String> readAsText = new HashSet<>();
  private final Set<Hidden.Text> texts = new LinkedHashSet<>();
  private @Nullable ScanConfig config;

  TextTable(Location place, TextFormat format, ReadOptions options, ZoneId zone) {
    this.place = place;
    this.format = format;
    this.options = options;
    this.zone = zone;
  }

  @Override
  public StructType schema(Request request) {
    sample(request.typical());
    profile(
        request.files().stream().filter(file -> file.size() > request.splitBytes()).toList(),
        32 << 10);
    if (!request.audited()) {
      examine(request.files());
      distrusted.addAll(request.files());
    }
    config = infer(request.typical());
    StructType schema = config.schema();
    for (Hidden.Text text : texts) {
      schema =
          Hidden.positionOf(schema, text.field()) < 0
              ? schema
              : schema.add(text.name(), DataTypes.StringType);
    }
    return schema;
  }

  @Override
  public boolean infersTypes() {
    return options.schema().isEmpty();
  }

  @Override
  public boolean readAsText(String field) {
    return readAsText.add(field);
  }

  @Override
  public boolean add(Hidden.Text text) {
    return texts.add(text);
  }

  @Override
  public List<FileSplit> splits(StoredFile file, long size) {
    ScanConfig shared = requireNonNull(config);
    FileProfile profile = profiles.get(file);
    List<Long> starts = new ArrayList<>(List.of(0L));
    boolean exact = distrusted.contains(file);
    if (profile != null
        && profile.seekable()
        && profile.findings().layout().isSplittable()
        && file.size() > size) {
      TextSplit whole = new TextSplit(shared, file, 0, Long.MAX_VALUE, true, profile);
      TextSplitReader scan = exact ? whole.skimmer() : null;
      for (long offset = profile.findings().start() + size; offset < file.size(); offset += size) {
        long start = scan == null ? offset : scan.boundaryAt(offset);
        if (start > starts.get(starts.size() - 1) && start < file.size()) {
          starts.add(start);
        }
      }
    }
    starts.add(Long.MAX_VALUE);
    return IntStream.range(1, starts.size())
        .<FileSplit>mapToObj(
            i ->
                new TextSplit(
                    shared, file, starts.get(i - 1), starts.get(i), exact || i == 1, profile))
        .toList();
  }

  @Override
  public Map<String, String> guesses() {
    Map<String, String> agreed = profiles.values().iterator().next().guesses(format, options);
    profiles
        .values()
        .forEach(each -> agreed.entrySet().retainAll(each.guesses(format, options).entrySet()));
    return agreed;
  }

  @Override
  public void examine(List<StoredFile> files) {
    profile(files, FileProfile.WHOLE);
  }

  @Override
  public boolean stopGuessing(StoredFile file) {
    return distrusted.add(file);
  }

  /** Looks at the start of some files, spread over all of them. */
  private void sample(List<StoredFile> files) {
    int count = Math.min(files.size(), SAMPLED_FILES);
    List<StoredFile> chosen =
        IntStream.range(0, count)
            .mapToObj(i -> files.get((int) ((long) i * files.size() / count)))
            .toList();
    profile(chosen, options.schema().isPresent() ? 32 << 10 : SAMPLE_BYTES / Math.max(2, count));
  }

  /** Profiles those of the files that have not been, as far as the given offset. */
  private void profile(Collection<StoredFile> files, long bytes) {
    ParseOptions parsing = new ParseOptions(options, zone);
    Predicate<StoredFile> due =
        file -> !profiles.containsKey(file) || (bytes == FileProfile.WHOLE && !isSettled(file));
    Parallel.forEach(
        files.stream().filter(due).toList(),
        file -> {
          FileText text = format.text(file.bytesIn(place.store()), file, options).get();
          profiles.put(file, FileProfile.of(file, text, bytes, format, options, parsing));
        });
  }

  private boolean isSettled(StoredFile file) {
    FileProfile profile = profiles.get(file);
    return profile != null && profile.findings().complete();
  }

  /** How the files are to be read, as far as is known now. */
  private ScanConfig infer(List<StoredFile> files) {
    Map<String, List<ValueFormat>> formats = new HashMap<>();
    InferredType all = new InferredType();
    StoredFile first = null;
    for (StoredFile file : files) {
      FileProfile profile = profiles.get(file);
      if (profile == null) {
        continue;
      }
      profile
          .findings()
          .formats()
          .forEach(
              (name, format) ->
                  formats.computeIfAbsent(name, unused -> new ArrayList<>()).add(format));
      List<String> names = profile.findings().columns().names();
      if (options.schema().isEmpty() && !names.isEmpty()) {
        List<String> known = all.names();
        if (first != null
            && !format.sortsColumns()
            && names.stream().noneMatch(name -> Schemas.indexOf(known, name) >= 0)) {
          throw new PenstockException(
              String.format(
                  "%s (%s) has no column in common with %s (%s). Narrow the path, or set header.",
                  file.name(), Wording.list(names), first.name(), Wording.list(known)));
        }
        first = requireNonNullElse(first, file);
      }
      if (!names.isEmpty()) {
        all.add(profile.findings().columns());
      }
    }
    if (options.schema().isEmpty() && all.names().isEmpty()) {
      throw new PenstockException(
          (files.size() == 1 ? files.get(0).name() : place.label())
              + " has no records to infer a schema from. Check the path"
              + options.text("range").map(range -> " and the range " + range).orElse("")
              + ", or give a schema.");
    } else if (options.schema().isEmpty() && all.names().size() > Limits.COLUMNS) {
      throw new PenstockException(place.label() + ": " + Limits.tooManyColumns().getMessage());
    }
    ColumnTypes types =
        new ColumnTypes(options, format.columns(all, options), format.sortsColumns(), readAsText);
    for (String name : types.schema.fieldNames()) {
      if (Hidden.is(name)) {
        throw new PenstockException(
            place.label()
                + ": the name "
                + Wording.typed(name)
                + " begins with a NUL character. Check the file's encoding, or give a schema.");
      }
    }
    // A key that few records have may lie beyond the sample.
    if (options.schema().isEmpty()
        && !types.unknownFormats().isEmpty()
        && format.sortsColumns()
        && !files.stream().allMatch(this::isSettled)) {
      examine(files);
      return infer(files);
    }
    types.requireFormatsUsed(place.label());
    Map<String, ValueFormat> hints = new HashMap<>();
    formats.forEach((name, each) -> hints.put(name, ValueFormat.consensus(each)));
    return new ScanConfig(
        place.store(),
        format,
        options,
        zone,
        types.schema,
        all,
        hints,
        Set.copyOf(readAsText),
        types.notes);
  }
}
