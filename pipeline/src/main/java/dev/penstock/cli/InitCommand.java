package dev.penstock.cli;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import dev.penstock.Wording;
import dev.penstock.cli.flags.ReaderArguments;
import dev.penstock.io.delta.ReadDelta;
import dev.penstock.io.files.ReadFiles;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.scan.FilePreview;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.storage.Location;
import dev.penstock.job.FlagValues;
import dev.penstock.job.Job;
import dev.penstock.job.PathJob;
import dev.penstock.job.Step;
import dev.penstock.job.yaml.YamlValue;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructField;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "init",
    description = "Print a job file for some files, with their options and schema written out.",
    footer = {"%nExample:", "  penstock init orders/ --table Orders > orders.yaml"})
final class InitCommand implements Callable<Integer> {
  private static final long ROWS_READ = 1_000_000;

  @ParentCommand Main main;

  @Parameters(paramLabel = "PATH", description = "A file, a folder, a glob or a Delta table.")
  String path;

  @Option(
      names = "--table",
      paramLabel = "NAME",
      description = "The table. Default: the name of the file or folder.")
  @Nullable String table;

  @Mixin ReaderArguments reader = new ReaderArguments();

  @Override
  public Integer call() {
    Job job = new PathJob(path, reader.options, main.console.environment()).reading();
    Step read = job.steps().get(0);
    Retries retries = Retries.DEFAULT;
    FilePreview preview =
        ((ReadFiles<?>) read.transform()).preview(ROWS_READ, ZoneOffset.UTC, retries);
    Location place = job.storage().resolve(path, retries);
    String name = "Data";
    for (String part : place.path().split("/", -1)) {
      String stem =
          part.replaceFirst("\\..*", "").replaceAll("[^\\p{L}\\d]+", "_").replaceAll("^_|_$", "");
      name = table != null ? table : stem.isEmpty() ? name : stem;
    }
    Map<String, String> options = new LinkedHashMap<>(preview.guesses());
    options.putAll(reader.options);
    options.remove("schema");

    StringBuilder keys = new StringBuilder();
    options.forEach(
        (key, text) ->
            keys.append("        " + key + ": " + spelled(FlagValues.ofReader(key, text)) + "\n"));
    main.console.data(
        """
        # A Penstock job. Look at its rows with "penstock preview", try it with "penstock check",
        # and load them with "penstock run".
        template:
          description: %s
          parameters:
            - name: input
              type: path
              description: The files to load
              default: %s
        pipeline:
          transforms:
            - type: %s
              config:
                path: "{{ input }}"
        %s        # Bad records fail the run. To set some aside in penstock_rejects instead:
                # max_rejects: 100%s
            # Steps such as Select, Filter, Deduplicate and Sql go here.
            - type: WriteToSqlServer
              config:
                # The database is --url, else PENSTOCK_URL, else the embedded one.
                table: %s
                # append or overwrite; or merge, replace or history, with keys: [id]
                mode: append\
        """
            .formatted(
                quoted("Load " + name),
                quoted(place.store().isRemote() ? place.label() : place.path()),
                read.type(),
                keys,
                read.transform() instanceof ReadDelta ? "" : schemaOf(preview),
                quoted(name)));
    preview.notes().forEach(main.console::say);
    if (place.store().isRemote() && path.contains("sig=")) {
      main.console.say(
          "The URL's SAS is a secret, and was left out of the job. Give the whole URL with -p"
              + " input=..., or add a storage block.");
    }
    return 0;
  }

  private static String schemaOf(FilePreview preview) {
    // A given schema demands every column of every text file.
    String off =
        preview.files().stream().anyMatch(file -> !file.missingColumns().isEmpty()) ? "# " : "";
    String schema =
        Arrays.stream(preview.schema().fields()).map(StructField::toDDL).collect(joining(",\n"));
    boolean needsQuotes =
        schema.matches("(?s).*[\\p{Cc}&&[^\n]].*")
            || schema.lines().count() > preview.schema().size();
    Stream<String> lines =
        needsQuotes
            ? Stream.of("schema: " + quoted(schema))
            : Stream.concat(Stream.of("schema: >"), schema.lines().map(line -> "  " + line));
    String rows =
        Wording.count(preview.files().stream().mapToLong(FileResult::accepted).sum(), "row");
    return Stream.concat(
            Stream.of(
                "# The types hold the first " + rows + ". Widen any that later files may outgrow."),
            lines.map(line -> off + line))
        .map(line -> "\n        " + line)
        .collect(joining());
  }

  private static String spelled(YamlValue value) {
    if (value.list() != null) {
      return value.texts("").stream().map(InitCommand::quoted).collect(joining(", ", "[", "]"));
    } else if (value.mapping() != null) {
      return value.textsByName("").entrySet().stream()
          .map(entry -> quoted(entry.getKey()) + ": " + quoted(entry.getValue()))
          .collect(joining(", ", "{", "}"));
    }
    String text = value.text("");
    return text.matches("\\w[\\w/-]*") ? text : quoted(text);
  }

  private static String quoted(String text) {
    return '"' + new String(JsonStringEncoder.getInstance().quoteAsString(text)) + '"';
  }
}
