package dev.penstock.io.excel;

import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.penstock.Wording;
import dev.penstock.io.excel.SheetRow.Cell;
import dev.penstock.io.excel.SheetRow.Kind;
import dev.penstock.io.grid.ColumnMatch;
import dev.penstock.io.grid.Line;
import dev.penstock.io.grid.NullValues;
import dev.penstock.io.grid.TotalsRow;
import dev.penstock.io.infer.ValueFormat;
import dev.penstock.io.infer.ValueParser;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.scan.Limits;
import dev.penstock.io.scan.NonData;
import dev.penstock.io.text.InputBuffer;
import dev.penstock.io.text.TextFormat;
import dev.penstock.rows.RowWriter;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;

/** Turns the rows of a sheet into those of the schema. A record's line is its row's number. */
final class SheetRecords implements TextFormat.Records {
  private final Layout layout;
  private final InputBuffer text;
  private final TextFormat.Target target;
  private final NullValues nulls;
  private final ColumnMatch match;
  private final ValueParser[] ofValues;
  private final @Nullable Cell[] cells;
  private SheetRow row = new SheetRow(1, List.of());
  private @Nullable SheetRow before;
  private long passedOver;

  /**
   * @param left the sheet's column that has the first name
   * @param header the texts of its cells; none if there is none
   * @param headerRow its number, or 0
   * @param above the number of the last row above the records
   */
  record Layout(
      String sheet,
      int left,
      List<String> names,
      List<String> header,
      int headerRow,
      long above,
      TotalsRow.Screen totals)
      implements TextFormat.Layout {
    boolean isRecord(SheetRow row) {
      return !row.isPassedOver() && row.number() > above;
    }

    Line line(SheetRow row) {
      return row.line(left, left + names.size() - 1);
    }

    /** These are the last two records, as far as there are any. */
    boolean mayEndInTotals(@Nullable SheetRow before, SheetRow row) {
      List<Line> last =
          Stream.of(before, row)
              .flatMap(Stream::ofNullable)
              .filter(this::isRecord)
              .map(this::line)
              .toList();
      return totals.passes(last, row.number() - above);
    }

    @Override
    public boolean isSplittable() {
      return false;
    }

    @Override
    public boolean spansLines() {
      return false;
    }

    @Override
    public TextFormat.Records open(InputBuffer text, TextFormat.Target target) {
      return new SheetRecords(this, text, target);
    }
  }

  private SheetRecords(Layout layout, InputBuffer text, TextFormat.Target target) {
    this.layout = layout;
    this.text = text;
    this.target = target;
    nulls = new NullValues(target.options());
    match = new ColumnMatch(layout.names(), target);
    ofValues =
        Arrays.stream(target.schema().fields())
            .map(field -> target.parser(field.name(), field.dataType(), ValueFormat.PLAIN))
            .toArray(ValueParser[]::new);
    cells = new Cell[layout.names().size()];
  }

  @Override
  public void align() {}

  @Override
  public boolean next(long end) {
    for (SheetRow next; (next = SheetRow.next(text)) != null; ) {
      if (layout.isRecord(next)) {
        before = row;
        row = next;
        return true;
      }
      passedOver += next.number() == layout.headerRow() ? 0 : 1;
    }
    return false;
  }

  @Override
  public String advice() {
    return TotalsRow.hasLabel(layout.line(row))
        ? "If this is a row of totals at the end, set skip_footer."
        : "";
  }

  @Override
  public NonData nonData() {
    return new NonData(passedOver, null, List.of());
  }

  @Override
  public boolean endsInDoubt() {
    return layout.mayEndInTotals(before, row);
  }

  @Override
  public long lines() {
    return row.number() - 1L;
  }

  @Override
  public void write(RowWriter out) throws BadRecordException {
    Arrays.fill(cells, null);
    for (Cell cell : row.cells()) {
      int position = cell.column - layout.left();
      if (position >= 0 && position < cells.length) {
        cells[position] = cell;
      } else if (target.inferred() || layout.header().isEmpty()) {
        throw BadRecordException.of(
                String.format(
                    "%s holds %s, but lies outside the %s. Set range.",
                    row.place(layout.sheet(), cell),
                    Wording.quoted(cell.text()),
                    Wording.count(cells.length, "column")))
            .curableIf(target.inferred());
      }
    }
    match.requireNoNewColumn();
    if (isHeader()) {
      throw BadRecordException.of("the header stands again among the records.");
    }
    int column = 0;
    try {
      for (; column < ofValues.length; column++) {
        write(out, column);
      }
    } catch (BadRecordException e) {
      throw e.in(target.schema().fields()[column].name());
    }
  }

  private boolean isHeader() {
    Cell first = row.cells().get(0);
    return first.kind == Kind.TEXT
        && layout.header().size() > 1
        && layout.header().contains(first.text())
        && row.texts(layout.left(), layout.left() + cells.length - 1, Cell::text)
            .equals(layout.header());
  }

  @Override
  public void write(RowWriter out, int column) throws BadRecordException {
    Cell cell = cell(column);
    if (cell == null) {
      out.setNull(column);
      return;
    }
    try {
      if (cell.kind == Kind.TEXT
          && !target.schema().fields()[column].dataType().equals(DataTypes.StringType)
          && target.infers(target.schema().fields()[column].name())
          && !cell.text().isBlank()
          && !SheetColumns.isDate(cell, target.parsing())) {
        throw BadRecordException.of(Wording.quoted(cell.text()) + " is text.").curableIf(true);
      }
      (cell.kind == Kind.TEXT ? match.parser(column) : ofValues[column])
          .write(cell.bytes, 0, cell.bytes.length, out, column);
    } catch (BadRecordException e) {
      throw e.within(row.place(layout.sheet(), cell));
    }
  }

  /** Null for NULL. */
  private @Nullable Cell cell(int column) throws BadRecordException {
    Cell cell = match.source(column) < 0 ? null : cells[match.source(column)];
    if (cell == null || nulls.include(cell.bytes, 0, cell.bytes.length)) {
      return null;
    } else if (cell.isBad()) {
      throw BadRecordException.of(row.describe(layout.sheet(), cell));
    }
    return cell;
  }

  @Override
  public @Nullable String text(int column) throws BadRecordException {
    Cell cell = cell(column);
    return cell == null ? null : cell.text();
  }

  @Override
  public ValueFormat format(int column) {
    Cell cell = match.source(column) < 0 ? null : cells[match.source(column)];
    return cell != null && cell.kind == Kind.TEXT ? match.format(column) : ValueFormat.PLAIN;
  }

  /** As JSON, with each cell's text under its column's name, or else its letters. */
  @Override
  public String raw() {
    ObjectNode json = JsonNodeFactory.instance.objectNode();
    layout.names().forEach(json::putNull);
    for (Cell cell : row.cells()) {
      int position = cell.column - layout.left();
      String name =
          position >= 0 && position < cells.length
              ? layout.names().get(position)
              : "column " + CellRange.letters(cell.column);
      json.put(
          name,
          nulls.include(cell.bytes, 0, cell.bytes.length)
              ? null
              : cell.kind == Kind.FAULT ? "?" : cell.text());
    }
    return StringUtils.abbreviate(json.toString(), Limits.RAW_BYTES);
  }

  @Override
  public List<String> missingColumns() {
    return match.missing();
  }
}
