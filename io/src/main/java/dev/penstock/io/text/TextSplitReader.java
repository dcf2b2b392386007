package dev.penstock.io.text;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.penstock.PenstockException;
import dev.penstock.io.files.ReadFiles;
import dev.penstock.io.infer.ParseOptions;
import dev.penstock.io.infer.ValueFormat;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.scan.SplitResult;
import dev.penstock.io.scan.SplitResult.Outcome;
import dev.penstock.io.storage.FileStream;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowWriter;
import dev.penstock.rows.Schemas;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Reads one range into batches, and keeps its account. */
public final class TextSplitReader {
  private static final long WORKER_SAMPLE_BYTES = 32 << 10;

  private final ScanConfig reading;
  private final TextSplit range;
  private final InputBuffer window;
  private final TextFormat.Records records;
  private final RowWriter row;
  private final List<Reject> rejects = new ArrayList<>();
  private final Set<String> notes = new LinkedHashSet<>();
  private final boolean settled;
  private final long begin;
  private final long linesBefore;
  private long accepted;
  private Outcome outcome = Outcome.COMPLETE;
  private @Nullable Reject failure;

  /** The first bytes of the file may be on their way already. */
  public TextSplitReader(ScanConfig reading, TextSplit range, @Nullable InputStream start) {
    this.reading = reading;
    this.range = range;
    StoredFile file = range.file();
    ParseOptions parsing = new ParseOptions(reading.options(), reading.zone());
    FileProfile profile;
    if (range.from() == 0) {
      FileText text =
          start == null
              ? new FileText(reading.store(), file)
              : new FileText(reading.store(), file, start);
      profile =
          range.profile() != null
              ? range.profile()
              : FileProfile.of(
                  file, text, WORKER_SAMPLE_BYTES, reading.format(), reading.options(), parsing);
      window = text.open(Charset.forName(profile.charset()), range.to());
      window.skipTo(profile.findings().start());
      Map<String, String> guesses = profile.guesses(reading.options());
      if (!guesses.isEmpty()) {
        notes.add(
            "guessed "
                + guesses.entrySet().stream()
                    .map(each -> each.getKey() + "=" + ReadFiles.spelled(each.getValue()))
                    .collect(joining(", ")));
      }
      notes.addAll(profile.findings().notes());
    } else {
      profile = requireNonNull(range.profile());
      long offset = range.exact() ? range.from() : range.from() - 1;
      window =
          new InputBuffer(
              new FileStream(reading.store(), file, offset, range.to()),
              file.name(),
              offset,
              (int) Math.min(1 << 20, range.bytes() + 4096));
    }
    TextFormat.Findings findings = profile.findings();
    settled = range.profile() != null && findings.complete();
    linesBefore = range.from() == 0 ? findings.linesBefore() : 0;
    records =
        findings
            .layout()
            .open(
                window,
                new TextFormat.Target(
                    file.name(),
                    reading.schema(),
                    reading.options().schema().isEmpty(),
                    settled,
                    reading.options(),
                    parsing,
                    name -> format(findings, parsing, name),
                    notes::add));
    if (!range.exact()) {
      window.skipLine();
      records.align();
    }
    begin = window.offset();
    row = new RowWriter(Schemas.ofRows(reading.schema()));
  }

  /** The options, then the file itself; the other files only once all of this one is known. */
  private ValueFormat format(TextFormat.Findings findings, ParseOptions parsing, String column) {
    String key = column.toLowerCase(Locale.ROOT);
    ValueFormat own =
        parsing.format().or(findings.formats().getOrDefault(key, ValueFormat.UNKNOWN));
    ValueFormat hint = reading.hints().getOrDefault(key, ValueFormat.UNKNOWN);
    // A decimal comma elsewhere says nothing of a file that has commas between its fields.
    ValueFormat fitting =
        own.mark() == ValueFormat.Mark.LIKELY_POINT && hint.mark() == ValueFormat.Mark.COMMA
            ? new ValueFormat(ValueFormat.Mark.UNKNOWN, hint.order())
            : hint;
    ValueFormat format = findings.complete() ? own.or(fitting) : own;
    if (format.order() != own.order()) {
      notes.add(
          "column "
              + column
              + " is read with the "
              + (format.order() == ValueFormat.Order.DAY_FIRST ? "day" : "month")
              + " first, as the other files have it");
    }
    return format;
  }

  /** Adds rows until the batch is full or so many have been read. False at the range's end. */
  public boolean fill(BatchBuilder batch, long mostRows) {
    while (!batch.isFull() && accepted < mostRows) {
      if (outcome != Outcome.COMPLETE || !records.next(range.to())) {
        return false;
      }
      try {
        row.begin();
        records.write(row);
        row.addTo(batch);
        accepted++;
      } catch (BadRecordException bad) {
        note(bad);
      }
    }
    return accepted < mostRows;
  }

  private void note(BadRecordException bad) {
    if (bad.isCurable() && !settled) {
      outcome = Outcome.SURPRISED;
      return;
    }
    Reject reject = bad.at(range.file().name(), linesBefore + records.lines() + 1, records.raw());
    if (bad.isFatal()) {
      failure = reject;
    } else {
      rejects.add(reject);
    }
    if (bad.isFatal() || rejects.size() > reading.maxRejects()) {
      outcome = Outcome.FAILED;
      // Only a file's first range knows its lines, and that it began at a record.
      if (range.from() == 0) {
        throw bad.isFatal()
            ? new PenstockException(reject.describe())
            : reading.tooManyRejects(reject);
      }
    }
  }

  /** Passes over the records that begin before the offset, and says where the next one does. */
  public long boundaryAt(long offset) {
    boolean more = true;
    while (more) {
      more = records.next(offset);
    }
    return window.offset();
  }

  public SplitResult account() {
    return new SplitResult(
        range.index(),
        outcome,
        begin,
        window.offset(),
        linesBefore + records.lines(),
        accepted,
        rejects,
        failure,
        List.copyOf(notes));
  }
}
