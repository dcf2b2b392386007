package dev.penstock.io.scan;

import static java.util.function.Predicate.not;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.rows.Schemas;
import java.io.Serializable;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;

/** A reader's options, under their job-file keys. Whatever is absent is guessed. */
public record ReadOptions(Map<String, Object> values) implements Serializable {
  public ReadOptions with(String key, Object value) {
    Map<String, Object> more = new TreeMap<>(values);
    more.put(key, value);
    return new ReadOptions(more);
  }

  /** With formats and a schema that lack these columns, unless the schema has no others. */
  public ReadOptions without(StructType columns) {
    List<String> names = List.of(columns.fieldNames());
    Map<String, String> formats = new TreeMap<>(formats());
    formats.keySet().removeIf(column -> Schemas.indexOf(names, column) >= 0);
    ReadOptions others = has("formats") ? with("formats", formats) : this;
    return schema()
        .map(
            all ->
                Arrays.stream(all.fields())
                    .filter(field -> Schemas.indexOf(names, field.name()) < 0)
                    .toList())
        .filter(not(List::isEmpty))
        .map(rest -> others.with("schema", DataTypes.createStructType(rest)))
        .orElse(others);
  }

  public boolean has(String key) {
    return values.containsKey(key);
  }

  /** The patterns of single columns, by the column's name. */
  public Map<String, String> formats() {
    Map<String, String> formats = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    ((Map<?, ?>) values.getOrDefault("formats", Map.of()))
        .forEach((column, pattern) -> formats.put((String) column, (String) pattern));
    return formats;
  }

  public Optional<String> formatOf(String column) {
    return has("formats") ? Optional.ofNullable(formats().get(column)) : Optional.empty();
  }

  public Optional<String> text(String key) {
    return Optional.ofNullable((String) values.get(key));
  }

  public Optional<Boolean> flag(String key) {
    return Optional.ofNullable((Boolean) values.get(key));
  }

  public Optional<Duration> duration(String key) {
    return Optional.ofNullable((Duration) values.get(key));
  }

  public int number(String key) {
    return (Integer) values.getOrDefault(key, 0);
  }

  /** Whether a count of lines to skip is given as 0, which says that those lines are data. */
  public boolean isZero(String key) {
    return has(key) && number(key) == 0;
  }

  public List<String> texts(String key) {
    return ((List<?>) values.getOrDefault(key, List.of()))
        .stream().map(String.class::cast).toList();
  }

  public Optional<StructType> schema() {
    return Optional.ofNullable((StructType) values.get("schema"));
  }

  public boolean onlyNewFiles(boolean unlessTold) {
    return flag("only_new_files").orElse(unlessTold);
  }

  /** One of report, fail and reload. */
  public String onChangedFile() {
    return text("on_changed_file").orElse("report");
  }

  /** The options of a reader some of whose files --reload names. No job file has this key. */
  public ReadOptions toldToReload() {
    return with("told_to_reload", true);
  }

  public boolean isToldToReload() {
    return has("told_to_reload");
  }

  /** The options of a reader whose rows no step can filter. No job file has this key. */
  public ReadOptions stoppingInDoubt() {
    return with("stops_in_doubt", true);
  }

  /** Whether a record that looks like no data is a failure, rather than cause for a warning. */
  boolean stopsInDoubt() {
    return has("stops_in_doubt");
  }

  public int maxRejects() {
    return number("max_rejects");
  }

  /** The failure for a record that is one bad record too many. */
  public PenstockException tooManyRejects(Reject reject) {
    return new PenstockException(
        reject.describe()
            + (maxRejects() == 0
                ? "\nCorrect the file, or set max_rejects to load the other rows."
                : "\nThat is more than the "
                    + Wording.count(maxRejects(), "bad record")
                    + " that max_rejects allows. Correct the files, or raise it."));
  }
}
