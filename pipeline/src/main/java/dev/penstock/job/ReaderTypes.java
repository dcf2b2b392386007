package dev.penstock.job;

import static dev.penstock.job.Key.Shape.TEXT;
import static dev.penstock.job.Key.Shape.TEXTS;

import dev.penstock.Durations;
import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.delta.ReadDelta;
import dev.penstock.io.excel.ReadExcel;
import dev.penstock.io.files.ReadFiles;
import dev.penstock.io.json.ReadJson;
import dev.penstock.io.parquet.ReadParquet;
import java.util.function.Function;

/** The steps that read files. */
final class ReaderTypes {
  private static final String FILES = "A file, a folder or a glob.";
  private static final String ALL_TEXT = "With false, and no schema, every column is text.";

  private static final String FORMATS =
      "Columns with the patterns of their dates, such as {born: yyyyMMdd}.";

  private ReaderTypes() {}

  private static <T extends ReadFiles<T>> StepType<T> reader(
      String name, Function<String, T> from, String description, String path) {
    Function<Config, T> factory =
        config -> from.apply(config.get("path").path("path")).withStorage(config.storage());
    return StepType.of(name, description, factory).required("path", TEXT, path);
  }

  private static <T extends ReadFiles<T>> StepType<T> files(
      String name, Function<String, T> from, String description, boolean isText) {
    StepType<T> type =
        reader(name, from, description, FILES)
            .text(
                "schema",
                T::withSchema,
                "The columns, in Spark's DDL. Without it, they are inferred.");
    return loading(
            (isText
                    ? type.text("encoding", T::withEncoding, "Such as UTF-8 or windows-1252.")
                    : type)
                .text("date_format", T::withDateFormat, "Such as dd/MM/yyyy.")
                .text("timestamp_format", T::withTimestampFormat, "Such as dd/MM/yyyy HH:mm.")
                .number(
                    "two_digit_year_cutoff",
                    T::withTwoDigitYearCutoff,
                    "The last year that two digits can stand for. The default is 2049."),
            "Leaves out the files that are already loaded into this step's tables.")
        .text(
            "on_changed_file",
            (step, action) ->
                step.withOnChangedFile(
                    StepTypes.choice("on_changed_file", ReadFiles.OnChangedFile.class, action)),
            "For a loaded file that has changed: report (the default), fail, or reload, which needs"
                + " lineage.")
        .text(
            "min_age",
            (step, age) -> step.withMinAge(Durations.parse("min_age", age)),
            "How long a file must have been left alone, such as 2m. The default is 0, except under"
                + " watch.")
        .flag(
            "partition_columns",
            T::withPartitionColumns,
            "Makes columns of folders such as year=2024. The default is true for Parquet alone.");
  }

  private static <T extends ReadFiles<T>> StepType<T> loading(StepType<T> type, String onlyNew) {
    return type.number(
            "max_rejects",
            T::withMaxRejects,
            "How many bad records may go to penstock_rejects. The default is 0.")
        .flag("only_new_files", T::withOnlyNewFiles, onlyNew)
        .number(
            "min_files",
            T::withMinFiles,
            "A run with fewer files for this step fails. With 0, its path may be empty.");
  }

  static StepType<ReadCsv> csv() {
    return files(
            "ReadFromCsv",
            ReadCsv::from,
            "Reads CSV. Whatever is not given is guessed for each file.",
            true)
        .mapping("formats", ReadCsv::withFormats, FORMATS)
        .flag("header", ReadCsv::withHeader, "Whether the first record names the columns.")
        .text(
            "delimiter",
            ReadCsv::withDelimiter,
            "What stands between fields. \\t is a tab, and \\x01 is Ctrl-A.")
        .text("quote", ReadCsv::withQuote, "What encloses a field. Empty for nothing.")
        .text(
            "escape",
            ReadCsv::withEscape,
            "What stands before a quote within a field. Doubled quotes always work.")
        .number("skip_lines", ReadCsv::withSkipLines, "Lines to skip at the top of each file.")
        .number(
            "skip_after_header",
            ReadCsv::withSkipAfterHeader,
            "Lines to skip below the header, such as a row of units.")
        .number(
            "skip_footer",
            ReadCsv::withSkipFooter,
            "Lines to skip at the end of each file, such as a row of totals.")
        .text(
            "trailer",
            ReadCsv::withTrailer,
            "A regular expression for the line that must end each file. Its first group, if any, is"
                + " the number of records.")
        .text(
            "comment",
            ReadCsv::withComment,
            "What a line to skip begins with, such as #. Empty for nothing.")
        .text(
            "short_rows",
            (step, action) ->
                step.withShortRows(StepTypes.choice("short_rows", ReadCsv.ShortRows.class, action)),
            "For a record with too few fields: fail (the default), or pad, which makes the last"
                + " ones NULL.")
        .list(
            "null_values",
            TEXTS,
            ReadCsv::withNullValues,
            "Texts that stand for NULL. An empty field without quotes always does.")
        .text("decimal_separator", ReadCsv::withDecimalSeparator, "A point or a comma.")
        .flag("infer_types", ReadCsv::withInferTypes, ALL_TEXT);
  }

  static StepType<ReadJson> json() {
    return files(
            "ReadFromJson",
            ReadJson::from,
            "Reads JSON Lines, arrays of objects, or objects one after another.",
            true)
        .mapping("formats", ReadJson::withFormats, FORMATS)
        .text(
            "record_path",
            ReadJson::withRecordPath,
            "The keys that lead to the records, such as data.items.")
        .flag(
            "flatten",
            ReadJson::withFlatten,
            "Makes a column of each field within an object, such as home_city.");
  }

  static StepType<ReadParquet> parquet() {
    return files(
        "ReadFromParquet",
        ReadParquet::from,
        "Reads Parquet. It fetches only the columns and row groups that the job needs.",
        false);
  }

  static StepType<ReadDelta> delta() {
    return loading(
        reader("ReadFromDelta", ReadDelta::from, "Reads a Delta table.", "The table's folder.")
            .number(
                "version",
                (step, version) -> step.withVersion(version),
                "The version to read. The default is the latest.")
            .text(
                "timestamp",
                ReadDelta::withTimestamp,
                "Reads the version that was the latest then, such as 2024-01-31 18:00:00."),
        "Reads what has been appended since the version that was last loaded into this step's"
            + " tables.");
  }

  static StepType<ReadExcel> excel() {
    return files("ReadFromExcel", ReadExcel::from, "Reads one sheet of each .xlsx workbook.", false)
        .mapping("formats", ReadExcel::withFormats, FORMATS)
        .text("sheet", ReadExcel::withSheet, "Its name. The default is the first that is visible.")
        .text(
            "range",
            ReadExcel::withRange,
            "The cells to read, such as B3:F100, B3:F, or B3 for all from there on.")
        .flag("header", ReadExcel::withHeader, "Whether the first row names the columns.")
        .number(
            "skip_lines",
            ReadExcel::withSkipLines,
            "Rows to skip at the top of the sheet, or of the range.")
        .number(
            "skip_after_header",
            ReadExcel::withSkipAfterHeader,
            "Rows to skip below the header, such as a row of units.")
        .number(
            "skip_footer",
            ReadExcel::withSkipFooter,
            "Rows to skip at the end of the sheet or the range, such as a row of totals.")
        .list(
            "null_values",
            TEXTS,
            ReadExcel::withNullValues,
            "Texts and error values that stand for NULL. An empty cell always does.")
        .text(
            "decimal_separator",
            ReadExcel::withDecimalSeparator,
            "A point or a comma, for numbers that are stored as text.")
        .flag("infer_types", ReadExcel::withInferTypes, ALL_TEXT);
  }
}
