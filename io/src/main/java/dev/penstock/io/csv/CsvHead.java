package dev.penstock.io.csv;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.PenstockException;
import dev.penstock.io.grid.HeaderDetector;
import dev.penstock.io.grid.Line;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.scan.Limits;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.text.InputBuffer;
import dev.penstock.io.text.Signatures;
import dev.penstock.io.text.TextFormat;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.beam.vendor.guava.v32_1_2_jre.com.google.common.base.Suppliers;
import org.jspecify.annotations.Nullable;

/** What the top of a CSV file shows: its syntax, its header, and where its records begin. */
final class CsvHead {
  private static final Pattern SEP = Pattern.compile("(?is)\"?sep=([^\\r\\n\"])\"?\\1*[\\r\\n].*");
  private static final Pattern BATCH_HEADER =
      Pattern.compile("\"?(?:FILE)?(?:HDR|HEADER)(?![A-Za-z_]).*|H\\W.*");
  private static final Pattern DATED = Pattern.compile("\\d{6}|\\d\\d[-/.]\\d\\d[-/.]\\d\\d");

  final Syntax syntax;
  final @Nullable Line header;

  /** Whether the header is a comment of a log, which may stand again. */
  final boolean isLog;

  /** Whether the first line is about the file, as HDR;20240131 is. */
  final boolean hasBatchHeader;

  /** The number of the header's last line in the file. */
  final long headerLine;

  final FirstLines records;

  /** All that stands above the records. If that is very long, only its lines and the header. */
  final String above;

  final Map<String, String> guesses = new LinkedHashMap<>();
  final List<String> notes = new ArrayList<>();

  private final TextFormat.Sample sample;
  private final ReadOptions options;

  CsvHead(TextFormat.Sample sample) {
    this.sample = sample;
    options = sample.options();
    FirstLines top =
        new FirstLines(sample, sample.text().get().offset(), 0)
            .skipping(options.number("skip_lines"));
    String opening = top.open().peek(256, UTF_8);
    if (Signatures.isJson(opening) && !options.has("delimiter")) {
      throw new PenstockException(
          sample.file() + " is JSON, not CSV. Read it with ReadFromJson, or narrow the path.");
    }
    Matcher sep = SEP.matcher(opening);
    Optional<String> delimiter =
        options
            .text("delimiter")
            .or(() -> sep.matches() ? Optional.of(sep.group(1)) : Optional.empty());
    FirstLines all = sep.matches() ? top.skipping(1) : top;
    List<Line> uncut = all.uncut();
    hasBatchHeader = isBatchHeader(uncut);
    FirstLines text = hasBatchHeader ? all.below(uncut.get(0)) : all;
    uncut = hasBatchHeader ? text.uncut() : uncut;

    Supplier<Syntax> guessed =
        Suppliers.memoize(() -> new SyntaxDetector(text, notes::add).find(delimiter));
    Optional<LogHeader> log = LogHeader.find(text, uncut, delimiter);
    Optional<Underline> underline =
        log.isEmpty() && options.flag("header").orElse(true) && !options.isZero("skip_after_header")
            ? Underline.find(text, uncut, delimiter, guessed)
            : Optional.empty();
    syntax =
        log.map(LogHeader::syntax).or(() -> underline.map(Underline::syntax)).orElseGet(guessed);
    List<Line> lines = text.in(syntax);
    HeaderDetector detector = new HeaderDetector(sample, lines);
    int found =
        log.isPresent()
            ? HeaderDetector.NONE
            : underline.map(Underline::header).orElseGet(detector::find);
    requireReadable(text, found);
    detector.checkTitles(found, text.above(), () -> text.lastLine(syntax)).ifPresent(notes::add);
    header =
        found >= 0
            ? lines.get(found)
            : log.map(LogHeader::names).filter(this::namesColumns).orElse(null);
    isLog = log.isPresent() && header != null;
    FirstLines below = found >= 0 ? text.below(lines.get(found)) : text;
    headerLine = below.above();
    long dashes =
        underline.isPresent()
            ? lines.get(found + 1).linesPassed() - lines.get(found).linesPassed()
            : 0;
    records =
        below.skipping(
            options.has("skip_after_header") ? options.number("skip_after_header") : dashes);

    above = textAbove();
    describeSyntax();
    if (found > 0 || hasBatchHeader) {
      guesses.put(
          "skip_lines",
          String.valueOf(
              found > 0 ? headerLine - lines.get(found).raw().lines().count() : text.above()));
    }
    if (dashes > 0) {
      guesses.put("skip_after_header", String.valueOf(dashes));
    }
  }

  /** A job that takes its columns by position may want that line, unless it has a trailer too. */
  private boolean isBatchHeader(List<Line> lines) {
    if (lines.size() < 2
        || options.has("skip_lines")
        || !BATCH_HEADER.matcher(lines.get(0).raw()).matches()) {
      return false;
    }
    String first = lines.get(0).raw();
    String second = lines.get(1).raw();
    if (BATCH_HEADER.matcher(second).matches() || !DATED.matcher(first).find()) {
      return false;
    }
    boolean byName =
        options
            .flag("header")
            .orElseGet(
                () ->
                    options
                        .schema()
                        .map(
                            schema ->
                                second
                                    .toLowerCase(Locale.ROOT)
                                    .contains(schema.apply(0).name().toLowerCase(Locale.ROOT)))
                        .orElse(true));
    return options.has("trailer") || (byName && !first.matches("H\\W.*"));
  }

  /** As with any header, a schema whose names it lacks takes the columns by position. */
  private boolean namesColumns(Line names) {
    return options.schema().isEmpty()
        ? options.flag("header").orElse(true)
        : new HeaderDetector(sample, List.of(names)).find() == 0;
  }

  /** The first record sets the columns, so it cannot be rejected like a later one. */
  private void requireReadable(FirstLines text, int found) {
    CsvBody body = new CsvBody(text.open(), syntax, 0, options, null);
    CsvScanner scanner = body.record;
    for (int i = 0; i <= Math.max(0, found) && body.next(Long.MAX_VALUE); i++) {
      BadRecordException fault =
          scanner.fault != null
              ? scanner.fault
              : scanner.isValidText() ? null : CsvRecords.invalidText(scanner.raw());
      if (fault != null && (fault.isFatal() || i == found)) {
        throw fault.failure(sample.file(), text.above() + scanner.lines + 1);
      }
    }
  }

  private String textAbove() {
    InputBuffer text = sample.text().get();
    long length = records.offset() - text.offset();
    if (length <= Limits.RAW_BYTES) {
      return text.peek((int) length, UTF_8);
    }
    String names = header == null ? "" : header.raw() + "\n";
    return "\n".repeat(options.number("skip_lines"))
        + names
        + "\n".repeat(options.number("skip_after_header"));
  }

  private void describeSyntax() {
    guesses.put("delimiter", syntax.delimiter());
    guesses.put("header", String.valueOf(header != null));
    if (syntax.quote() != '"') {
      guesses.put("quote", syntax.quote() == Syntax.NONE ? "" : Character.toString(syntax.quote()));
    }
    if (syntax.escape() != Syntax.NONE) {
      guesses.put("escape", Character.toString(syntax.escape()));
    }
    if (!syntax.comment().isEmpty()) {
      guesses.put("comment", syntax.comment());
    }
    if (syntax.padding() == Syntax.Padding.AFTER_DELIMITER) {
      notes.add("the space after each delimiter is left out");
    } else if (syntax.padding() == Syntax.Padding.AROUND_FIELDS) {
      notes.add("the spaces around values are left out");
    }
  }

  /** The lines above the records that are neither blank nor the header. */
  long linesPassedOver() {
    return Math.max(
        0,
        records.textAbove(syntax) - (header == null || isLog ? 0 : header.raw().lines().count()));
  }
}
