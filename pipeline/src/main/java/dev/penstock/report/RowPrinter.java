package dev.penstock.report;

import static java.util.stream.Collectors.joining;

import dev.penstock.rows.ValueText;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Prints rows as Spark's show() does, as CSV, or as JSON Lines. */
public final class RowPrinter implements Consumer<List<@Nullable Object>> {
  /** What show() cuts a cell to. */
  public static final int SPARK_WIDTH = 20;

  // A table's widths come from this many rows at a time, so that any number can be printed.
  private static final int PAGE = 50_000;

  /** The values of --format. */
  public enum Format {
    TABLE,
    CSV,
    JSONL
  }

  private final Format format;
  private final StructType schema;
  private final ValueText text;
  private final int cellWidth;
  private final Consumer<String> out;
  private final List<List<String>> page = new ArrayList<>();

  public RowPrinter(
      Format format, StructType schema, ZoneId zone, int cellWidth, Consumer<String> out) {
    this.format = format;
    this.schema = schema;
    this.cellWidth = cellWidth;
    this.out = out;
    text = new ValueText(zone);
    if (format == Format.CSV) {
      out.accept(Arrays.stream(schema.fieldNames()).map(RowPrinter::field).collect(joining(",")));
    }
  }

  @Override
  public void accept(List<@Nullable Object> row) {
    StructField[] fields = schema.fields();
    IntStream columns = IntStream.range(0, fields.length);
    switch (format) {
      case JSONL -> out.accept(text.json(row, schema));
      case CSV ->
          out.accept(columns.mapToObj(i -> field(row.get(i), fields[i])).collect(joining(",")));
      case TABLE -> {
        if (page.size() == PAGE) {
          finish();
        }
        page.add(columns.mapToObj(i -> cut(text.shown(row.get(i), fields[i].dataType()))).toList());
      }
    }
  }

  private String field(@Nullable Object value, StructField of) {
    return value == null ? "" : field(text.plain(value, of.dataType()));
  }

  private static String field(String value) {
    return value.isEmpty()
            || org.apache.commons.lang3.StringUtils.containsAny(value, ',', '"', '\r', '\n')
        ? '"' + value.replace("\"", "\"\"") + '"'
        : value;
  }

  private String cut(String value) {
    String cell = Visible.cell(value);
    return cell.codePointCount(0, cell.length()) <= cellWidth
        ? cell
        : cell.substring(0, cell.offsetByCodePoints(0, cellWidth - 3)) + "...";
  }

  public void finish() {
    if (format != Format.TABLE) {
      return;
    }
    List<String> names = Arrays.stream(schema.fieldNames()).map(Visible::cell).toList();
    int[] widths = names.stream().mapToInt(name -> Math.max(3, Visible.width(name))).toArray();
    page.forEach(row -> Arrays.setAll(widths, i -> Math.max(widths[i], Visible.width(row.get(i)))));
    String rule = Arrays.stream(widths).mapToObj("-"::repeat).collect(joining("+", "+", "+"));
    Function<List<String>, String> line =
        row ->
            IntStream.range(0, widths.length)
                .mapToObj(i -> " ".repeat(widths[i] - Visible.width(row.get(i))) + row.get(i))
                .collect(joining("|", "|", "|"));
    List.of(rule, line.apply(names), rule).forEach(out);
    page.stream().map(line).forEach(out);
    out.accept(rule);
    page.clear();
  }
}
