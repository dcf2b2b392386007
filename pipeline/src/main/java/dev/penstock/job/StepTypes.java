package dev.penstock.job;

import dev.penstock.Durations;
import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.database.ReadFromSqlServer;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.files.ReadFiles;
import dev.penstock.io.json.ReadJson;
import dev.penstock.job.Key.Shape;
import dev.penstock.job.yaml.YamlValue;
import dev.penstock.rows.Schemas;
import dev.penstock.transforms.Combine;
import dev.penstock.transforms.Deduplicate;
import dev.penstock.transforms.Filter;
import dev.penstock.transforms.Limit;
import dev.penstock.transforms.MapToFields;
import dev.penstock.transforms.Rename;
import dev.penstock.transforms.Select;
import dev.penstock.transforms.Sort;
import dev.penstock.transforms.Sql;
import java.net.URL;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;

/** Every step that a job file can have. */
final class StepTypes {
  private static final String URL =
      "The database. Without it: --url, then PENSTOCK_URL, then the embedded one.";

  static final List<StepType<?>> ALL =
      List.of(
          csv(),
          reader(
              "ReadFromJson",
              "Reads JSON Lines, arrays of objects, or objects one after another.",
              ReadJson::from,
              List.of()),
          database(),
          new StepType<>(
              "Select",
              "Keeps some fields.",
              config -> Select.fields(config.texts("fields")),
              List.of(
                  Key.read(
                      "fields",
                      Shape.SQL_LIST,
                      true,
                      "Names, or expressions such as price * 2 AS twice."))),
          new StepType<>(
              "Rename",
              "Renames fields where they stand.",
              StepTypes::rename,
              List.of(Key.read("fields", Shape.MAPPING, true, "Each old name, with its new one."))),
          new StepType<>(
              "MapToFields",
              "Computes fields.",
              StepTypes::map,
              List.of(
                  Key.read(
                      "fields",
                      Shape.SQL_MAPPING,
                      false,
                      "Each name, with its expression over the input's fields."),
                  Key.flag(
                      "append",
                      "Keeps the input's fields too. A computed field replaces one of its name.",
                      (step, append) -> append ? step.withAppend() : step),
                  Key.read(
                      "drop",
                      Shape.TEXTS,
                      false,
                      "Input fields to leave out. The others are kept."))),
          new StepType<>(
              "Filter",
              "Keeps the rows for which a condition is true.",
              config -> Filter.keep(config.get("keep").text("keep")),
              List.of(Key.read("keep", Shape.SQL, true, "The condition."))),
          new StepType<>(
              "Deduplicate",
              "Drops repeated rows.",
              config ->
                  config.has("keys")
                      ? Deduplicate.byKeys(config.texts("keys"))
                      : Deduplicate.rows(),
              List.of(
                  Key.read(
                      "keys",
                      Shape.SQL_LIST,
                      false,
                      "Keeps one row for each key. Without it, whole rows are compared. A whole"
                          + " number is a field's position, as in GROUP BY."),
                  Key.list(
                      "order_by",
                      Shape.SQL_LIST,
                      "The first row of each key in this order stays.",
                      Deduplicate::withOrderBy))),
          new StepType<>(
              "Combine",
              "Aggregates.",
              config ->
                  config.fold("combine", Combine.groupBy(config.texts("group_by")), Combine::with),
              List.of(
                  Key.read(
                      "group_by",
                      Shape.SQL_LIST,
                      false,
                      "Names or expressions. Without it, there is one row in all."),
                  Key.read(
                      "combine",
                      Shape.SQL_MAPPING,
                      false,
                      "Each name, with its aggregate expression."))),
          new StepType<>(
              "Sort",
              "Orders rows for a Limit or a preview.",
              config -> Sort.by(config.texts("by")),
              List.of(
                  Key.read("by", Shape.SQL_LIST, true, "Terms such as Revenue DESC NULLS LAST."))),
          new StepType<>(
              "Limit",
              "Keeps the first rows, in the order of the files or of the last Sort.",
              config -> Limit.to(config.get("count").number("count")),
              List.of(Key.read("count", Shape.NUMBER, true, "How many."))),
          new StepType<>(
              "Sql",
              "Runs a Spark SQL query. Each input is a view under its step's name, and the first is"
                  + " also input.",
              config -> Sql.query(config.get("query").text("query")),
              List.of(Key.read("query", Shape.SQL, true, "The query."))),
          write());

  private StepTypes() {}

  static StepType<?> named(YamlValue type) {
    String name = type.text("type");
    return ALL.stream()
        .filter(each -> each.name().equals(name))
        .findFirst()
        .orElseThrow(
            () ->
                type.mistake(
                    "there is no step type "
                        + Wording.quoted(name)
                        + ". "
                        + Wording.suggestion(name, ALL.stream().map(StepType::name).toList())));
  }

  private static <T extends ReadFiles<T>> StepType<T> reader(
      String name, String description, Function<String, T> from, List<Key<T>> own) {
    List<Key<T>> keys =
        new ArrayList<>(
            List.of(
                Key.read("path", Shape.TEXT, true, "A file, a folder or a glob."),
                Key.text(
                    "schema",
                    "The columns, in Spark's DDL. Without it, they are inferred.",
                    T::withSchema),
                Key.text("encoding", "Such as UTF-8 or windows-1252.", T::withEncoding),
                Key.text("date_format", "Such as dd/MM/yyyy.", T::withDateFormat),
                Key.text("timestamp_format", "Such as dd/MM/yyyy HH:mm.", T::withTimestampFormat),
                Key.number(
                    "max_rejects",
                    "How many bad records may go to penstock_rejects. The default is 0.",
                    T::withMaxRejects),
                Key.flag(
                    "only_new_files",
                    "Leaves out the files that this step's tables have had.",
                    T::withOnlyNewFiles),
                Key.text(
                    "min_age",
                    "How long a file must have been left alone, such as 2m. The default is 0,"
                        + " except under watch.",
                    (step, age) -> step.withMinAge(Durations.parse("min_age", age)))));
    keys.addAll(own);
    return new StepType<>(
        name,
        description,
        config -> from.apply(config.get("path").path("path")).withStorage(config.storage()),
        keys);
  }

  private static StepType<ReadCsv> csv() {
    return reader(
        "ReadFromCsv",
        "Reads CSV. Whatever is not given is guessed for each file.",
        ReadCsv::from,
        List.of(
            Key.flag("header", "Whether the first record names the columns.", ReadCsv::withHeader),
            Key.text(
                "delimiter", "What stands between fields. \\t is a tab.", ReadCsv::withDelimiter),
            Key.text("quote", "What encloses a field. Empty for nothing.", ReadCsv::withQuote),
            Key.text(
                "escape",
                "What stands before a quote within a field. Doubled quotes always work.",
                ReadCsv::withEscape),
            Key.number(
                "skip_lines",
                "Lines to pass over at the top of each file.",
                ReadCsv::withSkipLines),
            Key.list(
                "null_values",
                Shape.TEXTS,
                "Texts that stand for NULL. An empty field without quotes always does.",
                ReadCsv::withNullValues),
            Key.text("decimal_separator", "A point or a comma.", ReadCsv::withDecimalSeparator),
            Key.flag(
                "infer_types",
                "With false, and no schema, every column is text.",
                ReadCsv::withInferTypes)));
  }

  private static StepType<ReadFromSqlServer> database() {
    return new StepType<>(
        "ReadFromSqlServer",
        "Reads a table or a query.",
        config -> {
          if (config.has("table") == config.has("query")) {
            throw config.whole().mistake("ReadFromSqlServer needs either table or query.");
          }
          return (config.has("table")
                  ? ReadFromSqlServer.table(config.get("table").text("table"))
                  : ReadFromSqlServer.query(config.get("query").text("query")))
              .withUrl(config.url())
              .withParameters(config.arguments().forDatabase());
        },
        List.of(
            Key.read("url", Shape.TEXT, false, URL),
            Key.read("table", Shape.TEXT, false, "NAME or SCHEMA.NAME."),
            Key.read(
                "query",
                Shape.SQL,
                false,
                "A SELECT in the database's own SQL, which could stand in a FROM clause."),
            Key.text(
                "partition_column",
                "A column of numbers or dates, in ranges of which the rows are read in parallel.",
                ReadFromSqlServer::withPartitionColumn)));
  }

  private static Rename rename(Config config) {
    Optional<Rename> none = Optional.empty();
    return config
        .fold(
            "fields",
            none,
            (sofar, from, to) ->
                Optional.of(sofar.map(step -> step.and(from)).orElse(Rename.field(from)).to(to)))
        .orElseThrow(() -> config.get("fields").mistake("Rename needs at least one field."));
  }

  private static MapToFields map(Config config) {
    Optional<MapToFields> start =
        config.texts("drop").length > 0
            ? Optional.of(MapToFields.drop(config.texts("drop")))
            : Optional.empty();
    return config
        .fold(
            "fields",
            start,
            (sofar, name, expression) ->
                Optional.of(
                    sofar
                        .map(step -> step.and(name, expression))
                        .orElse(MapToFields.field(name, expression))))
        .orElseThrow(() -> config.whole().mistake("MapToFields needs fields, drop or both."));
  }

  private static StepType<WriteToSqlServer> write() {
    return new StepType<>(
        "WriteToSqlServer",
        "Writes a table. A step after it reads the same rows.",
        config ->
            config
                .fold(
                    "column_types",
                    WriteToSqlServer.table(config.get("table").text("table")),
                    WriteToSqlServer::withColumnType)
                .withUrl(config.url())
                .withStorage(config.storage())
                .withParameters(config.arguments().forDatabase()),
        List.of(
            Key.read("url", Shape.TEXT, false, URL),
            Key.read(
                "table", Shape.TEXT, true, "NAME or SCHEMA.NAME. It is created if it is missing."),
            Key.text(
                "mode",
                "append (the default), overwrite or merge.",
                (step, mode) -> step.withMode(choice("mode", WriteToSqlServer.Mode.class, mode))),
            Key.list(
                "keys",
                Shape.TEXTS,
                "The fields by which merge matches rows.",
                WriteToSqlServer::withKeys),
            Key.number(
                "min_rows",
                "A run with fewer rows for the table fails, and publishes nothing.",
                WriteToSqlServer::withMinRows),
            Key.number(
                "batch_size",
                "The most rows in one batch to staging. The default is 20,000, and fewer for wide"
                    + " rows.",
                WriteToSqlServer::withBatchSize),
            Key.number(
                "max_connections",
                "The most staging connections of each worker process.",
                WriteToSqlServer::withMaxConnections),
            Key.read(
                "column_types",
                Shape.MAPPING,
                false,
                "Types for a new table's columns, in SQL Server's spelling."),
            Key.text(
                "table_options",
                "The WITH clause of a new table.",
                WriteToSqlServer::withTableOptions),
            Key.list(
                "pre_actions",
                Shape.SQL_LIST,
                "Statements inside the transaction, before any table changes.",
                WriteToSqlServer::withPreActions),
            Key.list(
                "post_actions",
                Shape.SQL_LIST,
                "Statements inside the transaction, after all tables have changed.",
                WriteToSqlServer::withPostActions),
            Key.text(
                "dialect",
                "sqlserver or synapse. Without it, the server is asked.",
                (step, name) ->
                    step.withDialect(choice("dialect", WriteToSqlServer.SqlDialect.class, name))),
            Key.text(
                "temp_dir",
                "On Synapse, a folder in Blob storage through which COPY INTO loads.",
                WriteToSqlServer::withTempDir),
            Key.text(
                "data_pool",
                "The external data source of a Big Data Cluster's data pool.",
                WriteToSqlServer::withDataPool)));
  }

  private static <E extends Enum<E>> E choice(String key, Class<E> type, String name) {
    List<String> known =
        Arrays.stream(type.getEnumConstants())
            .map(each -> each.name().toLowerCase(Locale.ROOT))
            .toList();
    if (Schemas.indexOf(known, name) < 0) {
      throw InvalidJobException.missing(key, name, known);
    }
    return Enum.valueOf(type, name.toUpperCase(Locale.ROOT));
  }
}
