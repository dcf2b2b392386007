package dev.penstock.io.files;

import dev.penstock.InvalidJobException;
import dev.penstock.MaxRejects;
import dev.penstock.PenstockOptions;
import dev.penstock.Secrets;
import dev.penstock.engine.plan.PartitionFilter;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.io.infer.ParseOptions;
import dev.penstock.io.listing.FolderIndex;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.run.MinAge;
import dev.penstock.io.run.ScanInRun;
import dev.penstock.io.run.ScanRules;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.scan.FilePreview;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.scan.FileTable;
import dev.penstock.io.scan.Format;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Storage;
import dev.penstock.io.text.Encodings;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.Schemas;
import java.time.Duration;
import java.time.ZoneId;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.transforms.display.DisplayData;
import org.apache.beam.sdk.values.PBegin;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;

/**
 * Reads a file, a folder with all below it, or a glob. What is not given is guessed from each file,
 * and the run's notes say what was guessed.
 *
 * <p>Outside a {@code Load} nothing can be read a second time, so every file is examined in full
 * while the pipeline is built.
 *
 * @param <T> the reader itself
 */
public abstract class ReadFiles<T extends ReadFiles<T>>
    extends PTransform<PBegin, PCollection<RowBatch>> {
  private final transient Request request;

  /** What to read, from where, and how. */
  @Internal
  public record Request(String path, Storage storage, Format format, ReadOptions options) {
    public Request(String path, Format format) {
      this(path, Storage.fromEnvironment(), format, new ReadOptions(Map.of()));
    }
  }

  @Internal
  protected ReadFiles(Request request) {
    if (request.path().isBlank()) {
      throw new InvalidJobException("the path is empty. Name a file, a folder or a glob.", "path");
    }
    this.request = request;
  }

  final Request request() {
    return request;
  }

  @Internal
  protected abstract T copy(Request changed);

  @Internal
  protected final T with(String key, Object value) {
    if (!request.format().takes(key)) {
      throw new InvalidJobException(getName() + " takes no " + key + ". Leave it out.", key);
    }
    ReadOptions options = request.options().with(key, value);
    return copy(new Request(request.path(), request.storage(), request.format(), options));
  }

  @Internal
  protected static int within(String key, int value, int most) {
    return within(key, value, 0, most);
  }

  private static int within(String key, int value, int least, int most) {
    if (value < least || value > most) {
      throw new InvalidJobException(
          key + " is " + value + ", but must be from " + least + " to " + most + ".", key);
    }
    return value;
  }

  /** Reads with these credentials, rather than those of the environment alone. */
  public final T withStorage(Storage storage) {
    return copy(new Request(request.path(), storage, request.format(), request.options()));
  }

  /** Sets the columns, in Spark's DDL: {@code id INT, price DECIMAL(9,2)}. */
  public T withSchema(String ddl) {
    return with("schema", Schemas.parse(ddl));
  }

  /** Sets the encoding, such as UTF-8 or windows-1252. */
  public final T withEncoding(String name) {
    return with("encoding", Encodings.named(name).name());
  }

  /** Sets how dates are written, such as {@code dd/MM/yyyy}. */
  public final T withDateFormat(String pattern) {
    return withFormat("date_format", pattern);
  }

  /** Sets how timestamps are written, such as {@code dd/MM/yyyy HH:mm}. */
  public final T withTimestampFormat(String pattern) {
    return withFormat("timestamp_format", pattern);
  }

  private T withFormat(String key, String pattern) {
    DataType unused = ParseOptions.typeOf(key, pattern);
    return with(key, pattern);
  }

  /**
   * Gives columns patterns of their own, which make them dates or timestamps. A field within a JSON
   * object is named like {@code home.since}.
   */
  public final T withFormats(Map<String, String> patternByColumn) {
    patternByColumn.values().forEach(pattern -> ParseOptions.typeOf("formats", pattern));
    Map<String, String> formats = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    formats.putAll(patternByColumn);
    if (formats.size() < patternByColumn.size()) {
      throw new InvalidJobException(
          "formats names a column twice, in different letter cases. Remove one.", "formats");
    }
    return with("formats", formats);
  }

  /** Sets the last year that two digits can stand for. The default is 2049, as in SQL Server. */
  public final T withTwoDigitYearCutoff(int year) {
    return with("two_digit_year_cutoff", within("two_digit_year_cutoff", year, 1753, 9999));
  }

  /**
   * Lets up to so many bad records go to the table penstock_rejects, instead of failing the run.
   */
  public final T withMaxRejects(int count) {
    return with("max_rejects", MaxRejects.checked(count));
  }

  /** Leaves out the files that this reader's tables have had. */
  public final T withOnlyNewFiles(boolean onlyNew) {
    return with("only_new_files", onlyNew);
  }

  /**
   * Fails the run if this reader has fewer files for it. With 0, a path that has no data is no
   * error, and a table that no file feeds is left alone.
   */
  public final T withMinFiles(int count) {
    return with("min_files", within("min_files", count, Integer.MAX_VALUE));
  }

  /** Makes columns of folders such as {@code year=2024}. It is on by default for Parquet alone. */
  public final T withPartitionColumns(boolean fromFolders) {
    return with("partition_columns", fromFolders);
  }

  /** What a reader of new files does with a file that has changed since it was loaded. */
  public enum OnChangedFile {
    /** It is left out, and named in a note. */
    REPORT,
    /** The run fails. */
    FAIL,
    /** Its rows and rejects are replaced. Its tables must have lineage. */
    RELOAD
  }

  /** Sets what happens to a file that has changed since it was loaded. The default is REPORT. */
  public final T withOnChangedFile(OnChangedFile action) {
    return with("on_changed_file", action.name().toLowerCase(Locale.ROOT));
  }

  /**
   * Takes no file that has changed within this time, since it may still be written. A reader of new
   * files leaves it for a later run, and any other reader fails.
   */
  public final T withMinAge(Duration age) {
    if (age.isNegative()) {
      throw new InvalidJobException("min_age is " + age + ", but must be 0 or more.", "min_age");
    }
    return with("min_age", age);
  }

  @Internal
  public final boolean takesOnlyNewFiles() {
    return request.options().onlyNewFiles(false);
  }

  @Internal
  public final Optional<StructType> givenSchema() {
    return request.options().schema();
  }

  /** The same reader, which takes young files too. Some readers know no age. */
  @Internal
  public final T atAnyAge() {
    return request.format().takes("min_age") ? withMinAge(Duration.ZERO) : copy(request);
  }

  /** The same reader, of only a part of its path, in the same store. */
  @Internal
  public final T narrowedTo(Location part) {
    ReadOptions options =
        request.options().with("part", part.path()).with("part_label", part.label());
    return copy(new Request(request.path(), request.storage(), request.format(), options));
  }

  /** The same reader, which fails where it would warn of a record that looks like no data. */
  @Internal
  public final T stoppingInDoubt() {
    return copy(
        new Request(
            request.path(),
            request.storage(),
            request.format(),
            request.options().stoppingInDoubt()));
  }

  @Override
  public final PCollection<RowBatch> expand(PBegin input) {
    return PlanNode.of(
            input.getPipeline(), getName(), scan(input.getPipeline(), List.of(), Map.of()))
        .expand();
  }

  /** Lists the files and finds their schema, for a plan in which these steps read them. */
  @Internal
  public final FileScan scan(
      Pipeline pipeline, List<PartitionFilter.Use> uses, Map<String, ?> parameters) {
    PenstockOptions settings = pipeline.getOptions().as(PenstockOptions.class);
    Supplier<FileIndex> lister =
        () -> list(ZoneId.of(settings.getTimeZone()), Retries.of(settings));
    ReadOptions options = request.options();
    if (pipeline instanceof LoadAttempt attempt) {
      attempt.scans.add(
          new ScanInRun(attempt, options, settings.getRangeBytes())
              .scan(
                  request.format().getClass().getName() + " " + request.path(),
                  lister,
                  PartitionFilter.of(pipeline, uses, parameters)));
      return attempt.scans.get(attempt.scans.size() - 1);
    } else if (options.maxRejects() > 0 || takesOnlyNewFiles(false) || options.has("min_files")) {
      throw new InvalidJobException(
          "max_rejects, min_files and only_new_files need the tables of a run. Build this pipeline"
              + " inside Load.run.");
    }
    FileIndex index = MinAge.of(options, new ScanRules()).whole(lister).requireData();
    return FileScan.of(
        index,
        options,
        new FileTable.Request(index.files, index.files, settings.getRangeBytes(), false),
        null);
  }

  private FileIndex list(ZoneId zone, Retries retries) {
    Location whole = request.storage().resolve(request.path(), retries);
    ReadOptions options = request.options();
    Location location =
        new Location(
            whole.store(),
            options.text("part").orElse(whole.path()),
            options.text("part_label").orElse(whole.label()));
    return index(location, request.format(), options, zone);
  }

  @Internal
  protected FileIndex index(Location location, Format format, ReadOptions options, ZoneId zone) {
    return new FolderIndex(location, format, options, zone);
  }

  @Internal
  public final boolean takesOnlyNewFiles(boolean unlessTold) {
    return request.options().onlyNewFiles(unlessTold);
  }

  /** Reads the first rows in this thread, and no more of the files than that takes. */
  @Internal
  public final FilePreview preview(long mostRows, ZoneId zone, Retries retries) {
    return FilePreview.of(list(zone, retries).requireData(), request.options(), mostRows);
  }

  @Override
  public final void populateDisplayData(DisplayData.Builder display) {
    display.add(DisplayData.item("path", Secrets.mask(request.path())));
    request
        .options()
        .values()
        .forEach((key, value) -> display.add(DisplayData.item(key, value.toString())));
  }
}
