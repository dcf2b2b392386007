package dev.penstock.console;

import dev.penstock.io.connect.DatabaseClient;
import dev.penstock.report.RowPrinter;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Prints several results as one that a program can read. The first column says which of them a row
 * is from. CSV has the columns of all.
 */
public final class SectionPrinter implements DatabaseClient.Results {
  private final List<String> kinds;
  private final List<Section> sections = new ArrayList<>();

  private record Section(String kind, StructType schema, List<List<@Nullable Object>> rows) {}

  public SectionPrinter(List<String> kinds) {
    this.kinds = kinds;
  }

  @Override
  public Consumer<List<@Nullable Object>> open(StructType schema) {
    // After a transient fault, the results come again from the first.
    if (!sections.isEmpty() && schema.equals(sections.get(0).schema())) {
      sections.clear();
    }
    Section section = new Section(kinds.get(sections.size()), schema, new ArrayList<>());
    sections.add(section);
    return section.rows()::add;
  }

  public void print(Console console, RowPrinter.Format format) {
    (format == RowPrinter.Format.CSV ? List.of(sections) : sections.stream().map(List::of).toList())
        .forEach(some -> print(console, format, some));
  }

  private static void print(Console console, RowPrinter.Format format, List<Section> some) {
    Map<String, StructField> fields =
        new LinkedHashMap<>(
            Map.of("kind", DataTypes.createStructField("kind", DataTypes.StringType, false)));
    some.forEach(
        section ->
            Arrays.stream(section.schema().fields())
                .forEach(field -> fields.putIfAbsent(field.name(), field)));
    RowPrinter printer =
        new RowPrinter(
            format,
            DataTypes.createStructType(List.copyOf(fields.values())),
            ZoneOffset.UTC,
            0,
            console::data);
    for (Section section : some) {
      List<String> own = List.of(section.schema().fieldNames());
      for (List<@Nullable Object> row : section.rows()) {
        List<@Nullable Object> values = new ArrayList<>();
        fields
            .keySet()
            .forEach(
                name ->
                    values.add(
                        values.isEmpty()
                            ? section.kind()
                            : own.contains(name) ? row.get(own.indexOf(name)) : null));
        printer.accept(values);
      }
    }
  }
}
