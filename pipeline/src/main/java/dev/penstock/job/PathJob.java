package dev.penstock.job;

import static java.util.Objects.requireNonNull;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.files.ReadFiles;
import dev.penstock.io.json.ReadJson;
import dev.penstock.io.listing.Contents;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Storage;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.table.TableName;
import dev.penstock.io.text.Encodings;
import dev.penstock.job.yaml.YamlFile;
import dev.penstock.job.yaml.YamlValue;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.beam.sdk.annotations.Internal;

/** The job that reads a path and, if a table is named, writes it. Options are a reader's keys. */
@Internal
public record PathJob(String path, Map<String, String> options, Map<String, String> environment) {
  private static final Pattern MARKER = Pattern.compile("\\{(folder|file)}");

  /** A folder or a file that has a table of its own. */
  private record Part(Location location, TableName table) {}

  /** Its only step. */
  public Job reading() {
    return bind(
            List.of(reader(retries -> storage().resolve(path, retries), path)), "embedded:unused")
        .require();
  }

  /** With {folder} or {file} in the table's name, each of those gets a reader and a table. */
  public JobFile.Draft writing(Map<String, List<String>> write, String url) {
    Map<String, YamlValue> keys = new HashMap<>();
    write.forEach((key, items) -> keys.put(key, FlagValues.ofWriter(key, items)));
    String table = requireNonNull(write.get("table")).get(0);
    List<String> warnings = new ArrayList<>();
    Pattern.compile("\\$?\\{(?!(folder|file)})\\w+}")
        .matcher(table)
        .results()
        .forEach(
            other ->
                warnings.add(
                    "Warning: "
                        + other.group()
                        + " in --table is not replaced. Only {folder} and {file} are."));
    if (!MARKER.matcher(table).find()) {
      JobFile.Draft one =
          bind(
              List.of(
                  reader(retries -> storage().resolve(path, retries), path),
                  step("WriteToSqlServer", keys)),
              url);
      return new JobFile.Draft(one.job(), one.mistakes(), warnings, one.database());
    }
    List<Part> parts = parts(table, warnings);
    List<YamlValue> written = new ArrayList<>();
    for (Part part : parts) {
      written.add(reader(retries -> part.location(), part.location().path()));

      written.add(step("WriteToSqlServer", Map.copyOf(keys)));
    }
    Job job = bind(written, url).require();
    // The names are put in afterwards, so that none is taken for a parameter or a glob.
    List<Step> steps = new ArrayList<>();
    for (Step step : job.steps()) {
      Part part = parts.get(steps.size() / 2);
      steps.add(
          step.with(
              step.transform() instanceof ReadFiles<?> files
                  ? files.narrowedTo(part.location())
                  : ((WriteToSqlServer) step.transform()).into(part.table())));
    }
    return new JobFile.Draft(job.with(steps), List.of(), warnings, Optional.of(url));
  }

  private List<Part> parts(String pattern, List<String> warnings) {
    ReadJson unused = ReadJson.from(path); // It refuses an empty path.
    Location whole = storage().resolve(path, Retries.DEFAULT);
    if (whole.path().matches("(?is).*\\.zip!?/.*")) {
      throw new InvalidJobException(
          "{folder} and {file} cannot name tables for a path that goes into an archive. Unpack it,"
              + " or load each table by itself.");
    }
    FileIndex index = Contents.list(whole).requireFiles();
    TableName template = TableName.parse(pattern);
    Map<String, Part> byTable = new LinkedHashMap<>();
    List<String> loose = new ArrayList<>();
    for (StoredFile file : Stream.concat(index.listed.stream(), index.empty.stream()).toList()) {
      List<String> names = List.of(whole.relativePath(file).split("/", -1));
      if (names.size() == 1 && pattern.contains("{folder}")) {
        loose.add(file.name());
        continue;
      }
      String stem =
          names
              .get(names.size() - 1)
              .replaceFirst("(?i)(?<=.)(\\.[a-z]\\w{0,6})??(\\.(gz|bz2|zst|zip))?$", "");
      UnaryOperator<String> filled =
          text ->
              TableName.checked(
                  MARKER
                      .matcher(text)
                      .replaceAll(
                          marker ->
                              Matcher.quoteReplacement(
                                  marker.group(1).equals("file") ? stem : names.get(0))));
      Part part =
          new Part(
              pattern.contains("{file}")
                  ? new Location(whole.store(), file.path(), file.name())
                  : whole.within(names.get(0)),
              new TableName(filled.apply(template.schema()), filled.apply(template.name())));
      Part other = byTable.putIfAbsent(part.table().key(), part);
      if (other != null && !other.location().path().equals(part.location().path())) {
        throw new InvalidJobException(
            String.format(
                "%s and %s would both be loaded into table %s. Rename one, or narrow the path.",
                other.location().label(), part.location().label(), part.table()));
      }
    }
    if (byTable.isEmpty()) {
      throw new InvalidJobException(
          whole.label()
              + " has files, but no folder for {folder} to stand for. Use {file}, or name the"
              + " folder above.");
    } else if (!loose.isEmpty()) {
      warnings.add(
          "Warning: {folder} names no table for the files that lie in no folder, so these were not"
              + " loaded: "
              + Wording.list(loose)
              + ".");
    }
    return List.copyOf(byTable.values());
  }

  private Storage storage() {
    return Storage.fromEnvironment(environment);
  }

  private JobFile.Draft bind(List<YamlValue> steps, String url) {
    YamlValue root =
        YamlValue.of(Map.of("pipeline", YamlValue.of(Map.of("transforms", YamlValue.of(steps)))));
    String name = "load " + storage().resolve(path, new Retries(1)).label();
    JobFile.Draft draft =
        new JobFile(new YamlFile(name, List.of(), root), environment)
            .draft(new JobFile.Call(Map.of(), url));
    return new JobFile.Draft(
        draft.job().with(draft.job().steps().stream().map(Step::unfiltered).toList()),
        draft.mistakes(),
        draft.warnings(),
        draft.database());
  }

  private static YamlValue step(String type, Map<String, YamlValue> config) {
    return YamlValue.of(Map.of("type", YamlValue.of(type), "config", YamlValue.of(config)));
  }

  private YamlValue reader(Function<Retries, Location> place, String name) {
    ReadJson unused = ReadJson.from(path); // It refuses an empty path.
    Map<String, YamlValue> config = new LinkedHashMap<>(Map.of("path", YamlValue.of(path)));
    options.forEach((key, value) -> config.put(key, FlagValues.ofReader(key, value)));
    if ("0".equals(options.get("min_files"))
        && Contents.list(place.apply(Retries.DEFAULT)).listed.isEmpty()) {
      // With no file to show a format, any reader serves that has the keys.
      return step(
          StepTypes.ALL.stream()
              .filter(
                  type -> type.keys().stream().map(Key::name).toList().containsAll(config.keySet()))
              .map(StepType::name)
              .findFirst()
              .orElse("ReadFromCsv"),
          config);
    }
    String kind =
        Contents.of(place, name, Optional.ofNullable(options.get("encoding")).map(Encodings::named))
            .name();
    return step("ReadFrom" + kind.charAt(0) + kind.substring(1).toLowerCase(Locale.ROOT), config);
  }
}
