package dev.penstock.io.files;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.startsWith;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.penstock.PenstockException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.beam.sdk.Pipeline;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * The suite that the test of each format inherits.
 *
 * @param <T> the format's reader
 */
public abstract class FormatContract<T extends ReadFiles<T>> {
  private static final String SCHEMA = "id INT, name STRING, price DECIMAL(9,2)";

  protected abstract T reader(String path);

  private T reader() {
    return reader("/");
  }

  /** A file of records with the fields id, name and price. The price "dear" is a bad value. */
  protected abstract byte[] file(List<List<String>> records);

  /** The line, or the row, of the first record in such a file. */
  protected abstract int firstLine();

  /** Whether it reads only the columns that are stored, and so finds no fault in the others. */
  protected boolean isColumnar() {
    return false;
  }

  /** The price is bad in every seventh, from the fourth on. */
  private InMemory forty() {
    return new InMemory()
        .with(
            file(
                IntStream.range(0, 40)
                    .mapToObj(i -> List.of("" + i, "n" + i, i % 7 == 3 ? "dear" : i + ".50"))
                    .toList()));
  }

  private static IntStream good() {
    return IntStream.range(0, 40).filter(i -> i % 7 != 3);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 17, 100, 1 << 20})
  void everyRecordIsARowOrARejectWithItsLineWhereverTheFileIsSplit(int splitBytes) {
    InMemory.Table table =
        forty().cutEvery(splitBytes).read(reader().withSchema(SCHEMA).withMaxRejects(6));

    assertThat(
        table.rows(), is(good().mapToObj(i -> List.of("" + i, "n" + i, i + ".50")).toList()));
    assertThat(
        table.rejects().stream()
            .map(reject -> reject.line() - firstLine() + " " + reject.column())
            .toList(),
        contains("3 price", "10 price", "17 price", "24 price", "31 price", "38 price"));
  }

  @Test
  void onlyTheWantedColumnsAreStoredAndAllThatAreReadAreChecked() {
    T reader = reader().withSchema(SCHEMA).withMaxRejects(6);

    InMemory.Table names = forty().storing(1).read(reader);
    InMemory.Table nothing = forty().storing().read(reader);

    int bad = isColumnar() ? 0 : 6;
    assertThat(
        names.rows(),
        is(
            (isColumnar() ? IntStream.range(0, 40) : good())
                .mapToObj(i -> List.of("n" + i))
                .toList()));
    assertThat(nothing.rows(), is(Collections.nCopies(40 - bad, List.of())));
    assertThat(List.of(names.rejects().size(), nothing.rejects().size()), contains(bad, bad));
  }

  @Test
  void oneRejectTooManyFailsWithItsPlace() {
    T reader = reader().withSchema(SCHEMA).withMaxRejects(5);

    assertThat(
        assertThrows(PenstockException.class, () -> forty().cutEvery(100).read(reader))
            .getMessage(),
        startsWith("f1, line " + (firstLine() + 38) + ", column price"));
  }

  @Test
  void filesWithNoGivenSchemaShareOneAndKeepTheirOrder() {
    InMemory files =
        new InMemory()
            .with(file(List.of(List.of("1", "a", "1.25"))))
            .with(file(List.of(List.of("2", "b", "2.75"))));

    assertThat(files.read(reader()).text(), is("1|a|1.25 / 2|b|2.75"));
  }

  @Test
  void outsideALoadABadRecordFailsThePipeline(@TempDir Path folder) throws IOException {
    Path path =
        Files.write(
            folder.resolve("in"),
            file(List.of(List.of("1", "a", "1.25"), List.of("2", "b", "dear"))));
    Pipeline pipeline = Pipeline.create();
    pipeline.apply(reader(path.toString()).withSchema(SCHEMA));

    Exception failure = assertThrows(Exception.class, () -> pipeline.run().waitUntilFinish());

    assertThat(
        PenstockException.within(failure).orElseThrow().getMessage(),
        containsString("line " + (firstLine() + 1) + ", column price"));
  }
}
