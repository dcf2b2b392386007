package dev.penstock.report;

import static dev.penstock.report.Html.tag;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.groupingBy;

import dev.penstock.Wording;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.reject.RuleResult;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.TableResult;
import dev.penstock.job.Step;
import dev.penstock.report.Report.StepRows;
import dev.penstock.rows.Schemas;
import dev.penstock.rows.ValueText;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.text.DecimalFormat;
import java.text.DecimalFormatSymbols;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.lang3.StringUtils;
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
    List<Html> parts = new ArrayList<>(List.of(header()));
    section(parts, "Pipeline", report.steps(), () -> Graph.of(report.steps(), this::label));
    section(parts, "Rows by kind of change", run.tables(), this::changes);
    for (int i = 0; i < run.tables().size(); i++) {
      parts.add(table(run.tables().get(i), writes.get(i)));
    }
    List<String> changes = run.schemaChanges();
    section(
        parts,
        "Schema changes",
        changes,
        () -> tag("ul", changes.stream().map(it -> tag("li", it))));
    section(parts, "Rules", run.rules(), this::rules);
    section(parts, "Rejects by rule", run.rejects(), this::rejectsByRule);
    section(
        parts,
        "Changed files",
        run.changedFiles(),
        () ->
            list(
                run.changedFiles(),
                "file",
                "File Reloaded",
                i -> false,
                it -> Html.texts(it.url(), it.reloaded() ? "yes" : "no")));
    section(parts, "Rejects", run.rejects(), this::rejects);
    section(parts, "Files", run.files(), this::files);
    section(
        parts,
        "Notes",
        run.notes(),
        () -> tag("ul", run.notes().stream().map(it -> tag("li", it))));
    section(parts, "Time", run.times().keySet(), this::times);
    Html body = tag("body", parts.stream());
    return "<!DOCTYPE html>\n" + tag("html lang=\"en\"", head, body).markup() + "\n";
  }

  private static String style() {
    try (InputStream in = requireNonNull(HtmlReport.class.getResourceAsStream("report.css"))) {
      return new String(in.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void section(
      List<Html> parts, String title, Collection<?> of, Supplier<Html> content) {
    if (!of.isEmpty()) {
      parts.add(tag("section", tag("h2", title), content.get()));
    }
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
    String status = report.status();
    Html badge = tag("span class=\"status " + status + "\"", status.replace('_', ' '));
    String time =
        run.started()
            .truncatedTo(ChronoUnit.SECONDS)
            .toString()
            .replace('T', ' ')
            .replace("Z", " UTC");
    String into = run.database().map(url -> ", into " + url).orElse("");
    return tag(
        "header",
        tag("h1", Html.text(run.job() + " "), badge),
        tag("p class=\"quiet\"", "Run " + run.id() + ", started " + time + into),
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
    List<String> names = table.columns().stream().map(Column::name).toList();
    List<Html> headings = new ArrayList<>();
    for (StructField field : fields) {
      int column = Schemas.indexOf(names, field.name());
      headings.add(
          tag(
              "span",
              Html.text(column < 0 ? field.name() : names.get(column)),
              tag(
                  "small",
                  column < 0 ? "left out" : table.columns().get(column).type().toString())));
    }
    Stream<List<Html>> first =
        rows.first().stream().limit(FIRST_ROWS).map(row -> cells(row, fields));
    Html effect = tag("small", Wording.count(table.rows(), "row") + ", " + table.effect());
    Stream<Html> parts =
        Stream.of(
            tag("h2", Html.text(table.table() + " "), effect),
            Html.table(headings, i -> fields[i].dataType() instanceof NumericType, first),
            more(table.rows() - FIRST_ROWS, "row"));
    return tag("section", Stream.concat(parts, charts(rows)));
  }

  private List<Html> cells(List<@Nullable Object> row, StructField[] fields) {
    Html none = tag("span class=\"quiet\"", "NULL");
    return IntStream.range(0, fields.length)
        .mapToObj(i -> row.get(i) == null ? none : Html.text(shown(row, i, fields)))
        .toList();
  }

  private String shown(List<@Nullable Object> row, int column, StructField[] fields) {
    return StringUtils.abbreviate(values.shown(row.get(column), fields[column].dataType()), 200);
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
    return IntStream.range(1, fields.length).mapToObj(i -> chart(all, i, fields));
  }

  private Html chart(List<List<@Nullable Object>> rows, int column, StructField[] fields) {
    DecimalFormat figure =
        new DecimalFormat("#,##0.##", DecimalFormatSymbols.getInstance(Locale.ROOT));
    Bars bars = new Bars();
    for (List<@Nullable Object> row : rows) {
      if (row.get(column) instanceof Number number && Double.isFinite(number.doubleValue())) {
        bars.add(shown(row, 0, fields), number.doubleValue(), figure.format(number));
      } else {
        bars.add(shown(row, 0, fields), 0, shown(row, column, fields));
      }
    }
    return bars.draw(fields[column].name() + " by " + fields[0].name());
  }

  private Html rules() {
    Function<RuleResult, List<Html>> cells =
        it ->
            Html.texts(
                it.step(),
                it.rule(),
                Report.number(it.offered()),
                Report.number(it.passed()),
                Report.number(it.rejects().size()));
    return list(run.rules(), "rule", "Step Rule Offered Passed Rejected", i -> i > 1, cells);
  }

  private Html changes() {
    Function<TableResult, List<Html>> cells =
        it ->
            Html.texts(
                it.table(),
                it.mode().toString(),
                Report.number(it.counts().inserted()),
                Report.number(it.counts().updated()),
                it.counts().deleted() < 0 ? "unknown" : Report.number(it.counts().deleted()),
                Report.number(it.counts().unchanged()),
                Report.number(it.counts().outdated()),
                Report.number(it.rejects().size()));
    return list(
        run.tables(),
        "table",
        "Table Mode Inserted Updated Deleted Unchanged Outdated Rejected",
        i -> i > 1,
        cells);
  }

  private static String ruleOf(Reject reject) {
    String what =
        reject.rule() != null
            ? "rule " + reject.rule()
            : reject.column() != null ? "column " + reject.column() : "whole record";
    return reject.table() != null
        ? "table " + reject.table() + ", " + what
        : reject.rule() != null ? what : "reader, " + what;
  }

  private Html rejectsByRule() {
    Bars bars = new Bars();
    Map<String, Long> counts =
        run.rejects().stream()
            .collect(groupingBy(HtmlReport::ruleOf, TreeMap::new, Collectors.counting()));
    counts.entrySet().stream()
        .sorted(Map.Entry.<String, Long>comparingByValue().reversed())
        .limit(SMALL_TABLE)
        .forEach(
            each ->
                bars.add(
                    each.getKey(), each.getValue().doubleValue(), Report.number(each.getValue())));
    return tag("div", bars.draw("What refused them"), more(counts.size() - SMALL_TABLE, "rule"));
  }

  private Html rejects() {
    Function<Reject, List<Html>> cells =
        it ->
            Html.texts(
                it.file(),
                it.hasFile() ? String.valueOf(it.line()) : "",
                requireNonNullElse(it.column(), ""),
                it.reason(),
                StringUtils.abbreviate(it.raw(), 300));
    return list(run.rejects(), "reject", "File Line Column Reason Record", i -> i == 1, cells);
  }

  private Html files() {
    Function<FileResult, List<Html>> cells =
        it ->
            Html.texts(
                it.name(),
                Report.size(it.bytes()),
                Report.number(it.accepted()),
                Report.number(it.rejects().size()));
    return list(run.files(), "file", "File Size Accepted Rejected", i -> i > 0, cells);
  }

  private static <T> Html list(
      List<T> items,
      String noun,
      String headings,
      IntPredicate numeric,
      Function<T, List<Html>> cells) {
    Html table =
        Html.table(
            Html.texts(headings.split(" ")),
            numeric,
            items.stream().limit(LONGEST_LIST).map(cells));
    return tag("div", table, more(items.size() - LONGEST_LIST, noun));
  }

  private Html times() {
    Bars bars = new Bars();
    run.times()
        .forEach(
            (phase, time) ->
                bars.add(phase.toString(), (double) time.toMillis(), Report.time(time)));
    return bars.draw("Where the time went");
  }

  private static Html more(long count, String noun) {
    return count <= 0
        ? Html.NOTHING
        : tag("p class=\"quiet\"", "and " + Wording.count(count, "more " + noun));
  }
}
