package dev.penstock.io.files;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockOptions;
import dev.penstock.Wording;
import dev.penstock.io.infer.TimeText;
import dev.penstock.io.retry.OutageException;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.run.Source;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.scan.FilePreview;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.scan.Limits;
import dev.penstock.io.scan.MinAge;
import dev.penstock.io.scan.NoNewFilesException;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.scan.SplitPlanner;
import dev.penstock.io.scan.SplitResult;
import dev.penstock.io.scan.SplitSource;
import dev.penstock.io.scan.UnlistedSource;
import dev.penstock.io.storage.Storage;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.text.FileProfile;
import dev.penstock.io.text.FileText;
import dev.penstock.io.text.InputBuffer;
import dev.penstock.io.text.TextFormat;
import dev.penstock.io.text.TextTable;
import dev.penstock.io.worker.TaskResultChannel;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.Schemas;
import java.nio.charset.Charset;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.values.PBegin;
import org.apache.beam.sdk.values.PCollection;
import org.jspecify.annotations.Nullable;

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
  public record Request(String path, Storage storage, TextFormat format, ReadOptions options) {
    public Request(String path, TextFormat format) {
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
    return copy(
        new Request(
            request.path(),
            request.storage(),
            request.format(),
            request.options().with(key, value)));
  }

  @Internal
  protected static int within(String key, int value, int most) {
    if (value < 0 || value > most) {
      throw new InvalidJobException(
          key + " is " + value + ", but must be from 0 to " + most + ".", key);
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
    try {
      // Java gives these two names to IBM's code pages, but people mean Microsoft's.
      String meant =
          name.matches("(?i)cp(932|949|950)")
              ? "ms" + name.substring(2)
              : name.replaceFirst("(?i)^utf[-_]?8[-_](sig|bom)$", "UTF-8");
      return with("encoding", Charset.forName(meant).name());
    } catch (IllegalArgumentException e) {
      throw new InvalidJobException(
          "there is no encoding "
              + Wording.quoted(name)
              + ". "
              + Wording.suggestion(
                  name,
                  List.of(
                      "UTF-8",
                      "UTF-16",
                      "windows-1252",
                      "windows-1250",
                      "windows-1251",
                      "ISO-8859-1",
                      "Shift_JIS",
                      "GBK",
                      "Big5",
                      "EUC-KR")),
          "encoding");
    }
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
    try {
      DateTimeFormatter format = TimeText.format(pattern);
      if (TimeText.parse(
              format.format(ZonedDateTime.of(2024, 11, 30, 0, 0, 0, 0, ZoneOffset.UTC)), format)
          != null) {
        return with(key, pattern);
      }
    } catch (IllegalArgumentException | DateTimeException expected) {
      // It is refused below, like a pattern that leaves out part of the date.
    }
    throw new InvalidJobException(
        key
            + " "
            + Wording.quoted(pattern)
            + " does not spell a whole date. Write it like yyyy-MM-dd HH:mm:ss, where MM is the"
            + " month and mm the minute.",
        key);
  }

  /**
   * Lets up to so many bad records go to the table penstock_rejects, instead of failing the run.
   */
  public final T withMaxRejects(int count) {
    return with("max_rejects", within("max_rejects", count, Limits.REJECTS));
  }

  /** Leaves out the files that this reader's tables have had. */
  public final T withOnlyNewFiles(boolean onlyNew) {
    return with("only_new_files", onlyNew);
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

  @Override
  public final PCollection<RowBatch> expand(PBegin input) {
    PenstockOptions settings = input.getPipeline().getOptions().as(PenstockOptions.class);
    Optional<LoadAttempt> pass = LoadAttempt.of(input.getPipeline());
    ReadOptions options = request.options();
    boolean onlyNew =
        options
            .flag("only_new_files")
            .orElse(pass.isPresent() && pass.get().rules().onlyNewFiles());
    MinAge minAge = MinAge.of(options, pass.map(LoadAttempt::rules));
    Supplier<TextTable> lister =
        () -> list(ZoneId.of(settings.getTimeZone()), Retries.of(settings));
    // A lookup that read as no rows would drop the new files' rows in a join.
    Supplier<TextTable> listing =
        !onlyNew
            ? () -> requireData(minAge.whole(lister))
            : minAge.watching() ? lister : () -> requireData(lister.get());
    if (pass.isEmpty()) {
      if (options.number("max_rejects") > 0 || onlyNew) {
        throw new InvalidJobException(
            "max_rejects and only_new_files need the tables of a run. Build this pipeline inside"
                + " Load.run.");
      }
      TextTable table = listing.get();
      return read(
          input,
          new SplitPlanner(table, table.listed(), table.listed(), settings.getRangeBytes(), false),
          table.listed(),
          null);
    }
    LoadAttempt run = pass.get();
    // Not its position among all readers, which changes when some are left out.
    String same =
        request.format().getClass().getName() + " " + request.path() + " " + options + " ";
    String key =
        same
            + run.members(Source.class).stream()
                .filter(other -> other.key().startsWith(same))
                .count();
    if (run.rules().offline() && options.schema().isPresent()) {
      PCollection<RowBatch> none =
          input.apply(
              Create.empty(new RowBatchCoder(Schemas.ofRows(options.schema().get()), 0, true)));
      run.join(new UnlistedSource(none, key, onlyNew));
      return none;
    }
    TextTable table = run.remembered(key, TextTable.class, listing);
    LoadAttempt.Choice choice =
        onlyNew
            ? run.rules()
                .newFiles()
                .choose(
                    key,
                    table.listed(),
                    fresh -> minAge.oldEnough(table.listing(), fresh, run::note))
            : new LoadAttempt.Choice(table.listed(), table.listed());
    List<StoredFile> files = choice.files();
    table.passedOver().forEach(name -> run.note(name + " was passed over: it is not data."));
    if (choice.typical().isEmpty() && options.schema().isEmpty()) {
      throw new NoNewFilesException(
          table.listing().place().label()
              + " has no file yet to infer a schema from, and its reader has no schema.");
    }
    if (table.listing().files().isEmpty()) {
      run.note(
          table.listing().place().label() + " matches no file yet. If it should, check the path.");
    }
    SplitPlanner ranges =
        new SplitPlanner(
            table,
            files,
            options.schema().isEmpty() ? choice.typical() : files,
            settings.getRangeBytes(),
            true);
    TaskResultChannel<SplitResult.Batch> channel = run.channel(SplitResult.Batch.class);
    PCollection<RowBatch> rows = read(input, ranges, files, channel);
    run.join(new FileScan(rows, key, onlyNew, files, ranges, channel, run));
    return rows;
  }

  private static PCollection<RowBatch> read(
      PBegin input,
      SplitPlanner ranges,
      List<StoredFile> files,
      @Nullable TaskResultChannel<SplitResult.Batch> channel) {
    long bytes =
        files.stream().mapToLong(file -> file.size() * (file.path().endsWith(".gz") ? 6 : 1)).sum();
    RowBatchCoder coder =
        new RowBatchCoder(Schemas.ofRows(ranges.reading().schema()).asNullable(), bytes, true);
    return input.apply(
        org.apache.beam.sdk.io.Read.from(
            new SplitSource(ranges.reading(), ranges.packs(), 0, channel, coder)));
  }

  private TextTable list(ZoneId zone, Retries retries) {
    return new TextTable(
        FileIndex.of(request.storage().resolve(request.path(), retries)),
        request.format(),
        request.options(),
        zone);
  }

  private static TextTable requireData(TextTable table) {
    if (table.listed().isEmpty()) {
      // Files may yet arrive, so a watch waits for them and blames none of its own.
      throw new OutageException(
          table.listing().place().label()
              + (table.listing().files().isEmpty()
                  ? " matches no file. Check the path; names that begin with . or _ are passed"
                      + " over."
                  : " has no data: it is empty, or holds only empty files. Check what wrote it."),
          null);
    }
    return table;
  }

  @Internal
  public final boolean takesOnlyNewFiles(boolean unlessTold) {
    return request.options().flag("only_new_files").orElse(unlessTold);
  }

  /** Reads the first rows in this thread, and no more of the files than that takes. */
  @Internal
  public final FilePreview preview(long mostRows, ZoneId zone, Retries retries) {
    TextTable table = requireData(list(zone, retries));
    while (true) {
      SplitPlanner ranges =
          new SplitPlanner(table, table.listed(), table.listed(), Long.MAX_VALUE / 4, true);
      List<String> notes = new ArrayList<>();
      // Rows are shown only once it is known that no later one changes their types.
      Optional<List<FileResult>> files = ranges.readHere(mostRows, batch -> {}, notes::add);
      if (files.isPresent()) {
        List<FileProfile> profiles =
            table.listed().stream().map(table::profileOf).filter(Objects::nonNull).toList();
        Map<String, String> guesses = profiles.get(0).guesses(request.options());
        profiles.forEach(
            profile -> guesses.entrySet().retainAll(profile.guesses(request.options()).entrySet()));
        return new FilePreview(
            Schemas.ofRows(ranges.reading().schema()),
            guesses,
            files.get(),
            notes,
            receiver -> ranges.readHere(mostRows, receiver, note -> {}));
      }
    }
  }

  /** The first characters of the first file, which tell JSON from CSV. */
  @Internal
  public final String opening(Retries retries) {
    TextTable table = requireData(list(ZoneOffset.UTC, retries));
    FileText text =
        new FileText(
            request.storage().resolve(request.path(), retries).store(), table.listed().get(0));
    InputBuffer window =
        text.open(
            text.charset(request.options().text("encoding").map(Charset::forName), 4096), 4096);
    window.skipByteOrderMark();
    window.has(256);
    return new String(
        window.bytes, window.position, Math.min(256, window.limit - window.position), UTF_8);
  }

  /** An option's value as it would be typed. */
  public static String spelled(String value) {
    return value.matches("[\\w./-]{2,}|\\d") ? value : Wording.quoted(value.replace("\t", "\\t"));
  }
}
