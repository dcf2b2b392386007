package dev.penstock.job.testing;

import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.json.ReadJson;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.scan.FilePreview;
import dev.penstock.job.yaml.YamlValue;
import dev.penstock.rows.Schemas;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A test's rows. They go through the JSON reader, so their values get their types as a file's
 * would.
 */
record Elements(List<YamlValue> rows, Path file) {
  /** Writes them to a file, a line for each. */
  static Elements of(YamlValue elements, Path file) {
    List<YamlValue> rows = elements.items("elements");
    try {
      // A file of no bytes would not be read.
      Files.writeString(file, rows.stream().map(Elements::json).collect(joining("\n", "", "\n")));
    } catch (IOException e) {
      throw new PenstockException(
          file + " cannot be written: " + e.getMessage() + ". Check java.io.tmpdir.", e);
    }
    return new Elements(rows, file);
  }

  /**
   * Without quotes, YAML's words for nothing, its booleans and its numbers are what they look like.
   */
  static String json(YamlValue value) {
    if (value.list() != null) {
      return value.list().stream().map(Elements::json).collect(joining(",", "[", "]"));
    } else if (value.mapping() != null) {
      return value.mapping().entrySet().stream()
          .map(each -> new TextNode(each.getKey()) + ":" + json(each.getValue()))
          .collect(joining(",", "{", "}"));
    }
    String text = value.text("");
    if (!value.quoted() && text.matches("|~|null|Null|NULL")) {
      return "null";
    }
    boolean isLiteral =
        !value.quoted() && text.matches("true|false|-?(0|[1-9]\\d*)(\\.\\d+)?([eE][-+]?\\d+)?");
    return isLiteral ? text : new TextNode(text).toString();
  }

  /**
   * Without a schema, text that is an ISO date or time becomes one, if the real step may give such.
   */
  ReadJson reader(Optional<StructType> schema, boolean infersDates) {
    ReadJson reader = ReadJson.from(file.toString()).withEncoding("UTF-8");
    return schema
        .map(given -> reader.withSchema(given.toDDL()))
        .orElseGet(
            () ->
                infersDates
                    ? reader.withDateFormat("yyyy-MM-dd").withTimestampFormat("yyyy-MM-dd HH:mm:ss")
                    : reader);
  }

  /**
   * Why each element that is no row of the schema is not, by its position. The others go to the
   * list.
   */
  Map<Integer, String> read(ReadJson reader, ZoneId zone, List<List<@Nullable Object>> sound) {
    FilePreview read =
        reader.withMaxRejects(100_000).preview(Long.MAX_VALUE, zone, Retries.DEFAULT);
    Map<Integer, String> faults = new TreeMap<>();
    read.files().stream()
        .flatMap(each -> each.rejects().stream())
        .forEach(
            reject ->
                faults.put(
                    (int) reject.line() - 1,
                    (reject.column() == null ? "" : "field " + reject.column() + ": ")
                        + reject.reason()));
    List<List<@Nullable Object>> all = new ArrayList<>();
    read.rows().accept(all::add);
    Iterator<List<@Nullable Object>> next = all.iterator();
    List<String> fields = List.of(read.schema().fieldNames());
    for (int i = 0; i < rows.size(); i++) {
      if (!faults.containsKey(i)) {
        List<@Nullable Object> row = next.next();
        Optional<String> unknown =
            rows.get(i).entries("").keySet().stream()
                .filter(key -> Schemas.indexOf(fields, key) < 0)
                .findFirst();
        if (unknown.isPresent()) {
          faults.put(i, "there is no field " + Wording.unknown(unknown.get(), fields));
        } else {
          sound.add(row);
        }
      }
    }
    return faults;
  }
}
