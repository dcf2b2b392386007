package dev.penstock.io.text;

import static java.util.Objects.requireNonNullElse;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.infer.InferredType;
import dev.penstock.io.infer.ParseOptions;
import dev.penstock.io.infer.ValueFormat;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.scan.Limits;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Parallel;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.Schemas;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What a reader has learned of its files. It outlasts a pass, so no wrong guess is made twice. */
public final class TextTable {
  private static final int SAMPLED_FILES = 20;
  private static final long SAMPLE_BYTES = 2 << 20;

  private final FileIndex listing;
  private final Location place;
  private final TextFormat format;
  private final ReadOptions options;
  private final ZoneId zone;
  private final List<StoredFile> listed;
  private final List<StoredFile> empty = new ArrayList<>();
  private final List<String> passedOver = new ArrayList<>();
  private final Map<StoredFile, FileProfile> profiles = new ConcurrentHashMap<>();
  private final Set<StoredFile> distrusted = new HashSet<>();

  public TextTable(FileIndex listing, TextFormat format, ReadOptions options, ZoneId zone) {
    this.listing = listing;
    place = listing.place();
    this.format = format;
    this.options = options;
    this.zone = zone;
    listed = new ArrayList<>();
    for (StoredFile file : listing.files()) {
      String name = file.path().substring(file.path().lastIndexOf('/') + 1);
      if (!file.path().equals(place.path())
          && name.matches(
              "(?i)(LICEN[CS]E|README|NOTICE)(\\.md|\\.txt)?|Thumbs\\.db|desktop\\.ini")) {
        passedOver.add(file.name());
      } else {
        (file.size() > 0 ? listed : empty).add(file);
      }
    }
  }

  public List<StoredFile> listed() {
    return listed;
  }

  public FileIndex listing() {
    return listing;
  }

  /** The data files, with those that have no byte yet. */
  public List<StoredFile> withEmpty() {
    return Stream.concat(listed.stream(), empty.stream()).toList();
  }

  /** The files that describe a folder, and are no part of its data. */
  public List<String> passedOver() {
    return passedOver;
  }

  /** Looks at the start of some files, spread over all of them. */
  public void sample(List<StoredFile> files) {
    int count = Math.min(files.size(), SAMPLED_FILES);
    List<StoredFile> chosen =
        IntStream.range(0, count)
            .mapToObj(i -> files.get((int) ((long) i * files.size() / count)))
            .toList();
    profile(chosen, options.schema().isPresent() ? 32 << 10 : SAMPLE_BYTES / Math.max(2, count));
  }

  /** Surveys those of the files that have not been, as far as the given offset. */
  public void profile(Collection<StoredFile> files, long bytes) {
    List<StoredFile> due =
        files.stream()
            .filter(
                file ->
                    !profiles.containsKey(file) || (bytes == FileProfile.WHOLE && !isSettled(file)))
            .toList();
    ParseOptions parsing = new ParseOptions(options, zone);
    Parallel.forEach(
        due,
        file ->
            profiles.put(
                file,
                FileProfile.of(
                    file, new FileText(place.store(), file), bytes, format, options, parsing)));
  }

  public @Nullable FileProfile profileOf(StoredFile file) {
    return profiles.get(file);
  }

  private boolean isSettled(StoredFile file) {
    FileProfile profile = profiles.get(file);
    return profile != null && profile.findings().complete();
  }

  /** From now on, the file's ranges begin only where a scan has shown that records do. */
  public boolean distrust(StoredFile file) {
    return distrusted.add(file);
  }

  public boolean isDistrusted(StoredFile file) {
    return distrusted.contains(file);
  }

  /** How the files are to be read, as far as is known now. */
  public ScanConfig reading(List<StoredFile> files) {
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
              file.name()
                  + " ("
                  + Wording.list(names)
                  + ") has no column in common with "
                  + first.name()
                  + " ("
                  + Wording.list(known)
                  + "). Narrow the path, or set header.");
        }
        first = requireNonNullElse(first, file);
        all.add(profile.findings().columns());
      }
    }
    if (options.schema().isEmpty() && all.names().isEmpty()) {
      throw new PenstockException(
          place.label()
              + " has no records to infer a schema from. Check the path, or give a schema.");
    } else if (all.names().size() > Limits.COLUMNS) {
      throw new PenstockException(place.label() + ": " + Limits.tooManyColumns().getMessage());
    }
    Map<String, ValueFormat> hints = new HashMap<>();
    formats.forEach((name, each) -> hints.put(name, ValueFormat.consensus(each)));
    return new ScanConfig(
        place.store(),
        format,
        options,
        zone,
        options.schema().orElseGet(() -> all.struct(format.sortsColumns())),
        hints);
  }
}
