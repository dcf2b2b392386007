package dev.penstock.io.json;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.penstock.PenstockException;
import dev.penstock.io.files.FormatContract;
import dev.penstock.io.files.InMemory;
import dev.penstock.io.files.InMemory.Table;
import dev.penstock.io.scan.Reject;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class JsonTest extends FormatContract<ReadJson> {
  @Override
  protected ReadJson reader(String path) {
    return ReadJson.from(path);
  }

  @Override
  protected byte[] file(List<List<String>> records) {
    return records.stream()
        .map(
            record ->
                "{\"id\": %s, \"name\": \"%s\", \"price\": \"%s\"}\n".formatted(record.toArray()))
        .collect(joining())
        .getBytes(UTF_8);
  }

  @Override
  protected int firstLine() {
    return 1;
  }

  private static InMemory file(String text) {
    return InMemory.of(text.replace('¶', '\n').replace('\'', '"'));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{'b':'x','a':1}¶{'a':2}¶",
        "\ufeff[{'b':'x','a':1},{'a':2}]",
        "[¶  {¶    'b': 'x',¶    'a': 1¶  },¶  {'a': 2}¶]¶",
        "{¶ 'b': 'x',¶ 'a': 1¶}¶{¶ 'A': 2¶}",
        "{'b':'x','a':1}{'a':2,'b':null}",
        "{'b':'\\u0078','a':1}\r¶¶{'a':2}\r¶"
      })
  void everyLayoutGivesTheSameRows(String text) {
    Table table = file(text).cutEvery(4).json();
    assertThat(table.schema() + " " + table.text(), is("a:bigint,b:string 1|x / 2|NULL"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "=>",
      quoteCharacter = '~',
      textBlock =
          """
          9007199254740993 ¦ 1            => bigint 9007199254740993 / 1
          9007199254740993 ¦ 0.5          => decimal(38,1) 9007199254740993.0 / 0.5
          123456789012345678901 ¦ 1       => decimal(38,0) 123456789012345678901 / 1
          0.1234567890123456789           => decimal(38,19) 0.1234567890123456789
          1.5 ¦ 2 ¦ NaN                   => double 1.5 / 2.0 / NaN
          1 ¦ '007' ¦ {'x': true}         => string 1 / 007 / {"x": true}
          {'y':[1]} ¦ {'x':'a'}           => struct<x:string,y:array<bigint>> {"x":null,"y":[1]} / {"x":"a","y":null}
          '2024-01-02' ¦ 'true'           => string 2024-01-02 / true
          """)
  void inferenceLosesNothing(String values, String expected) {
    Table table = file("{'v':" + String.join("}¶{'v':", values.split(" ¦ ")) + "}").json();
    assertThat(table.schema().substring(2) + " " + table.text(), is(expected));
  }

  @Test
  void aGivenSchemaPicksAndConverts() {
    assertThat(
        file("{'ID':'7','at':'2024-01-02T03:04:05Z','tags':{'a':1},'other':[]}")
            .json(reader -> reader.withSchema("id INT, at TIMESTAMP, tags MAP<STRING,INT>"))
            .text(),
        is("7|2024-01-02 03:04:05Z|{\"a\":1}"));
  }

  @Test
  void aKeyThatNoRecordHasIsNoted() {
    assertThat(
        file("{'prize':1}").json(reader -> reader.withSchema("price INT")).notes(),
        hasItem("f1: no record has the key \"price\", but there is \"prize\"."));
  }

  @Test
  void aWholeNumberWithAnExponentIsNoCode() {
    assertThat(InMemory.of("{\"a\":1e2,\"b\":[2E3]}").json().text(), is("100.0|[2000.0]"));
  }

  @Test
  void aLateKeyWidensTheSchema() {
    Table table =
        file("{'a':1,'pad':'abcdefghijklmnopqrstuvwxyz'}¶".repeat(40_000)
                + "{'a':1.5,'z':{'n':1}}¶")
            .cutEvery(500_000)
            .json();
    assertThat(
        table.schema() + " " + table.rows().get(40_000),
        is("a:double,pad:string,z:struct<n:bigint> [1.5, null, {\"n\":1}]"));
  }

  @ParameterizedTest
  @ValueSource(ints = {5, 13, 1000})
  void eachBadLineIsOneReject(int rangeBytes) {
    Table table =
        file("{'a':1}¶{'a':¶{'a':2}¶[INFO]"
                + " done¶{'a':'x'}¶{'a':3,'A':4}¶{'a':5,'s':'\\ud800'}¶42¶{'a':6}")
            .cutEvery(rangeBytes)
            .json(reader -> reader.withSchema("a INT, s STRING").withMaxRejects(6));
    assertThat(table.text(), is("1|NULL / 2|NULL / 6|NULL"));
    assertThat(
        table.rejects().stream().map(Reject::line).toList(), contains(2L, 4L, 5L, 6L, 7L, 8L));
  }

  @Test
  void aBadObjectInAPrettyArrayCostsNoOther() {
    Table table =
        file("[¶  {¶    'a': 1¶  },¶  {¶    'a': oops,¶    'b': [¶      {'a': 9}¶    ]¶  },¶  {¶   "
                + " 'a': 3¶  }¶]")
            .json(reader -> reader.withMaxRejects(1));
    assertThat(table.text() + " " + table.rejects().get(0).line(), is("1 / 3 5"));
  }

  @Test
  void whatCannotBeCountedFailsWhateverRejectsAreAllowed() {
    Map.of(
            "[{'a':1},{'a':2}",
            "cut short",
            "[{'a':1},{'a':x},{'a':3}]",
            "cannot be found",
            "{'a':" + "[".repeat(200),
            "nested more than 100",
            "{'a':'" + "x".repeat(17 << 20) + "'}",
            "limit of 16 MB",
            IntStream.range(0, 10_001).mapToObj(i -> "{'k" + i + "':1}").collect(joining("¶")),
            "10,000 columns")
        .forEach(
            (text, message) ->
                assertThat(
                    assertThrows(
                            PenstockException.class,
                            () -> file(text).json(reader -> reader.withMaxRejects(9)))
                        .getMessage(),
                    containsString(message)));
  }
}
