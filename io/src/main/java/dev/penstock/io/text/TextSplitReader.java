package dev.penstock.io.text;

import static java.util.Objects.requireNonNull;
import static java.util.function.Predicate.not;
import static java.util.stream.Collectors.joining;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.infer.Meaning;
import dev.penstock.io.infer.ParseOptions;
import dev.penstock.io.infer.ValueFormat;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.scan.FileSplit;
import dev.penstock.io.scan.NonData;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.scan.RecordLayout;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.scan.SplitResult;
import dev.penstock.io.scan.SplitResult.Outcome;
import dev.penstock.io.storage.Checksum;
import dev.penstock.io.storage.FileStream;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowCursor;
import dev.penstock.rows.RowWriter;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.types.NumericType;
import org.jspecify.annotations.Nullable;

/** Reads one split of a text file into batches. */
final class TextSplitReader implements FileSplit.Reader {
  private static final long WORKER_SAMPLE_BYTES = 32 << 10;

  private final ScanConfig config;
  private final TextSplit split;
  private final Checksum.Tap source;
  private final InputBuffer buffer;
  private final TextFormat.Findings findings;
  private final TextFormat.Records records;
  private final FileSplit.Output output;
  private final RowWriter row;
  private final ParseOptions parsing;
  private final Text[] texts;
  private final List<Reject> rejects = new ArrayList<>();
  private final Set<String> notes = new LinkedHashSet<>();
  private final boolean settled;
  private final long begin;
  private final long linesBefore;
  private long accepted;
  private boolean atEnd;
  private Outcome outcome = Outcome.COMPLETE;
  private @Nullable Reject failure;
  private @Nullable RecordLayout layout;

  /** A hidden field that is to hold the text of a column. */
  private record Text(int position, int column, Meaning meaning, ParseOptions parsing) {}

  /** The first bytes of the file are on their way, if the split begins there. */
  TextSplitReader(
      TextSplit split,
      Checksum.Tap source,
      @Nullable Supplier<FileText> start,
      FileSplit.Output output) {
    this.output = output;
    config = split.config();
    this.split = split;
    this.source = source;
    StoredFile file = split.file();
    ReadOptions options = config.options();
    parsing = new ParseOptions(options, config.zone());
    FileProfile profile;
    if (start != null) {
      FileText text = start.get();
      profile =
          split.profile() != null
              ? split.profile()
              : FileProfile.of(file, text, WORKER_SAMPLE_BYTES, config.format(), options, parsing);
      buffer = text.open(Charset.forName(profile.charset()), split.to());
      buffer.skipTo(profile.findings().start());
      Map<String, String> guesses = profile.guesses(config.format(), options);
      if (!guesses.isEmpty()) {
        notes.add(
            "guessed "
                + guesses.entrySet().stream()
                    .map(each -> each.getKey() + "=" + spelled(each.getValue()))
                    .collect(joining(", ")));
      }
      profile
          .findings()
          .remarks()
          .forEach(
              (column, remark) -> {
                if (!config.readAsText().contains(column)) {
                  notes.add(remark);
                }
              });
      notes.addAll(profile.findings().notes());
      notes.addAll(config.notes());
    } else {
      profile = requireNonNull(split.profile());
      long offset = split.exact() ? split.from() : split.from() - 1;
      InputStream bytes = new FileStream(source, file, offset, split.to());
      int capacity = (int) Math.min(1 << 20, split.bytes() + 4096);
      buffer = new InputBuffer(bytes, offset, capacity);
    }
    findings = profile.findings();
    settled = split.profile() != null && findings.complete();
    linesBefore = split.from() == 0 ? findings.linesBefore() : 0;
    boolean inferred = options.schema().isEmpty();
    Function<String, ValueFormat> formats = this::format;
    var target =
        new TextFormat.Target(
            file.name(),
            config.schema(),
            config.fields(),
            inferred,
            settled,
            options,
            parsing,
            formats,
            notes::add);
    records = findings.layout().open(buffer, target);
    if (!split.exact()) {
      buffer.skipLine();
      records.align();
    }
    begin = buffer.offset();
    row = output.writer();
    texts =
        output.stored().stream()
            .filter(not(output.partition()::containsKey))
            .flatMap(
                i ->
                    Hidden.Text.of(output.schema().apply(i).name()).stream()
                        .map(
                            text ->
                                new Text(
                                    i,
                                    config.schema().fieldIndex(text.field()),
                                    Meaning.valueOf(text.meaning()),
                                    parsing.of(text.field()))))
            .toArray(Text[]::new);
  }

  /** The options, then the file itself; the other files only once all of this one is known. */
  private ValueFormat format(String column) {
    String key = column.toLowerCase(Locale.ROOT);
    ValueFormat own =
        parsing.of(column).format().or(findings.formats().getOrDefault(key, ValueFormat.UNKNOWN));
    ValueFormat hint = config.hints().getOrDefault(key, ValueFormat.UNKNOWN);
    // A decimal comma elsewhere says nothing of a file that has commas between its fields.
    ValueFormat fitting =
        own.mark() == ValueFormat.Mark.LIKELY_POINT && hint.mark() == ValueFormat.Mark.COMMA
            ? new ValueFormat(ValueFormat.Mark.UNKNOWN, hint.order())
            : hint;
    ValueFormat format = findings.complete() ? own.or(fitting) : own;
    boolean isNumber =
        Arrays.stream(config.schema().fields())
            .anyMatch(
                field ->
                    field.name().equalsIgnoreCase(column)
                        && field.dataType() instanceof NumericType);
    if (format.order() != own.order() && !isNumber) {
      notes.add(
          String.format(
              "column %s is read with the %s first, as the other files have it",
              column, format.order() == ValueFormat.Order.DAY_FIRST ? "day" : "month"));
    }
    return format;
  }

  @Override
  public boolean fill(BatchBuilder batch, long mostRows) {
    while (!batch.isFull() && accepted < mostRows) {
      if (outcome != Outcome.COMPLETE || !records.next(split.to())) {
        atEnd = true;
        return false;
      }
      try {
        row.begin();
        records.write(row);
        for (Text each : texts) {
          write(row, each);
        }
        output.add(row, line(), batch);
        accepted++;
      } catch (BadRecordException bad) {
        note(bad);
      }
    }
    return accepted < mostRows;
  }

  private void write(RowWriter into, Text field) throws BadRecordException {
    String text = records.text(field.column());
    into.set(
        field.position(),
        text == null
            ? null
            : field.meaning().read(text, field.parsing(), records.format(field.column())));
  }

  /** The record's values, with NULL for each that cannot be read. */
  private List<@Nullable Object> readableValues() {
    RowWriter all = output.writerOfAll();
    all.begin();
    int columns = config.schema().size();
    for (int i = 0; i < output.schema().size(); i++) {
      int position = i;
      Optional<Text> text =
          Arrays.stream(texts).filter(each -> each.position() == position).findFirst();
      try {
        if (i < columns) {
          records.write(all, i);
        } else if (text.isPresent()) {
          write(all, text.get());
        } else {
          all.setNull(i);
        }
      } catch (BadRecordException e) {
        all.setNull(i);
      }
    }
    BatchBuilder batch = new BatchBuilder();
    all.addTo(batch);
    RowCursor cursor = batch.take(0, 0).cursor(output.schema());
    cursor.next();
    return cursor.values();
  }

  /** All of its rejects share one. */
  RecordLayout layout() {
    layout =
        layout != null
            ? layout
            : findings.layout().around(config.options()).guessing(findings.guesses());
    return layout;
  }

  private long line() {
    return linesBefore + records.lines() + 1;
  }

  private void note(BadRecordException bad) {
    if (bad.isCurable() && !settled) {
      outcome = Outcome.SURPRISED;
      return;
    }
    String advice =
        findings.nonData().doubts().stream()
            .filter(doubt -> split.from() == 0 && doubt.covers(line()))
            .map(
                doubt ->
                    doubt.line() == line()
                        ? StringUtils.capitalize(doubt.reason())
                        : "As for line " + doubt.line() + ", " + doubt.reason())
            .findFirst()
            .orElseGet(records::advice);
    Reject reject =
        bad.advising(bad.isFatal() ? "" : advice)
            .at(split.file().name(), line(), records.raw())
            .withLayout(layout());
    if (bad.isFatal()) {
      failure = reject;
    } else {
      rejects.add(
          reject.column() == null ? reject : reject.withRow(output.schema(), readableValues()));
    }
    if (bad.isFatal() || rejects.size() > config.options().maxRejects()) {
      outcome = Outcome.FAILED;
      // Only a file's first split knows its lines, and that it began at a record.
      if (split.from() == 0) {
        throw bad.isFatal()
            ? new PenstockException(reject.describe())
            : config.options().tooManyRejects(reject);
      }
    }
  }

  /** Passes over the records that begin before the offset, and says where the next one does. */
  long boundaryAt(long offset) {
    boolean more = true;
    while (more) {
      more = records.next(offset);
    }
    return buffer.offset();
  }

  long countLines() {
    boundaryAt(split.to());
    return line() - 1;
  }

  /** A line on which several records begin, as in an array of JSON, does not say which is meant. */
  Map<Long, String> textAt(Set<Long> lines) {
    Map<Long, String> texts = new HashMap<>();
    long last = Collections.max(lines);
    for (long previous = 0; records.next(split.to()) && line() <= last; previous = line()) {
      if (line() == previous) {
        texts.remove(previous);
      } else if (lines.contains(line())) {
        texts.put(line(), records.raw());
      }
    }
    return texts;
  }

  @Override
  public SplitResult result() {
    return new SplitResult(
        outcome,
        begin,
        buffer.offset(),
        linesBefore + records.lines(),
        accepted,
        0,
        rejects,
        failure,
        List.copyOf(notes),
        records.missingColumns(),
        nonData(),
        outcome == Outcome.COMPLETE && atEnd ? source.finish() : Checksum.EMPTY);
  }

  private NonData nonData() {
    NonData above = split.from() == 0 ? findings.nonData() : NonData.NONE;
    NonData within = records.nonData();
    List<NonData.Doubt> doubts = new ArrayList<>(above.doubts());
    if (outcome == Outcome.COMPLETE && atEnd && !findings.complete() && records.endsInDoubt()) {
      StoredFile file = split.file();
      FileText text =
          config.format().text(file.bytesIn(config.store()), file, config.options()).get();
      doubts.addAll(
          FileProfile.of(file, text, FileProfile.WHOLE, config.format(), config.options(), parsing)
              .findings()
              .nonData()
              .doubts());
    }
    return new NonData(above.lines() + within.lines(), within.trailer(), doubts);
  }

  /** An option's value as it would be typed. */
  private static String spelled(String value) {
    return value.matches("[\\w./-]{2,}|\\d") ? value : Wording.typed(value);
  }
}
