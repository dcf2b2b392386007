package dev.penstock.cli;

import dev.penstock.InvalidJobException;
import dev.penstock.cli.flags.ReaderArguments;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.storage.Storage;
import dev.penstock.io.table.TableResult;
import dev.penstock.io.table.WriteMode;
import dev.penstock.job.Job;
import dev.penstock.job.JobFile;
import dev.penstock.job.PathJob;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "load",
    description = "Load files into a table, or each folder into its own, with no job file.",
    footer = {
      "%nExamples:",
      "  penstock load orders.csv --table Orders",
      "  penstock load lake/ --table 'raw.{folder}'",
      "  penstock load 'daily/*.json' --table Events --mode merge --key id -o max_rejects=10"
    })
final class LoadCommand extends PublishingCommand {
  @Parameters(paramLabel = "PATH", description = "A file, a folder, a glob or a Delta table.")
  String path;

  @Option(
      names = "--table",
      paramLabel = "NAME",
      required = true,
      description =
          "The table. It is created if it is missing. With {folder} or {file} in it, each folder or"
              + " file under PATH gets its own.")
  String table = "";

  @Option(
      names = "--mode",
      paramLabel = "MODE",
      completionCandidates = Modes.class,
      description = "append (the default), overwrite, merge, replace or history.")
  @Nullable String mode;

  @Option(
      names = "--key",
      paramLabel = "A,B",
      split = ",",
      hideParamSyntax = true,
      description = "The columns by which merge, replace and history match rows.")
  List<String> keys = new ArrayList<>();

  @Option(
      names = {"-w", "--write-option"},
      paramLabel = "KEY=VALUE",
      description =
          "Set a key of WriteToSqlServer, such as min_rows=1000, sequence_by=day,number or"
              + " accumulate=total:sum,last:max.")
  Map<String, String> writeOptions = new LinkedHashMap<>();

  @Mixin ReaderArguments reader = new ReaderArguments();

  @Override
  String name() {
    return "load " + (Storage.isUrl(path) ? path.replaceFirst("(?s)\\?\\w+=.*", "") : path);
  }

  @Override
  JobFile.Draft draft() {
    Map<String, List<String>> write = new LinkedHashMap<>(Map.of("table", List.of(table)));
    Optional.ofNullable(mode).ifPresent(given -> write.put("mode", List.of(given)));
    if (!keys.isEmpty()) {
      write.put("keys", keys.stream().map(String::strip).toList());
    }
    writeOptions.forEach(
        (key, value) -> {
          List<String> items =
              key.matches("keys|sequence_by|accumulate")
                  ? List.of(value.strip().split("\\s*,\\s*", -1))
                  : List.of(value);
          if (key.equals("url")) {
            throw new InvalidJobException("-w cannot set url. Use --url.");
          } else if (write.put(key, items) != null) {
            throw new InvalidJobException(
                key + " is set by -w and by a flag of its own. Leave one out.");
          }
        });
    Optional.ofNullable(reader.options.get("max_rejects"))
        .ifPresent(count -> write.putIfAbsent("max_rejects", List.of(count)));
    if (Arrays.stream(WriteMode.values())
            .anyMatch(each -> each.hasKeys() && each.name().equalsIgnoreCase(mode))
        && !write.containsKey("keys")) {
      throw new InvalidJobException(
          "--mode " + mode + " needs --key: the columns by which rows are matched.");
    }
    return new PathJob(path, reader.options, console().environment()).writing(write, url());
  }

  @Override
  void afterwards(Job job, RunRecord run) {
    if (job.steps().size() > 2) {
      console().say("The tables are in " + DatabaseUrl.parse(url()) + ".");
      return;
    }
    TableResult result = run.tables().get(0);
    String reader = job.steps().get(0).type().substring("ReadFrom".length());
    String format = reader.matches("Csv|Json") ? reader.toUpperCase(Locale.ROOT) : reader;
    console().say("Read as " + format + ", into " + DatabaseUrl.parse(url()) + ". Columns:");
    result.columns().forEach(column -> console().say("  " + column.name() + " " + column.type()));
  }

  static final class Modes implements Iterable<String> {
    @Override
    public Iterator<String> iterator() {
      return Arrays.stream(WriteMode.values()).map(WriteMode::toString).iterator();
    }
  }
}
