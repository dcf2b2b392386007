package dev.penstock.io.csv;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.Wording;
import dev.penstock.io.grid.Cells;
import dev.penstock.io.grid.ColumnMatch;
import dev.penstock.io.grid.Line;
import dev.penstock.io.grid.NullValues;
import dev.penstock.io.grid.SecondTable;
import dev.penstock.io.infer.ValueFormat;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.scan.NonData;
import dev.penstock.io.text.InputBuffer;
import dev.penstock.io.text.TextFormat;
import dev.penstock.rows.RowWriter;
import java.io.ByteArrayInputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Turns the records of one CSV file into rows, matching its columns to the schema's by name. */
final class CsvRecords implements TextFormat.Records {
  private static final int LINES_TO_TRY = 50;
  private static final int RECORDS_TO_TRUST = 3;

  private final CsvLayout layout;
  private final InputBuffer text;
  private final TextFormat.Target target;
  private final CsvBody body;
  private final CsvScanner scanner;
  private final Cells cells;
  private final Comments comments;
  private final NullValues nulls;
  private final ColumnMatch match;
  private final int columns;
  private boolean wasApart;
  private boolean beginsGroup;
  private final List<Line> last = new ArrayList<>();

  CsvRecords(CsvLayout layout, InputBuffer text, TextFormat.Target target) {
    this.layout = layout;
    this.text = text;
    this.target = target;
    body = layout.body(text, target.options());
    scanner = body.record;
    cells = new Cells(target.options(), target.parsing());
    comments = new Comments(cells, layout.syntax());
    nulls = new NullValues(target.options());
    match = new ColumnMatch(layout.names(), target);
    columns = target.schema().size();
  }

  /** A line inside a quoted field seldom begins a run of records of the right width. */
  @Override
  public void align() {
    text.has(1);
    int length = Math.min(text.limit - text.position, 64 << 10);
    byte[] ahead = Arrays.copyOfRange(text.bytes, text.position, text.position + length);
    for (int at = 0, tried = 0; at < length && tried < LINES_TO_TRY; tried++) {
      if (beginsRecords(
          new InputBuffer(new ByteArrayInputStream(ahead, at, length - at), 0, 4096))) {
        text.position += at;
        return;
      }
      InputBuffer line =
          new InputBuffer(new ByteArrayInputStream(ahead, at, length - at), at, 4096);
      line.skipLine();
      at = (int) line.offset();
    }
  }

  private boolean beginsRecords(InputBuffer ahead) {
    CsvScanner trial = new CsvScanner(ahead, layout.syntax(), layout.fields());
    for (int i = 0; i < RECORDS_TO_TRUST && trial.next(Long.MAX_VALUE) && ahead.has(1); i++) {
      // Where no record spans lines, a bad one is no sign of standing inside a field.
      if (!layout.hasAllFields(trial)
          ? layout.spansLines() || trial.odd
          : trial.odd && layout.spansLines()) {
        return false;
      }
    }
    return true;
  }

  @Override
  public boolean next(long end) {
    if (!body.next(end)) {
      return false;
    }
    beginsGroup = body.isApart && !wasApart;
    wasApart = body.isApart;
    if (body.isNearEnd && layout.hasAllFields(scanner)) {
      last.add(scanner.line());
    }
    return true;
  }

  @Override
  public String advice() {
    return new Advice(layout, body, comments).forRecord();
  }

  @Override
  public NonData nonData() {
    return body.nonData();
  }

  @Override
  public boolean endsInDoubt() {
    return layout.mayEndInTotals(last)
        || (layout.totals().isOn()
            && !last.isEmpty()
            && Advice.TRAILER.matcher(last.get(last.size() - 1).raw()).lookingAt());
  }

  @Override
  public long lines() {
    return scanner.lines;
  }

  @Override
  public String raw() {
    return scanner.raw();
  }

  @Override
  public void write(RowWriter row) throws BadRecordException {
    check();
    int column = 0;
    try {
      for (; column < columns; column++) {
        if (row.stores(column) || !scanner.isAccepted(match.source(column), match.parser(column))) {
          write(row, column);
        }
      }
    } catch (BadRecordException e) {
      throw e.in(target.schema().fields()[column].name());
    }
  }

  @Override
  public void write(RowWriter row, int column) throws BadRecordException {
    if (!select(column)) {
      row.setNull(column);
    } else {
      match.parser(column).write(scanner.value, scanner.from, scanner.to, row, column);
    }
  }

  /** Has the scanner select a column's value. False for NULL. */
  private boolean select(int column) {
    int field = match.source(column);
    if (field < 0 || field >= scanner.count) {
      return false;
    }
    scanner.select(field);
    return (scanner.from < scanner.to || scanner.isQuoted(field))
        && !nulls.include(scanner.value, scanner.from, scanner.to);
  }

  @Override
  public @Nullable String text(int column) {
    return select(column)
        ? new String(scanner.value, scanner.from, scanner.to - scanner.from, UTF_8)
        : null;
  }

  @Override
  public ValueFormat format(int column) {
    return match.format(column);
  }

  private void check() throws BadRecordException {
    if (scanner.fault != null && scanner.fault.isFatal()) {
      throw scanner.fault;
    } else if (!scanner.isValidText()) {
      throw invalidText(scanner.raw()).curableIf(target.options().text("encoding").isEmpty());
    } else if (scanner.odd || scanner.count != layout.fields()) {
      String escape = target.options().text("escape").filter(it -> !it.isEmpty()).orElse("\\");
      boolean escapeInDoubt = !layout.syntax().escapesOutside() && scanner.holds(escape.charAt(0));
      if (scanner.fault != null) {
        throw scanner.fault.curableIf(escapeInDoubt);
      } else if (!layout.hasAllFields(scanner)) {
        throw wrongWidth(scanner.count)
            .curableIf(escapeInDoubt || (target.inferred() && layout.header() == null));
      } else if (escapeInDoubt && !target.settled()) {
        throw BadRecordException.of("a backslash may be an escape here.").curableIf(true);
      }
    }
    for (int field = layout.names().size(); field < scanner.count; field++) {
      if (!scanner.isEmpty(field)) {
        throw BadRecordException.of(
                String.format(
                    "field %s holds %s, but there are only %s.",
                    field + 1,
                    Wording.quoted(scanner.text(field)),
                    Wording.count(layout.names().size(), "column")))
            .curableIf(true);
      }
    }
    match.requireNoNewColumn();
    if (layout.isHeader(scanner)) {
      throw BadRecordException.of("the header stands again among the records.");
    } else if (comments.mayBe(scanner)
        && !comments.fits(scanner.line(), layout.fields(), layout.valueColumns())) {
      throw BadRecordException.of(Wording.quoted(scanner.raw()) + " does not fit the table.")
          .curableIf(target.inferred());
    } else if (scanner.count == 1 && isRowCount()) {
      throw BadRecordException.of("a count of rows stands among the records.");
    } else if (beginsGroup && !target.settled() && mayBeSecondHeader()) {
      throw BadRecordException.of("a second table may begin here.").curableIf(true);
    }
  }

  /** A single column may have a value like "(2 rows)", but hardly "(2 rows affected)". */
  private boolean isRowCount() {
    return text.bytes[scanner.start] == '('
        && !target.options().has("skip_footer")
        && Footer.ROW_COUNT.matcher(scanner.raw()).lookingAt()
        && (layout.fields() > 1 || scanner.raw().endsWith(" affected)"));
  }

  private boolean mayBeSecondHeader() {
    Line line = scanner.line();
    return SecondTable.isLookedFor(target.options())
        && !cells.hasValue(line)
        && layout.valueColumns().stream().anyMatch(i -> cells.isWord(line.cell(i)));
  }

  private BadRecordException wrongWidth(int count) {
    return BadRecordException.of(
        String.format(
            "the record has %s, but %s (the delimiter is %s).",
            Wording.count(count, "field"),
            layout.header() == null && !target.inferred()
                ? "the schema has " + layout.names().size()
                : "the file's records have " + layout.fields(),
            Wording.typed(layout.syntax().delimiter())));
  }

  static BadRecordException invalidText(String raw) {
    int at = Math.max(0, raw.indexOf("\\x") - 20);
    return BadRecordException.of(
        Wording.quoted(raw.substring(at, Math.min(raw.length(), at + 44)))
            + " has a byte that is not valid in the file's encoding. If the encoding is another,"
            + " set encoding.");
  }

  @Override
  public List<String> missingColumns() {
    return match.missing();
  }
}
