package dev.penstock.io.csv;

import dev.penstock.io.grid.Line;
import dev.penstock.io.grid.TotalsRow;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.scan.RecordLayout;
import dev.penstock.io.text.InputBuffer;
import dev.penstock.io.text.TextFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How one CSV file is written.
 *
 * @param header the text of its header, if it has one
 * @param isLog whether that is a comment
 * @param names its columns
 * @param fields how many a record has; those after the columns are empty
 * @param pads whether a record may have fewer
 * @param topMisfits whether the header, or else the first record, has another width than most
 * @param valueColumns those in which the sample has only numbers, dates or booleans
 * @param start the offset of the first record
 * @param above the text up to there
 */
record CsvLayout(
    Syntax syntax,
    @Nullable String header,
    boolean isLog,
    List<String> names,
    int fields,
    boolean pads,
    boolean topMisfits,
    boolean spansLines,
    List<Integer> valueColumns,
    long start,
    String above,
    TotalsRow.Screen totals)
    implements TextFormat.Layout {
  @Override
  public boolean isSplittable() {
    return true;
  }

  @Override
  public TextFormat.Records open(InputBuffer text, TextFormat.Target target) {
    return new CsvRecords(this, text, target);
  }

  /**
   * A job that skips lines at the top or the foot must find such lines, or it would skip records.
   */
  @Override
  public RecordLayout around(ReadOptions options) {
    return RecordLayout.of(
        "csv",
        options,
        above,
        "(footer)\n".repeat(Math.min(options.number("skip_footer"), 10_000)));
  }

  /** The records from the buffer's position on. */
  CsvBody body(InputBuffer text, ReadOptions options) {
    return new CsvBody(text, syntax, fields, options, isLog ? header : null);
  }

  boolean hasAllFields(CsvScanner record) {
    return record.count == fields || (pads && record.fault == null && record.count < fields);
  }

  /** These are the last records that have all fields. */
  boolean mayEndInTotals(List<Line> last) {
    return !last.isEmpty() && totals.passes(last, last.get(last.size() - 1).end() - start);
  }

  /** Whether the header stands again, as it does where files were joined end to end. */
  boolean isHeader(CsvScanner record) {
    if (header == null
        || record.stop - record.start < header.length()
        || record.stop - record.start > 3 * header.length() + 3) {
      return false;
    }
    return record.endsIn(header.charAt(header.length() - 1))
        && record.raw().replace("\ufeff", "").equals(header);
  }
}
