package dev.penstock.job;

import static dev.penstock.job.Key.Shape.MAPPING;
import static dev.penstock.job.Key.Shape.NUMBER;
import static dev.penstock.job.Key.Shape.SQL;
import static dev.penstock.job.Key.Shape.SQL_LIST;
import static dev.penstock.job.Key.Shape.SQL_MAPPING;
import static dev.penstock.job.Key.Shape.TEXT;
import static dev.penstock.job.Key.Shape.TEXTS;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.io.database.ReadFromSqlServer;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.job.yaml.JobFileException;
import dev.penstock.job.yaml.YamlValue;
import dev.penstock.rows.Schemas;
import dev.penstock.transforms.Combine;
import dev.penstock.transforms.Deduplicate;
import dev.penstock.transforms.Expect;
import dev.penstock.transforms.Filter;
import dev.penstock.transforms.Limit;
import dev.penstock.transforms.MapToFields;
import dev.penstock.transforms.Rename;
import dev.penstock.transforms.Select;
import dev.penstock.transforms.Sort;
import dev.penstock.transforms.Sql;
import java.net.URL;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;

/** Every step that a job file can have. */
final class StepTypes {
  private static final String URL =
      "The database. Without it: --url, then PENSTOCK_URL, then the embedded one.";

  static final List<StepType<?>> ALL =
      List.of(
          ReaderTypes.csv(),
          ReaderTypes.json(),
          ReaderTypes.parquet(),
          ReaderTypes.delta(),
          ReaderTypes.excel(),
          database(),
          StepType.of(
                  "Select", "Keeps some fields.", config -> Select.fields(config.texts("fields")))
              .required("fields", SQL_LIST, "Names, or expressions such as price * 2 AS twice."),
          StepType.of("Rename", "Renames fields where they stand.", StepTypes::rename)
              .required("fields", MAPPING, "Each old name, with its new one."),
          StepType.of("MapToFields", "Computes fields.", StepTypes::map)
              .optional(
                  "fields", SQL_MAPPING, "Each name, with its expression over the input's fields.")
              .flag(
                  "append",
                  (step, append) -> append ? step.withAppend() : step,
                  "Keeps the input's fields too. A computed field replaces one of its name.")
              .optional("drop", TEXTS, "Input fields to leave out. The others are kept."),
          StepType.of(
                  "Filter",
                  "Keeps the rows for which a condition is true.",
                  config -> Filter.keep(config.text("keep")))
              .required("keep", SQL, "The condition."),
          StepType.of(
                  "Expect",
                  "Holds rows to rules. A row that breaks one is a bad record.",
                  StepTypes::expect)
              .required(
                  "rules", SQL_MAPPING, "Each rule's name, with the condition that must be true.")
              .number(
                  "max_rejects",
                  Expect::withMaxRejects,
                  "How many rows may go to penstock_rejects. The default is 0."),
          StepType.of("Deduplicate", "Drops repeated rows.", StepTypes::deduplicate)
              .optional(
                  "keys",
                  SQL_LIST,
                  "Keeps one row for each key. Without it, whole rows are compared. A whole number"
                      + " is a field's position, as in GROUP BY.")
              .list(
                  "order_by",
                  SQL_LIST,
                  Deduplicate::withOrderBy,
                  "The first row of each key in this order stays."),
          StepType.of("Combine", "Aggregates.", StepTypes::combine)
              .optional(
                  "group_by",
                  SQL_LIST,
                  "Names or expressions. Without it, there is one row in all.")
              .optional("combine", SQL_MAPPING, "Each name, with its aggregate expression."),
          StepType.of(
                  "Sort",
                  "Orders rows for a Limit or a preview.",
                  config -> Sort.by(config.texts("by")))
              .required("by", SQL_LIST, "Terms such as Revenue DESC NULLS LAST."),
          StepType.of(
                  "Limit",
                  "Keeps the first rows, in the order of the files or of the last Sort.",
                  config -> Limit.to(config.get("count").number("count")))
              .required("count", NUMBER, "How many."),
          StepType.of(
                  "Sql",
                  "Runs a Spark SQL query. Each input is a view under its step's name, and the"
                      + " first is also input.",
                  config -> Sql.query(config.text("query")))
              .required("query", SQL, "The query."),
          write());

  private StepTypes() {}

  /** A misspelled type is reported, and taken for the one that it most likely means. */
  static Optional<StepType<?>> named(YamlValue type, Consumer<JobFileException> mistakes) {
    String name = type.text("type");
    List<String> names = ALL.stream().map(StepType::name).toList();
    if (!names.contains(name)) {
      mistakes.accept(type.mistake("there is no step type " + Wording.unknown(name, names)));
    }
    return Wording.nearest(name, names).map(meant -> ALL.get(names.indexOf(meant)));
  }

  private static StepType<ReadFromSqlServer> database() {
    return StepType.of("ReadFromSqlServer", "Reads a table or a query.", StepTypes::read)
        .optional("url", TEXT, URL)
        .optional("table", TEXT, "NAME or SCHEMA.NAME.")
        .optional(
            "query", SQL, "A SELECT in the database's own SQL, which could stand in a FROM clause.")
        .text(
            "partition_column",
            ReadFromSqlServer::withPartitionColumn,
            "A column of numbers or dates, in ranges of which the rows are read in parallel.")
        .text(
            "fine_timestamps",
            (step, name) ->
                step.withFineTimestamps(
                    choice("fine_timestamps", ReadFromSqlServer.FineTimestamps.class, name)),
            "For times with seven digits of a second: fail (the default), truncate, or text.");
  }

  private static ReadFromSqlServer read(Config config) {
    if (config.has("table") == config.has("query")) {
      throw config.whole().mistake("ReadFromSqlServer needs either table or query.");
    }
    ReadFromSqlServer read =
        config.has("table")
            ? ReadFromSqlServer.table(config.text("table"))
            : ReadFromSqlServer.query(config.text("query"));
    return read.withUrl(config.url()).withParameters(config.arguments().forDatabase());
  }

  private static Deduplicate deduplicate(Config config) {
    return config.has("keys") ? Deduplicate.byKeys(config.texts("keys")) : Deduplicate.rows();
  }

  private static Expect expect(Config config) {
    Expect step = null;
    for (Map.Entry<String, String> each : config.entries("rules")) {
      step =
          step == null
              ? Expect.that(each.getKey(), each.getValue())
              : step.and(each.getKey(), each.getValue());
    }
    if (step == null) {
      throw config.get("rules").mistake("Expect needs at least one rule.");
    }
    return step;
  }

  private static Combine combine(Config config) {
    Combine step = Combine.groupBy(config.texts("group_by"));
    for (Map.Entry<String, String> each : config.entries("combine")) {
      step = step.with(each.getKey(), each.getValue());
    }
    return step;
  }

  private static Rename rename(Config config) {
    Rename step = null;
    for (Map.Entry<String, String> each : config.entries("fields")) {
      step =
          (step == null ? Rename.field(each.getKey()) : step.and(each.getKey()))
              .to(each.getValue());
    }
    if (step == null) {
      throw config.get("fields").mistake("Rename needs at least one field.");
    }
    return step;
  }

  private static MapToFields map(Config config) {
    MapToFields step =
        config.texts("drop").length > 0 ? MapToFields.drop(config.texts("drop")) : null;
    for (Map.Entry<String, String> each : config.entries("fields")) {
      String name = each.getKey();
      step =
          step == null ? MapToFields.field(name, each.getValue()) : step.and(name, each.getValue());
    }
    if (step == null) {
      throw config.whole().mistake("MapToFields needs fields, drop or both.");
    }
    return step;
  }

  private static WriteToSqlServer table(Config config) {
    WriteToSqlServer step = WriteToSqlServer.table(config.text("table"));
    for (Map.Entry<String, String> each : config.entries("column_types")) {
      step = step.withColumnType(each.getKey(), each.getValue());
    }
    for (Map.Entry<String, String> each : config.entries("accumulate")) {
      step =
          step.withAccumulate(
              each.getKey(),
              choice(
                  "function of accumulate", WriteToSqlServer.Accumulation.class, each.getValue()));
    }
    return step.withUrl(config.url())
        .withStorage(config.storage())
        .withDeleteWhen(config.text("delete_when"))
        .withParameters(config.arguments().forDatabase())
        .withExpressionParameters(config.arguments().forExpressions());
  }

  private static StepType<WriteToSqlServer> write() {
    return StepType.of(
            "WriteToSqlServer",
            "Writes a table. A step after it reads the same rows.",
            StepTypes::table)
        .optional("url", TEXT, URL)
        .required("table", TEXT, "NAME or SCHEMA.NAME. It is created if it is missing.")
        .text(
            "mode",
            (step, mode) -> step.withMode(choice("mode", WriteToSqlServer.Mode.class, mode)),
            "append (the default), overwrite, merge, replace or history.")
        .list(
            "keys",
            TEXTS,
            WriteToSqlServer::withKeys,
            "The fields by which merge, replace and history match rows.")
        .list(
            "sequence_by",
            TEXTS,
            WriteToSqlServer::withSequenceBy,
            "The fields that order a key's changes, in merge and history. The greatest wins.")
        .optional(
            "delete_when",
            SQL,
            "A condition that marks a row as the deletion of its key, in merge and history.")
        .flag(
            "delete_missing",
            WriteToSqlServer::withDeleteMissing,
            "The rows are a whole snapshot: merge and history delete the keys that it lacks.")
        .optional(
            "accumulate",
            MAPPING,
            "Each column that merge combines with its stored value, with sum, min or max.")
        .number(
            "min_rows",
            WriteToSqlServer::withMinRows,
            "A run with fewer rows for the table fails, and publishes nothing.")
        .number(
            "max_rejects",
            WriteToSqlServer::withMaxRejects,
            "How many rows that the table would refuse may go to penstock_rejects. The default is"
                + " 0.")
        .text(
            "schema_changes",
            (step, name) ->
                step.withSchemaChanges(
                    choice("schema_changes", WriteToSqlServer.SchemaChanges.class, name)),
            "evolve, fail or ignore. The default is evolve for a table that Penstock made from"
                + " inferred types, and fail for any other.")
        .flag(
            "lineage", WriteToSqlServer::withLineage, "Adds the columns _run_id, _file and _line.")
        .number(
            "batch_size",
            WriteToSqlServer::withBatchSize,
            "The most rows in one batch to staging. The default is 20,000, and fewer for wide"
                + " rows.")
        .number(
            "max_connections",
            WriteToSqlServer::withMaxConnections,
            "The most staging connections of each worker process.")
        .optional("column_types", MAPPING, "Types for new columns, in SQL Server's spelling.")
        .text(
            "table_options", WriteToSqlServer::withTableOptions, "The WITH clause of a new table.")
        .list(
            "pre_actions",
            SQL_LIST,
            WriteToSqlServer::withPreActions,
            "Statements inside the transaction, before any table changes.")
        .list(
            "post_actions",
            SQL_LIST,
            WriteToSqlServer::withPostActions,
            "Statements inside the transaction, after all tables have changed.")
        .text(
            "dialect",
            (step, name) ->
                step.withDialect(choice("dialect", WriteToSqlServer.SqlDialect.class, name)),
            "sqlserver, synapse or fabric. Without it, the server is asked.")
        .text(
            "temp_dir",
            WriteToSqlServer::withTempDir,
            "On Synapse and Fabric, a folder in Blob storage or OneLake through which COPY INTO"
                + " loads.")
        .text(
            "copy_credential",
            WriteToSqlServer::withCopyCredential,
            "How COPY INTO signs in to temp_dir: managed_identity, caller or a SAS token.")
        .text(
            "data_pool",
            WriteToSqlServer::withDataPool,
            "The external data source of a Big Data Cluster's data pool.");
  }

  static <E extends Enum<E>> E choice(String key, Class<E> type, String name) {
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
