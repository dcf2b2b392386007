package dev.penstock.io.listing;

import static dev.penstock.services.Samples.book;
import static dev.penstock.services.Samples.parquet;
import static dev.penstock.services.Samples.zip;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.startsWith;

import com.github.luben.zstd.Zstd;
import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.excel.ReadExcel;
import dev.penstock.io.files.InMemory;
import dev.penstock.io.parquet.ReadParquet;
import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Map;
import java.util.stream.IntStream;
import org.apache.commons.compress.compressors.CompressorStreamFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ArchiveTest {
  private static final ReadCsv CSV = ReadCsv.from("/");

  private static byte[] compressed(String codec, String... streams) throws Exception {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    for (String text : streams) {
      try (OutputStream out =
          new CompressorStreamFactory().createCompressorOutputStream(codec, all)) {
        out.write(text.getBytes(UTF_8));
      }
    }
    return all.toByteArray();
  }

  @ParameterizedTest
  @ValueSource(strings = {"gz", "bzip2", "zstd"})
  void allStreamsOfAFileAreReadAndACutOneFails(String codec) throws Exception {
    byte[] file = compressed(codec, "id,v\n1,", "a\n", "", "2,b\n");
    assertThat(new InMemory().with(file).csv().text(), is("1|a / 2|b"));
    assertThat(new InMemory().with("a.zip", zip("x", file)).csv().text(), is("1|a / 2|b"));
    assertThat(
        new InMemory().with(Arrays.copyOf(file, file.length - 5)).failure(CSV),
        matchesPattern("f1: its \\w+ data is (cut short|damaged).*"));
  }

  @Test
  void aDamagedZstdFileSaysWhy() {
    byte[] frame = Zstd.compress("id\n1\n".getBytes(UTF_8));
    assertThat(
        new InMemory()
            .with(org.apache.commons.lang3.ArrayUtils.addAll(frame, "more text".getBytes(UTF_8)))
            .failure(CSV),
        containsString("damaged (Unknown frame descriptor)"));
    // The header of a frame with a window of 2 GB.
    assertThat(
        new InMemory().with(HexFormat.of().parseHex("28b52ffd00a8010000")).failure(CSV),
        containsString("without --long"));
  }

  @Test
  void aTarArchiveIsNamed() throws Exception {
    assertThat(
        new InMemory()
            .with(compressed("bzip2", "a.csv" + "\0".repeat(252) + "ustar\0"))
            .failure(CSV),
        containsString("is a tar archive"));
  }

  @Test
  void textMayBeginLikeBzip2() {
    assertThat(InMemory.of("BZh9,v\n1,2\n").csv().schema(), is("BZh9:int,v:int"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"drop.ZIP", "unnamed"})
  void anArchiveIsAFolderButOneFileOfTheLedger(String name) {
    InMemory files =
        new InMemory()
            .with(
                name,
                zip(
                    "./b/2.csv",
                    "id,v\n3,c\nx,bad\n",
                    "a\\1.csv",
                    "id;v\n1;a\n2;b\n",
                    "b/",
                    "",
                    "__MACOSX/b/._2.csv",
                    "\0\0",
                    "b/.DS_Store",
                    "\0",
                    "Thumbs.db",
                    "\0",
                    "desktop.ini",
                    "[x]",
                    "README.txt",
                    "Hello",
                    "empty.csv",
                    ""))
            .cutEvery(5);
    InMemory.Table table = files.read(CSV.withSchema("id INT, v STRING").withMaxRejects(1));
    assertThat(table.text(), is("1|a / 2|b / 3|c"));
    assertThat(table.rejects().get(0).describe(), startsWith(name + "!/b/2.csv, line 3"));
    assertThat(
        table.files().stream().map(file -> file.url() + " " + file.accepted()).toList(),
        contains(name + " 3"));
    assertThat(table.notes(), hasItem(name + "!/README.txt was passed over: it is not data."));
  }

  @Test
  void aPathGoesOnIntoArchivesOfAnyFormat() {
    InMemory files =
        new InMemory()
            .with(
                "in/a.zip",
                zip(
                    "n=1/x.parquet",
                    parquet("SELECT md5(i::TEXT) FROM range(9000) t(i)", "ROW_GROUP_SIZE 3000"),
                    "x.json",
                    "{\"a\":2}",
                    "x.xlsx",
                    book("a / 3"),
                    "x.pdf",
                    "%PDF-1"))
            .cutEvery(1);
    assertThat(
        files.at("in/*.zip/*/*.parquet").read(ReadParquet.from("/")).rows().get(8999),
        contains(org.apache.commons.codec.digest.DigestUtils.md5Hex("8999"), "1"));
    assertThat(files.at("in/a.zip!/x.json").json().text(), is("2"));
    assertThat(files.at("in/a.zip/*.xlsx").read(ReadExcel.from("/")).text(), is("3"));
  }

  /** The archive, with a field of its directory's first entry changed. */
  private static byte[] patched(byte[] archive, int offset, int value) {
    byte[] copy = archive.clone();
    ByteBuffer.wrap(copy)
        .order(ByteOrder.LITTLE_ENDIAN)
        .putInt(new String(copy, StandardCharsets.ISO_8859_1).indexOf("PK\1\2") + offset, value);
    return copy;
  }

  @Test
  void anArchiveThatCannotBeTrustedIsRefused() {
    byte[] good = zip("x.csv", "id\n1\n2\n");
    Map.of(
            Arrays.copyOf(good, good.length - 30), "a.zip is not a whole ZIP archive",
            patched(good, 16, 7), "a.zip!/x.csv: its ZIP data is damaged",
            patched(good, 24, 5), "a.zip!/x.csv: its ZIP data is damaged",
            patched(good, 24, 2_000_000_000), "a.zip expands to more than 1 GB",
            patched(good, 20, 5000), "a.zip: its ZIP data is damaged (its entries overlap)",
            patched(good, 8, 8 << 16 | 1), "a.zip!/x.csv is encrypted",
            zip("b.zip", good), "a.zip!/b.zip is an Excel workbook or a ZIP archive",
            zip("t/_delta_log/0.json", "{}", "t/x", "1"), "a.zip holds a Delta table")
        .forEach(
            (bad, message) ->
                assertThat(new InMemory().with("a.zip", bad).failure(CSV), startsWith(message)));
  }

  @Test
  void aBombIsRefusedBeforeItsFirstRowButDullDataIsNot() {
    byte[] frame = Zstd.compress("1,a\n".repeat(1 << 20).getBytes(UTF_8));
    ByteArrayOutputStream bomb = new ByteArrayOutputStream();
    IntStream.range(0, 300).forEach(i -> bomb.writeBytes(frame));
    assertThat(
        new InMemory().with(bomb.toByteArray()).failure(CSV),
        startsWith("f1 expands to more than 1 GB"));
    assertThat(new InMemory().with(frame).storing().csv().files().get(0).accepted(), is(1L << 20));
  }
}
