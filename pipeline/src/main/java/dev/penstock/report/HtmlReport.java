package dev.penstock.report;

import static dev.penstock.report.Html.tag;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.penstock.Wording;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.table.TableResult;
import dev.penstock.job.Step;
import dev.penstock.report.Report.StepRows;
import dev.penstock.rows.ValueText;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.text.DecimalFormat;
import java.text.DecimalFormatSymbols;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.types.NumericType;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;

/** A run as one page, which has no script and asks for nothing outside itself. */
public final class HtmlReport {
  /** A table with no more rows than this gets a chart. */
  public static final int SMALL_TABLE = 30;

  private static final int FIRST_ROWS = 10;
  private static final int LONGEST_LIST = 200;

  private final Report report;
  private final RunRecord run;
  private final ValueText values;
  private final List<StepRows> writes;

  private HtmlReport(Report report) {
    this.report = report;
    run = report.run();
    values = new ValueText(report.zone());
    List<StepRows> all = report.steps().stream().filter(each -> each.step().writes()).toList();
    writes = IntStream.range(0, all.size()).filter(run::wrote).mapToObj(all::get).toList();
  }

  public static String of(Report report) {
    return new HtmlReport(report).page();
  }

  private String page() {
    Html head =
        tag(
            "head",
            new Html(
                "<meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width,"
                    + " initial-scale=1\"><meta http-equiv=\"Content-Security-Policy\""
                    + " content=\"default-src 'none'; style-src 'unsafe-inline'; img-src"
                    + " data:\"><link rel=\"icon\" href=\"data:,\">"),
            tag("title", run.job() + " - Penstock"),
            tag("style", new Html(style())));
    Stream<Html> tables =
        IntStream.range(0, run.tables().size())
            .mapToObj(i -> table(run.tables().get(i), writes.get(i)));
    Html body =
        tag(
            "body",
            Stream.of(
                    Stream.of(
                        header(),
                        section(
                            "Pipeline",
                            !report.steps().isEmpty(),
                            () -> Graph.of(report.steps(), this::label))),
                    tables,
                    Stream.of(
                        section("Rejects", !run.rejects().isEmpty(), this::rejects),
                        section("Files", !run.files().isEmpty(), this::files),
                        section(
                            "Notes",
                            !run.notes().isEmpty(),
                            () -> tag("ul", run.notes().stream().map(note -> tag("li", note)))),
                        section("Time", !run.times().isEmpty(), this::times)))
                .flatMap(part -> part));
    return "<!DOCTYPE html>\n" + tag("html lang=\"en\"", head, body).markup() + "\n";
  }

  private static String style() {
    try (InputStream in = requireNonNull(HtmlReport.class.getResourceAsStream("report.css"))) {
      return new String(in.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Html section(String title, boolean shown, Supplier<Html> content) {
    return shown ? tag("section", tag("h2", title), content.get()) : Html.NOTHING;
  }

  private String label(Step step) {
    int position = writes.stream().map(StepRows::step).toList().indexOf(step);
    return position >= 0 && position < run.tables().size()
        ? run.tables().get(position).table()
        : step.name();
  }

  private Html header() {
    BiFunction<String, String, Html> fact =
        (name, figure) -> tag("div", tag("dt", name), tag("dd", figure));
    return tag(
        "header",
        tag(
            "h1",
            Html.text(run.job() + " "),
            tag(
                "span class=\"status " + report.status() + "\"",
                report.status().replace('_', ' '))),
        tag(
            "p class=\"quiet\"",
            "Run "
                + run.id()
                + ", started "
                + run.started()
                    .truncatedTo(ChronoUnit.SECONDS)
                    .toString()
                    .replace('T', ' ')
                    .replace("Z", " UTC")
                + run.database().map(url -> ", into " + url).orElse("")),
        report.failure().isEmpty() ? Html.NOTHING : tag("pre class=\"failure\"", report.failure()),
        tag(
            "dl",
            fact.apply("Files", Report.number(run.files().size())),
            fact.apply("Size", Report.size(report.bytes())),
            fact.apply("Rows read", Report.number(run.rowsRead())),
            fact.apply("Rejected", Report.number(run.rejects().size())),
            fact.apply("Tables", Report.number(run.tables().size())),
            fact.apply("Time", Report.time(report.took()))));
  }

  private Html table(TableResult table, StepRows rows) {
    StructField[] fields = rows.schema().fields();
    List<Html> headings =
        table.columns().stream()
            .map(
                column ->
                    tag("span", Html.text(column.name()), tag("small", column.type().toString())))
            .toList();
    Stream<List<Html>> first =
        rows.first().stream()
            .limit(FIRST_ROWS)
            .map(
                row ->
                    IntStream.range(0, fields.length)
                        .mapToObj(
                            i ->
                                row.get(i) == null
                                    ? tag("span class=\"quiet\"", "NULL")
                                    : Html.text(shown(row, i, fields)))
                        .toList());
    return tag(
        "section",
        Stream.concat(
            Stream.of(
                tag(
                    "h2",
                    Html.text(table.table() + " "),
                    tag("small", Wording.count(table.rows(), "row") + ", " + table.effect())),
                Html.table(headings, i -> fields[i].dataType() instanceof NumericType, first),
                more(table.rows() - FIRST_ROWS, "row")),
            charts(rows)));
  }

  private String shown(List<@Nullable Object> row, int column, StructField[] fields) {
    return org.apache.commons.lang3.StringUtils.abbreviate(
        values.shown(row.get(column), fields[column].dataType()), 200);
  }

  /**
   * The first column labels the bars, if it tells the rows apart and all the others are numbers.
   */
  private Stream<Html> charts(StepRows rows) {
    StructField[] fields = rows.schema().fields();
    List<List<@Nullable Object>> all = new ArrayList<>(rows.first());
    if (all.size() < 2
        || rows.count() != all.size()
        || fields.length > 5
        || all.stream().map(row -> shown(row, 0, fields)).distinct().count() < all.size()
        || !Arrays.stream(fields)
            .skip(1)
            .allMatch(field -> field.dataType() instanceof NumericType)) {
      return Stream.empty();
    }
    all.sort(
        Comparator.<List<@Nullable Object>>comparingDouble(
                row -> row.get(0) instanceof Number number ? number.doubleValue() : 0)
            .thenComparing(row -> shown(row, 0, fields)));
    return IntStream.range(1, fields.length)
        .mapToObj(
            i ->
                Bars.of(
                    fields[i].name() + " by " + fields[0].name(),
                    all.stream()
                        .map(
                            row ->
                                row.get(i) instanceof Number number
                                        && Double.isFinite(number.doubleValue())
                                    ? new Bars.Bar(
                                        shown(row, 0, fields),
                                        number.doubleValue(),
                                        new DecimalFormat(
                                                "#,##0.##",
                                                DecimalFormatSymbols.getInstance(Locale.ROOT))
                                            .format(number))
                                    : new Bars.Bar(shown(row, 0, fields), 0, shown(row, i, fields)))
                        .toList()));
  }

  private Html rejects() {
    return tag(
        "div",
        Html.table(
            Html.texts("File", "Line", "Column", "Reason", "Record"),
            i -> i == 1,
            run.rejects().stream()
                .limit(LONGEST_LIST)
                .map(
                    reject ->
                        Html.texts(
                            reject.file(),
                            String.valueOf(reject.line()),
                            requireNonNullElse(reject.column(), ""),
                            reject.reason(),
                            org.apache.commons.lang3.StringUtils.abbreviate(reject.raw(), 300)))),
        more(run.rejects().size() - LONGEST_LIST, "reject"));
  }

  private Html files() {
    return tag(
        "div",
        Html.table(
            Html.texts("File", "Size", "Accepted", "Rejected"),
            i -> i > 0,
            run.files().stream()
                .limit(LONGEST_LIST)
                .map(
                    file ->
                        Html.texts(
                            file.name(),
                            Report.size(file.bytes()),
                            Report.number(file.accepted()),
                            Report.number(file.rejects().size())))),
        more(run.files().size() - LONGEST_LIST, "file"));
  }

  private Html times() {
    return Bars.of(
        "Where the time went",
        run.times().entrySet().stream()
            .map(
                each ->
                    new Bars.Bar(
                        each.getKey().name().toLowerCase(Locale.ROOT),
                        (double) each.getValue().toMillis(),
                        Report.time(each.getValue())))
            .toList());
  }

  private static Html more(long count, String noun) {
    return count <= 0
        ? Html.NOTHING
        : tag("p class=\"quiet\"", "and " + Wording.count(count, "more " + noun));
  }
}
