package dev.penstock.io.csv;

import dev.penstock.Wording;
import dev.penstock.io.grid.Cells;
import dev.penstock.io.grid.HeaderDetector;
import dev.penstock.io.grid.Line;
import dev.penstock.io.grid.NullValues;
import dev.penstock.io.grid.SecondTable;
import dev.penstock.io.grid.TotalsRow;
import dev.penstock.io.grid.UnitsRow;
import dev.penstock.io.infer.ColumnTypeInferrer;
import dev.penstock.io.infer.InferredType;
import dev.penstock.io.infer.ParseOptions;
import dev.penstock.io.infer.ValueFormat;
import dev.penstock.io.infer.ValueFormat.Mark;
import dev.penstock.io.infer.ValueFormat.Order;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.scan.NonData;
import dev.penstock.io.scan.NonData.Doubt;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.text.TextFormat;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** What the records of a sample show: what each column holds, and which records may be no data. */
final class CsvColumns {
  private final TextFormat.Sample sample;
  private final ReadOptions options;
  private final CsvHead head;
  private final boolean pads;
  private final Cells cells;
  private final Comments comments;
  private final NullValues nulls;
  private final List<Line> first;
  private final int fields;
  private final List<String> names;
  private final List<ColumnTypeInferrer> columns;
  private final TotalsRow.Screen screen;
  private final long above;
  private int width;
  private boolean spansLines;
  private List<Integer> valueColumns = List.of();
  private long records;
  private boolean hasComments;
  // The last record, if the sample reaches it, and the line from which skip_footer counts.
  private @Nullable Line last;
  private long lastLine;
  private final List<Line> lastWhole = new ArrayList<>();

  CsvColumns(TextFormat.Sample sample, CsvHead head) {
    this.sample = sample;
    this.head = head;
    options = sample.options();
    pads = options.text("short_rows").equals(Optional.of("pad"));
    cells = new Cells(options, sample.parsing());
    comments = new Comments(cells, head.syntax);
    nulls = new NullValues(options);
    above = head.records.above();
    first = head.records.in(head.syntax);
    Line header = head.header;
    Optional<StructType> schema = options.schema();
    fields = fields(header);
    names =
        header == null && schema.isPresent()
            ? List.of(schema.get().fieldNames())
            : HeaderDetector.names(
                header, header == null ? fields : Math.min(fields, header.width()));
    columns = names.stream().map(this::inferrer).toList();
    width =
        header != null
            ? header.reach()
            : schema.map(StructType::size).orElse(Math.max(Math.min(1, fields), fields - 1));
    screen =
        TotalsRow.Screen.of(
            options, first, names.size(), line -> line.end() - head.records.offset());
  }

  /** How many fields each record has. Records may end in separators that the header lacks. */
  private int fields(@Nullable Line header) {
    int usual =
        pads ? first.stream().mapToInt(Line::width).max().orElse(0) : Line.usualWidth(first);
    int named =
        header != null ? header.width() : options.schema().map(StructType::size).orElse(usual);
    int least = header != null ? header.reach() : named;
    return usual >= least
            && first.stream()
                .filter(line -> line.width() == usual)
                .allMatch(line -> line.reach() <= named)
        ? usual
        : named;
  }

  private ColumnTypeInferrer inferrer(String name) {
    Optional<StructType> schema = options.schema();
    ParseOptions parsing = sample.parsing().of(name);
    if (schema.isEmpty()) {
      return options.flag("infer_types").orElse(true)
          ? new ColumnTypeInferrer(parsing, null)
          : ColumnTypeInferrer.ofText(parsing);
    }
    int index = Schemas.indexOf(List.of(schema.get().fieldNames()), name);
    return new ColumnTypeInferrer(
        parsing, index < 0 ? DataTypes.StringType : schema.get().fields()[index].dataType());
  }

  private CsvLayout layout(List<String> of) {
    return new CsvLayout(
        head.syntax,
        head.header == null ? null : head.header.raw(),
        head.isLog,
        of,
        fields,
        pads,
        head.header == null
            || (fields != Line.usualWidth(first) && !head.guesses.containsKey("skip_after_header")),
        spansLines,
        valueColumns,
        head.records.offset(),
        head.above,
        screen);
  }

  /** Goes through the sample's records. */
  private CsvBody each(Consumer<CsvBody> action) {
    CsvBody body = layout(names).body(head.records.open(), options);
    long end =
        sample.bytes() == Long.MAX_VALUE ? Long.MAX_VALUE : head.records.offset() + sample.bytes();
    while (body.next(end)) {
      if (body.record.fault != null && body.record.fault.isFatal()) {
        throw body.record.fault.failure(sample.file(), above + body.record.lines + 1);
      }
      action.accept(body);
    }
    return body;
  }

  TextFormat.Findings findings() {
    CsvLayout draft = layout(names);
    SecondTable second =
        new SecondTable(
            sample,
            names,
            i -> columns.get(i).sawOnlyValues(),
            i -> columns.get(i).sawOnlyText(),
            () -> head.records.lastLine(head.syntax));
    CsvBody read = each(body -> see(body, draft, second));
    valueColumns =
        IntStream.range(0, columns.size())
            .filter(i -> columns.get(i).sawOnlyValues())
            .boxed()
            .toList();
    if (hasComments) {
      each(
          body -> {
            if (comments.mayBe(body.record)
                && comments.fits(body.record.line(), fields, valueColumns)) {
              add(body.record, draft);
            }
          });
    }
    boolean complete = !read.record.in.has(1);
    NonData.Trailer trailer = read.nonData().trailer();
    if (complete && trailer != null) {
      trailer.require(sample.file(), records, options);
    } else if (complete && options.has("trailer")) {
      throw NonData.Trailer.missing(sample.file(), options);
    }
    requireNoCommentAsHeader();
    List<Doubt> doubts = new ArrayList<>();
    if (head.header != null) {
      UnitsRow.find(
              cells,
              first.stream().filter(line -> !comments.mayBe(line.raw())).toList(),
              head.headerLine - above,
              above)
          .ifPresent(doubts::add);
    }
    if (complete && last != null) {
      trailerDoubt(last).or(() -> totalsDoubt(draft)).ifPresent(doubts::add);
    }
    return findings(complete, new NonData(head.linesPassedOver(), null, doubts));
  }

  /** Where all is text, only the space after its commas tells a sentence from a header. */
  private void requireNoCommentAsHeader() {
    String spaced = head.syntax.delimiter() + " ";
    Line header = head.header;
    if (header != null
        && !head.isLog
        && !options.has("header")
        && options.schema().isEmpty()
        && comments.mayBe(header.raw())
        && header.raw().contains(spaced)
        && valueColumns.isEmpty()
        && !first.isEmpty()
        && !first.get(0).raw().contains(spaced)) {
      throw BadRecordException.fatal(
              Wording.quoted(header.raw()) + " may be the header or a comment.")
          .advising(comments.advice(header.raw()))
          .failure(sample.file(), head.headerLine);
    }
  }

  private void see(CsvBody body, CsvLayout draft, SecondTable second) {
    CsvScanner record = body.record;
    records++;
    if (body.isNearEnd) {
      last = record.line();
      lastLine = record.lines + body.lastLines().size();
      if (draft.hasAllFields(record)) {
        lastWhole.add(last);
      }
    }
    // What may be a comment is judged once the other records have shown the columns.
    if (comments.mayBe(record)) {
      hasComments = true;
    } else {
      if (draft.hasAllFields(record)) {
        second.add(body.isApart, record::line, above);
      }
      add(record, draft);
    }
  }

  private void add(CsvScanner record, CsvLayout draft) {
    if (!draft.hasAllFields(record) || draft.isHeader(record) || !record.isValidText()) {
      return;
    }
    spansLines |= record.spansLines();
    for (int i = 0; i < Math.min(record.count, columns.size()); i++) {
      width = i < width || record.isEmpty(i) ? width : i + 1;
      if (columns.get(i).isOpen()) {
        record.select(i);
        if (!nulls.include(record.value, record.from, record.to)) {
          columns.get(i).add(record.value, record.from, record.to, above + record.lines + 1);
        }
      }
    }
  }

  /** Its number may count the lines around the records too. */
  private Optional<Doubt> trailerDoubt(Line line) {
    if (options.has("trailer")
        || !screen.isOn()
        || !(Advice.TRAILER.matcher(line.raw()).lookingAt()
            || (head.hasBatchHeader && line.raw().matches("\"?(T|END|9+)\\b.*")))) {
      return Optional.empty();
    }
    boolean counts =
        LongStream.range(records - 1, records + 3)
            .anyMatch(
                count ->
                    Pattern.compile("(?<!\\d)0*" + count + "(?!\\d)").matcher(line.raw()).find());
    return Optional.of(
            new Doubt(
                above + line.linesPassed(),
                "skip_footer",
                "this looks like a trailer. Set trailer to "
                    + Advice.trailerFor(line.raw(), "0*" + (records - 1))
                    + " to leave it out, or skip_footer: 0 if it is data."))
        .filter(any -> counts || head.hasBatchHeader);
  }

  private Optional<Doubt> totalsDoubt(CsvLayout draft) {
    if (!draft.mayEndInTotals(lastWhole)) {
      return Optional.empty();
    }
    TotalsRow totals = new TotalsRow(names);
    each(
        body -> {
          if (draft.hasAllFields(body.record)) {
            totals.add(body.record.line());
          }
        });
    return totals.doubt(lastLine, above);
  }

  private TextFormat.Findings findings(boolean complete, NonData nonData) {
    // Where semicolons part the fields, a decimal comma is as likely as a point.
    Mark likely = head.syntax.delimiter().equals(";") ? Mark.UNKNOWN : Mark.LIKELY_POINT;
    ValueFormat usual =
        ValueFormat.consensus(columns.stream().map(ColumnTypeInferrer::format).toList())
            .or(new ValueFormat(likely, Order.UNKNOWN));
    InferredType guess = new InferredType();
    guess.add(InferredType.Kind.STRUCT);
    Map<String, ValueFormat> formats = new HashMap<>();
    Map<String, String> remarks = new LinkedHashMap<>();
    for (int i = 0; i < width; i++) {
      String name = names.get(i);
      ValueFormat given = sample.parsing().of(name).format();
      ValueFormat format = given.or(columns.get(i).format()).or(usual);
      formats.put(name.toLowerCase(Locale.ROOT), given.or(columns.get(i).evidence()).or(usual));
      guess.member(name).add(columns.get(i).guess(format));
      columns
          .get(i)
          .remark(format)
          .ifPresent(remark -> remarks.put(name, "column " + name + " " + remark));
    }
    List<String> notes = new ArrayList<>(head.notes);
    if (head.header != null
        && !head.isLog
        && !head.guesses.containsKey("skip_after_header")
        && options.schema().isEmpty()
        && options.flag("header").isEmpty()
        && columns.stream().noneMatch(ColumnTypeInferrer::sawValues)) {
      notes.add(HeaderDetector.ALL_TEXT);
    }
    Map<String, String> guesses = new LinkedHashMap<>(head.guesses);
    if (usual.mark() == Mark.COMMA) {
      guesses.put("decimal_separator", ",");
    }
    if (usual.order() != Order.UNKNOWN && !sample.parsing().hasFormats()) {
      guesses.put("date_format", usual.order() == Order.DAY_FIRST ? "d/M/yyyy" : "M/d/yyyy");
    }
    guesses.keySet().removeAll(options.values().keySet());
    return new TextFormat.Findings(
        layout(List.copyOf(names.subList(0, width))),
        head.records.offset(),
        above,
        complete,
        guess,
        formats,
        guesses,
        remarks,
        notes,
        nonData);
  }
}
