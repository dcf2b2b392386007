package dev.penstock.job;

import static java.util.stream.Collectors.toMap;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.SerializationFeature;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.penstock.cli.Cli;
import dev.penstock.io.azure.StorageCredentials;
import dev.penstock.job.testing.TestCase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** The JSON Schema and the manual's list of steps come from the parser's own definitions. */
class ReferenceTest {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final Map<String, Object> SCALAR =
      Map.of("type", List.of("string", "number", "boolean"));

  private static void assertCurrent(String name, String text) throws IOException {
    Path file = Cli.ROOT.resolve("docs/" + name);
    if (Boolean.getBoolean("penstock.update")) {
      Files.writeString(file, text);
    }
    assertEquals(
        text,
        Files.readString(file),
        name + " is out of date. Run this test with -Dpenstock.update=true.");
  }

  @Test
  void theListOfStepsIsCurrent() throws IOException {
    StringBuilder text =
        new StringBuilder(
            "# Steps\n\n"
                + "Every step of a [job file](job-files.md), with the keys of its `config`. Keys in"
                + " bold are required.\n"
                + "SQL takes a parameter as `:name`, and all else as `{{ name }}`.\n");
    for (StepType<?> type : StepTypes.ALL) {
      text.append("\n## ")
          .append(type.name())
          .append("\n\n")
          .append(type.description())
          .append("\n\n| key | holds | meaning |\n|---|---|---|\n");
      type.keys()
          .forEach(
              key ->
                  text.append(
                          key.required() ? "| **`" + key.name() + "`**" : "| `" + key.name() + "`")
                      .append(" | ")
                      .append(
                          key.shape()
                              .name()
                              .toLowerCase(Locale.ROOT)
                              .replace("sql", "SQL")
                              .replace('_', ' ')
                              .replace("texts", "list")
                              .replace("flag", "true or false"))
                      .append(" | ")
                      .append(key.description())
                      .append(" |\n"));
    }
    assertCurrent("steps.md", text.toString());
  }

  @Test
  void theJsonSchemaIsCurrent() throws IOException {
    Map<String, Object> list =
        Map.of("anyOf", List.of(SCALAR, Map.of("type", "array", "items", SCALAR)));
    ObjectNode step =
        object(
            StepParser.KEYS,
            Map.of(
                "type",
                Map.of("enum", StepTypes.ALL.stream().map(StepType::name).toList()),
                "input",
                list,
                "config",
                Map.of("type", "object")),
            "type");
    ArrayNode byType = step.putArray("allOf");
    for (StepType<?> type : StepTypes.ALL) {
      ObjectNode config =
          object(
              type.keys().stream().map(Key::name).toList(),
              type.keys().stream()
                  .collect(
                      toMap(
                          Key::name,
                          key ->
                              JSON.<ObjectNode>valueToTree(
                                      switch (key.shape()) {
                                        case TEXT, SQL -> SCALAR;
                                        case FLAG -> Map.of("type", List.of("boolean", "string"));
                                        case NUMBER -> Map.of("type", List.of("integer", "string"));
                                        case TEXTS, SQL_LIST -> list;
                                        case MAPPING, SQL_MAPPING ->
                                            Map.of(
                                                "type", "object", "additionalProperties", SCALAR);
                                      })
                                  .put("description", key.description()))),
              type.keys().stream().filter(Key::required).map(Key::name).toArray(String[]::new));
      byType.addPOJO(
          Map.of(
              "if",
              Map.of("properties", Map.of("type", Map.of("const", type.name()))),
              "then",
              Map.of("description", type.description(), "properties", Map.of("config", config))));
    }
    ObjectNode parameter =
        object(
            Parameter.KEYS,
            Map.of("type", Map.of("enum", Parameter.Type.names()), "allowed_values", list),
            "name");
    Map<String, Object> rows =
        Map.of(
            "type",
            "array",
            "items",
            object(
                TestCase.ROWS_KEYS,
                Map.of("elements", Map.of("type", "array", "items", Map.of("type", "object"))),
                "name",
                "elements"));
    ObjectNode schema =
        object(
                JobFile.TOP_KEYS,
                Map.of(
                    "template",
                    object(
                        JobFile.TEMPLATE_KEYS,
                        Map.of("parameters", Map.of("type", "array", "items", parameter))),
                    "options",
                    object(JobFile.OPTION_KEYS, Map.of()),
                    "tests",
                    Map.of(
                        "type",
                        "array",
                        "items",
                        object(
                            TestCase.KEYS,
                            Map.of("mock_outputs", rows, "expected_inputs", rows),
                            "expected_inputs")),
                    "storage",
                    Map.of(
                        "type",
                        "object",
                        "additionalProperties",
                        Map.of(
                            "anyOf", List.of(SCALAR, object(StorageCredentials.KEYS, Map.of())))),
                    "pipeline",
                    object(
                        JobFile.PIPELINE_KEYS,
                        Map.of("transforms", Map.of("type", "array", "items", step)),
                        "transforms")),
                "pipeline")
            .put("$schema", "http://json-schema.org/draft-07/schema#")
            .put("title", "A Penstock job");
    assertCurrent(
        "job.schema.json",
        JSON.writerWithDefaultPrettyPrinter()
                .with(SerializationFeature.ORDER_MAP_ENTRIES_BY_KEYS)
                .writeValueAsString(JSON.readValue(JSON.writeValueAsString(schema), Map.class))
            + "\n");
  }

  private static ObjectNode object(List<String> keys, Map<String, ?> special, String... required) {
    ObjectNode node =
        JSON.createObjectNode().put("type", "object").put("additionalProperties", false);
    ObjectNode properties = node.putObject("properties");
    keys.forEach(
        key -> properties.putPOJO(key, special.containsKey(key) ? special.get(key) : SCALAR));
    return required.length == 0 ? node : node.putPOJO("required", List.of(required));
  }
}
