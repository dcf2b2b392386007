package dev.penstock.io;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.dialect.TestDatabase;
import dev.penstock.rows.RowBatch;
import dev.penstock.transforms.Deduplicate;
import dev.penstock.transforms.Expect;
import dev.penstock.transforms.Rows;
import dev.penstock.transforms.Sort;
import dev.penstock.transforms.Sql;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.testing.PAssert;
import org.apache.beam.sdk.transforms.Flatten;
import org.apache.beam.sdk.transforms.MapElements;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.PCollectionList;
import org.apache.beam.sdk.values.TypeDescriptors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What rows carry unseen must not trouble a pipeline that has other people's transforms. */
class HiddenFieldsTest {
  @TempDir Path folder;

  private ReadCsv csv(String name, String text) throws IOException {
    return ReadCsv.from(Files.writeString(folder.resolve(name), text).toString());
  }

  @Test
  void flattenMixesRowsOfFilesWithOthers() throws IOException {
    TestDatabase database = TestDatabase.embedded(folder);
    database.execute("CREATE TABLE t (v nvarchar(9))");
    ReadCsv first = csv("a.csv", "v\n1.10\n").withOnlyNewFiles(true);
    ReadCsv second = csv("b.csv", "v\n\n\"2,222.20\"\n");

    TestDatabase.run(
            pipeline -> {
              PCollection<RowBatch> rows = pipeline.apply(first);
              PAssert.that(
                      rows.apply(Rows.fromBatches())
                          .apply(
                              MapElements.into(TypeDescriptors.strings())
                                  .via(row -> row.getValues().toString())))
                  .containsInAnyOrder("[1.10]");
              PCollectionList.of(rows)
                  .and(pipeline.apply(second))
                  .and(pipeline.apply(TestDatabase.rows("SELECT CAST(3 AS DECIMAL(18,2)) AS v")))
                  .apply(Flatten.pCollections())
                  .apply(Sort.by("v"))
                  .apply(database.table("t").withLineage(true));
            })
        .ok();

    assertThat(
        database.query("SELECT v, RIGHT(_file, 5), _line FROM t ORDER BY v"),
        is("1.10,a.csv,2 / 2,222.20,b.csv,3 / 3.00,NULL,NULL"));
  }

  @Test
  void deduplicateKeepsTwoSpellingsThatOnlyATextColumnSees() throws IOException {
    TestDatabase database = TestDatabase.embedded(folder);
    database.execute("CREATE TABLE t (v nvarchar(9))");
    ReadCsv versions = csv("a.csv", "v\n1.1\n1.10\n1.1\n");

    TestDatabase.run(
            pipeline ->
                pipeline.apply(versions).apply(Deduplicate.rows()).apply(database.table("t")))
        .ok();

    assertThat(database.query("SELECT v FROM t ORDER BY v"), is("1.1 / 1.10"));
  }

  @Test
  void outsideALoadABrokenRuleFailsThePipeline() throws IOException {
    Pipeline pipeline = Pipeline.create(TestDatabase.options());
    PCollection<RowBatch> rows = pipeline.apply(csv("a.csv", "v\n1\n2\n"));
    Expect small = Expect.that("small", "v < 2");
    rows.apply(small);

    Exception failure = assertThrows(Exception.class, () -> pipeline.run().waitUntilFinish());

    assertThat(
        PenstockException.within(failure).orElseThrow().getMessage(),
        containsString("breaks rule small"));
    assertThrows(InvalidJobException.class, () -> rows.apply(small.withMaxRejects(1)));
  }

  @Test
  void setOperationsKeepTheTextOfTheRecordThatStays() throws IOException {
    TestDatabase database = TestDatabase.embedded(folder);
    database.execute("CREATE TABLE t (v nvarchar(9))");
    ReadCsv versions = csv("a.csv", "v\n1.10\n1.1\n2.5\n");
    Sql query =
        Sql.query(
            "(SELECT v FROM input EXCEPT SELECT 2.5) UNION ALL (SELECT v FROM input INTERSECT"
                + " SELECT 2.5)");

    TestDatabase.run(
            pipeline ->
                pipeline.apply(versions).apply(query).apply(database.table("t").withLineage(true)))
        .ok();

    assertThat(database.query("SELECT v, _line FROM t ORDER BY v"), is("1.10,2 / 2.5,4"));
  }

  @Test
  void textThatIsNotInferredStillShowsHowItsNumbersAreWritten() throws IOException {
    TestDatabase database = TestDatabase.embedded(folder);
    database.execute("CREATE TABLE t (v decimal(9,3), at datetime2(0))");

    TestDatabase.load(
            csv("a.csv", "v;at\n1.234;2024-01-31T10:00:00+01:00[Europe/Paris]\n2.5;\n")
                .withInferTypes(false),
            database.table("t"))
        .ok();

    assertThat(
        database.query("SELECT * FROM t ORDER BY v"), is("1.234,2024-01-31 09:00:00 / 2.500,NULL"));
  }
}
