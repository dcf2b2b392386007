package dev.penstock.io.infer;

import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.greaterThan;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.penstock.io.files.InMemory;
import dev.penstock.io.scan.Reject;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The short cuts that look at eight bytes at once, and those for a column that is not stored. */
class PlainValuesTest {
  private final Random random = new Random(3);

  private String spoiled(String value) {
    int at = random.nextInt(value.length());
    return random.nextInt(3) > 0
        ? value
        : value.substring(0, at)
            + "0129.-/:eé ".charAt(random.nextInt(11))
            + value.substring(at + 1);
  }

  private String number() {
    return BigDecimal.valueOf(random.nextInt() >>> random.nextInt(32), random.nextInt(4))
        .toPlainString();
  }

  private static List<String> reasons(InMemory.Table table) {
    return table.rejects().stream().map(Reject::describe).toList();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "INT",
        "BIGINT",
        "FLOAT",
        "DOUBLE",
        "DECIMAL(5,2)",
        "DECIMAL(2,2)",
        "DATE",
        "VARCHAR(3)"
      })
  void aColumnThatNothingUsesRejectsWhatAUsedOneDoes(String type) {
    List<String> values =
        Stream.generate(
                () ->
                    spoiled(
                        type.equals("DATE")
                            ? LocalDate.ofEpochDay(random.nextInt(60_000)).toString()
                            : number()))
            .limit(1500)
            .toList();
    String csv = values.stream().map(value -> value + ",k\n").collect(joining());
    String json =
        values.stream()
            .map(value -> "{\"v\":" + (type.equals("DATE") ? '"' + value + '"' : value) + "}\n")
            .collect(joining());
    String schema = "v " + type + ", k STRING";

    for (boolean isCsv : List.of(true, false)) {
      List<List<String>> both =
          Stream.of(InMemory.of(isCsv ? csv : json), InMemory.of(isCsv ? csv : json).storing(1))
              .map(
                  file ->
                      isCsv
                          ? file.csv(
                              reader ->
                                  reader
                                      .withSchema(schema)
                                      .withHeader(false)
                                      .withDelimiter(",")
                                      .withDecimalSeparator(".")
                                      .withMaxRejects(2000))
                          : file.json(reader -> reader.withSchema(schema).withMaxRejects(2000)))
              .map(PlainValuesTest::reasons)
              .toList();
      assertThat(both.get(0).size(), greaterThan(20));
      assertEquals(both.get(0), both.get(1));
    }
  }

  @Test
  void shortNumbersHaveTheValuesThatTheJdkGivesThem() {
    List<String> numbers = Stream.generate(this::number).limit(5000).toList();

    List<List<String>> rows =
        InMemory.of(numbers.stream().map(each -> each + "," + each + "\n").collect(joining()))
            .csv(reader -> reader.withSchema("d DOUBLE, m DECIMAL(13,3)").withHeader(false))
            .rows();

    for (int i = 0; i < numbers.size(); i++) {
      assertEquals(Double.parseDouble(numbers.get(i)), Double.parseDouble(rows.get(i).get(0)));
      assertEquals(new BigDecimal(numbers.get(i)).setScale(3), new BigDecimal(rows.get(i).get(1)));
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 1582, 1900, 2000, 2023, 2024, 9999})
  void eachDayOfAYearIsReadAndNoOther(int year) {
    String days =
        IntStream.range(0, 14 * 33)
            .mapToObj(i -> "%04d-%02d-%02d\n".formatted(year, i / 33, i % 33))
            .collect(joining());
    LocalDate first = LocalDate.of(year, 1, 1);

    assertEquals(
        IntStream.range(0, first.lengthOfYear())
            .mapToObj(day -> first.plusDays(day).toString())
            .collect(joining(" / ")),
        InMemory.of(days)
            .csv(reader -> reader.withSchema("d DATE").withHeader(false).withMaxRejects(200))
            .text());
  }
}
