package dev.penstock.io.parquet;

import static dev.penstock.services.Samples.parquet;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.everyItem;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThan;
import static org.hamcrest.Matchers.nullValue;
import static org.hamcrest.Matchers.startsWith;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import dev.penstock.PenstockException;
import dev.penstock.io.files.FormatContract;
import dev.penstock.io.files.InMemory;
import dev.penstock.io.storage.Checksum;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import org.apache.parquet.example.data.simple.SimpleGroup;
import org.apache.parquet.hadoop.example.ExampleParquetWriter;
import org.apache.parquet.schema.MessageType;
import org.apache.parquet.schema.MessageTypeParser;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ParquetTest extends FormatContract<ReadParquet> {
  private static final ReadParquet ALL = ReadParquet.from("/");

  @TempDir Path folder;

  @Override
  protected ReadParquet reader(String path) {
    return ReadParquet.from(path);
  }

  /** In row groups of three, with pages that have checksums. */
  @Override
  protected byte[] file(List<List<String>> records) {
    MessageType schema =
        MessageTypeParser.parseMessageType(
            "message m { required int32 id; optional binary name (STRING); optional binary price"
                + " (STRING); }");
    Path file = folder.resolve(UUID.randomUUID().toString());
    return assertDoesNotThrow(
        () -> {
          try (var writer =
              ExampleParquetWriter.builder(new org.apache.hadoop.fs.Path(file.toUri()))
                  .withType(schema)
                  .withRowGroupSize(1L)
                  .withMinRowCountForPageSizeCheck(3)
                  .withMaxRowCountForPageSizeCheck(3)
                  .build()) {
            for (List<String> record : records) {
              writer.write(
                  new SimpleGroup(schema)
                      .append("id", Integer.parseInt(record.get(0)))
                      .append("name", record.get(1))
                      .append("price", record.get(2)));
            }
          }
          return Files.readAllBytes(file);
        });
  }

  @Override
  protected int firstLine() {
    return 1;
  }

  @Override
  protected boolean isColumnar() {
    return true;
  }

  private static InMemory files(String... queries) {
    InMemory files = new InMemory();
    Arrays.stream(queries).forEach(query -> files.with(parquet("SELECT " + query)));
    return files;
  }

  @ParameterizedTest
  @ValueSource(strings = {"uncompressed", "snappy", "gzip", "zstd", "lz4_raw"})
  void eachCodecIsReadInBothVersionsOfTheEncodings(String codec) {
    for (String version : List.of("V1", "V2")) {
      byte[] file =
          parquet(
              "SELECT i, 'n' || i s, nullif(i % 3, 0) / 2 d FROM range(9000) t(i)",
              "COMPRESSION " + codec, "PARQUET_VERSION " + version, "DICTIONARY_SIZE_LIMIT 0");
      assertThat(
          new InMemory().with(file).read(ALL).text(),
          is(
              IntStream.range(0, 9000)
                  .mapToObj(i -> i + "|n" + i + "|" + List.of("NULL", "0.5", "1.0").get(i % 3))
                  .collect(joining(" / "))));
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "=>",
      quoteCharacter = '~',
      textBlock =
          """
          1::TINYINT a ; 5000000000 A, 'x' b     => a:bigint,b:string => 1|NULL / 5000000000|x
          1 a ; 2.25::DECIMAL(4,2) a             => a:decimal(12,2) => 1.00 / 2.25
          1.5::DECIMAL(9,1) a ; 0.125::DECIMAL(4,3) a => a:decimal(11,3) => 1.500 / 0.125
          1::BIGINT a ; 0.5::FLOAT a             => a:double => 1.0 / 0.5
          DATE '2024-01-31' a ; TIMESTAMP_NS '2024-01-31 01:02:03.000004' a => a:timestamp_ntz => 2024-01-31 00:00:00 / 2024-01-31 01:02:03.000004
          [{p: 1}] a ; [{q: 'x', P: 2::BIGINT}] a => a:array<struct<p:bigint,q:string>> => [{"p":1,"q":null}] / [{"p":2,"q":"x"}]
          NULL::DOUBLE a ; 'x' a                 => a:string => NULL / x
          18446744073709551615::UBIGINT a, 255::UTINYINT b => a:decimal(20,0),b:smallint => 18446744073709551615|255
          TIME '01:02:03.5' a, UUID '00000000-0000-0001-0000-0000000000ff' b => a:string,b:string => 01:02:03.5|00000000-0000-0001-0000-0000000000ff
          TIMESTAMP_NS '1969-12-31 23:59:59.999999' a => a:timestamp_ntz => 1969-12-31 23:59:59.999999
          """)
  void theSchemaHoldsAllFiles(String queries, String schema, String rows) {
    InMemory.Table table = files(queries.split(" ; ")).read(ALL);
    assertThat(List.of(table.schema(), table.text()), contains(schema, rows));
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "=>",
      quoteCharacter = '~',
      textBlock =
          """
          1 a ; 'x' a                          => => column a is INT in f1, but STRING in f2
          0.5::DOUBLE a ; 9007199254740993 a   => => f2, line 1, column a: 9007199254740993 has more digits than DOUBLE
          {t: TIMESTAMP_NS '2024-01-31 00:00:00.000000001'} a => => f1, line 1, column a.t: "2024-01-31 00:00:00.000000001" is finer than
          5000000000 a                         => a INT => f1, line 1, column a: "5000000000" is outside the range of INT
          1.25 a                               => a DECIMAL(9,1) => f1, line 1, column a: "1.25" has more digits
          from_hex('E9') a                     => a STRING => f1, line 1, column a: "\\xE9" is not valid UTF-8
          1 a                                  => a ARRAY<INT> => f1, line 1, column a: "1" is not ARRAY<INT>
          1 amount                             => amuont INT => f1 has no column "amuont". Did you mean "amount"?
          """)
  void noValueIsChangedToFit(String queries, String schema, String message) {
    assertThat(
        files(queries.split(" ; ")).failure(schema == null ? ALL : ALL.withSchema(schema)),
        startsWith(message));
  }

  @Test
  void aSchemaKeepsEveryNanosecondAsTextOrAsANumber() {
    InMemory file = files("TIMESTAMP_NS '1970-01-01 00:00:01.000000001' a, a b");
    assertThat(
        file.read(ALL.withSchema("b BIGINT, a STRING")).text(),
        is("1000000001|1970-01-01 00:00:01.000000001"));
  }

  @Test
  void onlyTheWantedColumnsAreFetchedAndOnlyAWholeFileHasAChecksum() {
    byte[] bytes =
        parquet(
            "SELECT md5(i::TEXT) a, i % 2 b, md5(a) c FROM range(30000) t(i)",
            "ROW_GROUP_SIZE 10000");
    InMemory narrow = new InMemory().with(bytes).storing(1);
    assertThat(narrow.read(ALL).files().get(0).checksum(), nullValue());
    assertThat(narrow.bytesFetched(), lessThan(bytes.length / 15L));
    InMemory all = new InMemory().with(bytes).cutEvery(1);
    String checksum = all.read(ALL).files().get(0).checksum();
    assertThat(all.bytesFetched(), lessThan(bytes.length * 11 / 10L));
    assertThat(checksum, is(Checksum.of(all, all.find("f1").orElseThrow()).toString()));
  }

  @Test
  void aFileThatCannotBeReadIsNamedWithTheReason() {
    byte[] good = file(List.of(List.of("1", "needle", "2")));
    String text = new String(good, StandardCharsets.ISO_8859_1);
    Map.of(
            text.substring(0, 60),
            "f1 is cut short",
            text.replace("PAR1", "PARE"),
            "f1 is an encrypted Parquet file",
            text.replaceFirst("needle", "noodle"),
            "f1 cannot be read as Parquet: a page does not match its checksum",
            "id,name\n",
            "f1 is not a Parquet file",
            new String(parquet("SELECT 1", "COMPRESSION brotli"), StandardCharsets.ISO_8859_1),
            "f1 is compressed with BROTLI")
        .forEach(
            (bad, message) ->
                assertThat(
                    new InMemory().with(bad.getBytes(StandardCharsets.ISO_8859_1)).failure(ALL),
                    startsWith(message)));
  }

  @Test
  void noDamageHangsTheDecoderOrEscapesAsAnotherKindOfFailure() {
    byte[] good =
        parquet(
            "SELECT [i, NULL] l, nullif(i, 2) n, {s: 'x' || i} t FROM range(20) t(i)",
            "COMPRESSION uncompressed");
    int pages =
        good.length
            - ByteBuffer.wrap(good).order(ByteOrder.LITTLE_ENDIAN).getInt(good.length - 8)
            - 8;
    List<String> failures = new ArrayList<>();
    org.junit.jupiter.api.Assertions.assertTimeoutPreemptively(
        Duration.ofMinutes(3),
        () -> {
          for (int i = 4; i < pages; i++) {
            byte[] bad = good.clone();
            bad[i] = (byte) (bad[i] == 0 ? 2 : 0);
            try {
              assertThat(new InMemory().with(bad).read(ALL).rows(), hasSize(20));
            } catch (PenstockException e) {
              failures.add(e.getMessage());
            }
          }
        });
    assertThat(failures, everyItem(startsWith("f1")));
    assertThat(failures, hasItem(containsString("fewer levels than values")));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "lake/t",
        "lake/t/day=1/",
        "lake/t/day=1/a.parquet",
        "lake/*/*/a.parq*",
        "lake/t/da*"
      })
  void noFileOfADeltaTableIsReadAsPlainParquet(String path) {
    InMemory lake =
        new InMemory()
            .with("lake/t/_delta_log/0.json", "{}")
            .with("lake/t/day=1/a.parquet", parquet("SELECT 1"))
            .with("lake/t2/b.parquet", parquet("SELECT 2"));
    assertThat(
        lake.at(path).failure(ALL),
        startsWith("lake/t/day=1/a.parquet belongs to the Delta table in lake/t/."));
    assertThat(lake.at("lake/t2").read(ALL).text(), is("2"));
  }

  @Test
  void aColumnThatItsWriterFoundNoTypeForIsText() throws IOException {
    byte[] bytes = parquet("SELECT NULL::INT a");
    int length = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).getInt(bytes.length - 8);
    int start = bytes.length - 8 - length;
    var footer =
        org.apache.parquet.format.Util.readFileMetaData(
            new ByteArrayInputStream(bytes, start, length));
    footer
        .getSchema()
        .get(1)
        .setLogicalType(
            org.apache.parquet.format.LogicalType.UNKNOWN(new org.apache.parquet.format.NullType()))
        .unsetConverted_type();
    ByteArrayOutputStream file = new ByteArrayOutputStream();
    file.write(bytes, 0, start);
    org.apache.parquet.format.Util.writeFileMetaData(footer, file);
    file.write(
        ByteBuffer.allocate(8)
            .order(ByteOrder.LITTLE_ENDIAN)
            .putInt(file.size() - start)
            .put("PAR1".getBytes(UTF_8))
            .array());
    assertThat(new InMemory().with(file.toByteArray()).read(ALL).schema(), is("a:string"));
    assertThat(files("2 a").with(file.toByteArray()).read(ALL).schema(), is("a:int"));
  }
}
