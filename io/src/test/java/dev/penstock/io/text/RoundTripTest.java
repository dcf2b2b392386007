package dev.penstock.io.text;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectWriter;
import com.fasterxml.jackson.databind.node.ArrayNode;
import dev.penstock.io.files.InMemory;
import java.io.IOException;
import java.io.StringWriter;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVPrinter;
import org.apache.commons.csv.QuoteMode;
import org.junit.jupiter.api.Test;

/** Seeded property tests: what another library wrote reads back the same, wherever it is cut. */
class RoundTripTest {
  private static final String[] PIECES = {
    "a",
    "Zoë",
    "李",
    "😀",
    " ",
    ",",
    ";",
    "\t",
    "|",
    "\"",
    "\"\"",
    "\n",
    "\r\n",
    "\r",
    "1",
    "\n2,x,y\n",
    "\\",
    "'",
    "{"
  };

  private static String text(Random random, boolean backslashes) {
    return random
        .ints(random.nextInt(5), 0, PIECES.length)
        .mapToObj(i -> PIECES[i])
        .filter(piece -> backslashes || !piece.equals("\\"))
        .collect(joining());
  }

  @Test
  void anyCsvTableInAnyDialectCutAtAnyByte() throws IOException {
    for (int seed = 0; seed < 1500; seed++) {
      Random random = new Random(seed);
      String delimiter = List.of(",", ";", "\t", "|").get(random.nextInt(4));
      boolean escaped = random.nextInt(4) == 0;
      boolean told = escaped || random.nextBoolean();
      int width = 2 + random.nextInt(4);
      CSVFormat format =
          CSVFormat.RFC4180
              .builder()
              .setDelimiter(delimiter)
              .setRecordSeparator(List.of("\n", "\r\n", "\r").get(random.nextInt(3)))
              .setQuoteMode(random.nextBoolean() ? QuoteMode.ALL_NON_NULL : QuoteMode.MINIMAL)
              .setEscape(escaped ? '\\' : null)
              .build();
      List<List<String>> rows =
          IntStream.range(0, 1 + random.nextInt(12))
              .mapToObj(
                  row ->
                      IntStream.range(0, width)
                          .mapToObj(
                              i ->
                                  i == 0
                                      ? String.valueOf(row)
                                      : random.nextInt(8) == 0 ? null : "v" + text(random, told))
                          .toList())
              .toList();
      StringWriter written = new StringWriter();
      try (CSVPrinter printer = new CSVPrinter(written, format)) {
        printer.printRecord(IntStream.range(0, width).mapToObj(i -> "c" + i));
        printer.printRecords(rows);
      }
      byte[] bytes =
          written.toString().getBytes(random.nextInt(6) == 0 ? StandardCharsets.UTF_16 : UTF_8);
      InMemory.Table table =
          new InMemory()
              .with(bytes)
              .cutEvery(1 + random.nextInt(40))
              .csv(
                  reader ->
                      told
                          ? reader.withDelimiter(delimiter).withEscape(escaped ? "\\" : "")
                          : reader);
      assertEquals(rows, table.rows(), "seed " + seed + "\n" + written);
    }
  }

  @Test
  void anyJsonRecordsInAnyLayoutCutAtAnyByte() throws IOException {
    ObjectMapper jackson = new ObjectMapper();
    for (int seed = 0; seed < 500; seed++) {
      Random random = new Random(seed);
      ArrayNode records = jackson.createArrayNode();
      for (int i = random.nextInt(8); i >= 0; i--) {
        records
            .addObject()
            .put("n", random.nextLong())
            .put("s", text(random, true))
            .put("x", random.nextInt(99_999) / 64.0)
            .putArray("z")
            .add(text(random, true));
      }
      ObjectWriter writer =
          random.nextBoolean() ? jackson.writer() : jackson.writerWithDefaultPrettyPrinter();
      writer =
          random.nextBoolean()
              ? writer
              : writer.with(com.fasterxml.jackson.core.json.JsonWriteFeature.ESCAPE_NON_ASCII);
      StringBuilder lines = new StringBuilder();
      List<List<String>> expected = new ArrayList<>();
      for (JsonNode each : records) {
        lines.append(writer.writeValueAsString(each)).append("\n");
        expected.add(
            List.of(
                each.get("n").asText(),
                each.get("s").asText(),
                each.get("x").asText(),
                each.get("z").toString()));
      }
      assertEquals(
          expected,
          InMemory.of(
                  random.nextInt(3) == 0 ? writer.writeValueAsString(records) : lines.toString())
              .cutEvery(1 + random.nextInt(60))
              .json()
              .rows(),
          "seed " + seed);
    }
  }

  @Test
  void theShortCutForNumbersAgreesWithTheJdk() {
    Random random = new Random(1);
    List<String> numbers =
        Stream.generate(
                () ->
                    BigDecimal.valueOf(
                            random.nextLong() >> random.nextInt(4, 62), random.nextInt(7))
                        .toPlainString())
            .limit(30_000)
            .toList();
    List<List<String>> rows =
        InMemory.of(
                numbers.stream().map(each -> each + "," + each + "," + each).collect(joining("\n")))
            .csv(
                reader -> reader.withSchema("f FLOAT, d DOUBLE, m DECIMAL(26,6)").withHeader(false))
            .rows();
    for (int i = 0; i < numbers.size(); i++) {
      assertEquals(
          Float.parseFloat(numbers.get(i)), Float.parseFloat(rows.get(i).get(0)), numbers.get(i));
      assertEquals(
          Double.parseDouble(numbers.get(i)),
          Double.parseDouble(rows.get(i).get(1)),
          numbers.get(i));
      assertEquals(new BigDecimal(numbers.get(i)).setScale(6), new BigDecimal(rows.get(i).get(2)));
    }
  }

  @Test
  void theShortCutForTimesAgreesWithTheJdk() {
    List<String> times =
        new Random(2)
            .longs(5000, -62_000_000_000L, 250_000_000_000L)
            .mapToObj(
                second ->
                    DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss")
                        .format(LocalDateTime.ofEpochSecond(second, 0, ZoneOffset.UTC)))
            .map(time -> time.substring(0, 10) + "|" + time)
            .toList();
    assertEquals(
        String.join(" / ", times),
        InMemory.of(String.join("\n", times))
            .csv(reader -> reader.withSchema("d DATE, t TIMESTAMP_NTZ"))
            .text());
  }
}
