package dev.penstock.transforms;

import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.startsWith;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.rows.RowBatch;
import java.util.Map;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.schemas.Schema;
import org.apache.beam.sdk.testing.PAssert;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.transforms.MapElements;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.Row;
import org.apache.beam.sdk.values.TypeDescriptors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TransformsTest {
  private static final Schema PEOPLE =
      Schema.builder()
          .addNullableStringField("Name")
          .addNullableStringField("City")
          .addNullableInt32Field("Age")
          .build();

  private final Pipeline pipeline = Pipeline.create();
  private final PCollection<RowBatch> people =
      pipeline
          .apply(
              Create.of(
                      person("Ada", "Oslo", 36),
                      person("Ada", "Oslo", 36),
                      person("Bo", "Oslo", 7),
                      person("Cy", "Rome", 51),
                      person("Di", null, null))
                  .withRowSchema(PEOPLE))
          .apply(Rows.toBatches());

  private static Row person(String name, String city, Integer age) {
    return Row.withSchema(PEOPLE).addValues(name, city, age).build();
  }

  private void expect(PCollection<RowBatch> batches, String names, String... rows) {
    PCollection<Row> result = batches.apply(Rows.fromBatches());
    assertThat(String.join(",", result.getSchema().getFieldNames()), is(names));
    PAssert.that(
            result.apply(
                MapElements.into(TypeDescriptors.strings())
                    .via(
                        row ->
                            row.getValues().stream().map(String::valueOf).collect(joining(",")))))
        .containsInAnyOrder(rows);
    pipeline.run().waitUntilFinish();
  }

  @Test
  void selectMatchesAnyCaseAndKeepsTheTypedSpelling() {
    expect(
        people.apply(Filter.keep("age > 30")).apply(Select.fields("NAME", "age * 2 AS twice")),
        "NAME,twice",
        "Ada,72",
        "Ada,72",
        "Cy,102");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "'acme';City",
        "City;1 + 1;NULL",
        "upper(City);City;current_date()",
        "(SELECT 1);City"
      })
  void constantsAmongTheKeysOfADeduplicateChangeNothing(String keys) {
    expect(
        people.apply(Deduplicate.byKeys(keys.split(";")).withOrderBy("'x'", "-Age DESC")),
        "Name,City,Age",
        "Bo,Oslo,7",
        "Cy,Rome,51",
        "Di,null,null");
  }

  @Test
  void aQuerySeesItsInputAndOtherRowsByTheirNames() {
    PCollection<RowBatch> children = people.apply(Filter.keep("Age < 18"));
    Sql query =
        Sql.query(
                "SELECT a.Name, c.Name AS Child FROM people a JOIN children c ON a.City = c.City"
                    + " WHERE a.Age > c.Age AND a.Name IN (SELECT Name FROM input)")
            .withView("people")
            .withInput("children", children);

    expect(people.apply(query), "Name,Child", "Ada,Bo", "Ada,Bo");
  }

  @Test
  void aWholeNumberAsAKeyIsAFieldsPosition() {
    expect(
        people.apply(Deduplicate.byKeys("2").withOrderBy("Age")),
        "Name,City,Age",
        "Bo,Oslo,7",
        "Cy,Rome,51",
        "Di,null,null");
  }

  @Test
  void aConstantKeyAloneKeepsTheFirstOfAllRows() {
    expect(
        people.apply(Deduplicate.byKeys("'acme'").withOrderBy("Age DESC")),
        "Name,City,Age",
        "Cy,Rome,51");
  }

  @Test
  void renameCanSwapTwoNames() {
    expect(
        people
            .apply(Filter.keep("Age = 7"))
            .apply(Rename.field("name").to("City").and("city").to("Name")),
        "City,Name,Age",
        "Bo,Oslo,7");
  }

  @Test
  void aComputedFieldTakesThePlaceOfItsNamesake() {
    expect(
        people
            .apply(Filter.keep("Age = 7"))
            .apply(MapToFields.drop("City").and("name", "upper(Name)").and("Next", "Age + 1")),
        "name,Age,Next",
        "BO,7,8");
  }

  @Test
  void deduplicateComparesWholeRows() {
    expect(
        people.apply(Deduplicate.rows()),
        "Name,City,Age",
        "Ada,Oslo,36",
        "Bo,Oslo,7",
        "Cy,Rome,51",
        "Di,null,null");
  }

  @Test
  void deduplicateKeepsTheFirstRowOfEachKeyNullIncluded() {
    expect(
        people.apply(Deduplicate.byKeys("city").withOrderBy("Age")),
        "Name,City,Age",
        "Bo,Oslo,7",
        "Cy,Rome,51",
        "Di,null,null");
  }

  @Test
  void combineTakesPlainAndDistinctAggregates() {
    expect(
        people.apply(
            Combine.groupBy("City")
                .with("total", "SUM(Age)")
                .with("names", "COUNT(DISTINCT Name)")),
        "City,total,names",
        "Oslo,79,2",
        "Rome,51,1",
        "null,null,1");
  }

  @Test
  void anAggregateOfNoRowsIsOneRow() {
    expect(
        people
            .apply(Filter.keep("Age > 99"))
            .apply(Combine.groupBy().with("n", "COUNT(*)").with("oldest", "MAX(Age)")),
        "n,oldest",
        "0,null");
  }

  @Test
  void limitTakesTheFirstRowsOfASort() {
    expect(
        people.apply(Sort.by("Age DESC NULLS FIRST")).apply(Limit.to(2)),
        "Name,City,Age",
        "Di,null,null",
        "Cy,Rome,51");
  }

  @Test
  void aParameterIsAValueAndNeverSql() {
    expect(
        people.apply(
            Sql.query("SELECT :text AS t FROM input WHERE Age = :age")
                .asStep("q", Map.of("text", "x' OR '1'='1", "age", 7))),
        "t",
        "x' OR '1'='1");
  }

  @Test
  void theClockIsReadOnceForAllSteps() throws InterruptedException {
    PCollection<RowBatch> stamped = people.apply(Select.fields("current_timestamp() AS first"));
    Thread.sleep(5);
    expect(
        stamped.apply(
            Sql.query(
                "SELECT DISTINCT first = now() AND first = (SELECT MAX(now()) FROM input) AS same"
                    + " FROM input")),
        "same",
        "true");
  }

  @Test
  void everyRowDrawsItsOwnUuidAcrossAUnion() {
    expect(
        people
            .apply(Sql.query("SELECT * FROM input UNION ALL SELECT * FROM input"))
            .apply(Select.fields("uuid() AS id"))
            .apply(Combine.groupBy().with("n", "COUNT(DISTINCT id)")),
        "n",
        "10");
  }

  @Test
  void everyTypeSurvivesTheRowAdapters() {
    PCollection<RowBatch> typed =
        people
            .apply(Limit.to(1))
            .apply(
                Select.fields(
                    "1Y AS a",
                    "2S AS b",
                    "1.5F AS c",
                    "12.30 AS d",
                    "DATE'2024-02-29' AS e",
                    "TIMESTAMP'2024-01-02 03:04:05.000006' AS f",
                    "TIMESTAMP_NTZ'2024-01-02 03:04:05' AS g",
                    "array(1, NULL) AS h",
                    "map('k', 2) AS i",
                    "named_struct('x', 'y') AS j"));
    expect(
        typed
            .apply("Out", Rows.fromBatches())
            .apply("In", Rows.toBatches())
            .apply("Text", Select.fields("CAST(struct(*) AS STRING) AS text")),
        "text",
        "{1, 2, 1.5, 12.30, 2024-02-29, 2024-01-02 03:04:05.000006, 2024-01-02 03:04:05, [1, null],"
            + " {k -> 2}, {y}}");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          SELECT Agee FROM input                      | no field "Agee". Did you mean "Age"?
          SELECT uper(Name) FROM input                | no function "uper". Did you mean "upper"?
          SELECT * FROM inpt                          | no view "inpt". Did you mean "input"?
          SELECT :missing                             | no parameter "missing"
          SELECT Name, name FROM input                | two fields named
          SELEC 1                                     | is not valid Spark SQL
          CREATE TABLE t (a INT)                      | this CREATE statement is not one
          INSERT INTO input SELECT * FROM input       | this INSERT statement is not one
          SELECT * FROM parquet.`/data/x`             | reading a path from inside SQL
          SELECT reflect('java.lang.System', 'gc')    | the function reflect is not supported
          SELECT java_method('java.lang.System', 'gc') | the function java_method is not supported
          SELECT my_python_udf(Name) FROM input       | Only Spark SQL's built-in functions
          SELECT TRANSFORM(Name) USING 'cat' FROM input | TRANSFORM
          """)
  void whatCannotRunIsRefusedByName(String query, String message) {
    assertThat(
        assertThrows(InvalidJobException.class, () -> people.apply(Sql.query(query))).getMessage(),
        containsString(message));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          SELECT CAST(Name AS INT) FROM input WHERE Age = 7 | 'Bo'
          SELECT (SELECT Age FROM input)                    | more than one row
          """)
  void anErrorInAnExpressionNamesTheStepAndTheValue(String query, String value) {
    people.apply(Sql.query(query).asStep("clean", Map.of()));
    Exception failure = assertThrows(Exception.class, () -> pipeline.run().waitUntilFinish());
    assertThat(
        PenstockException.within(failure).orElseThrow().getMessage(),
        allOf(startsWith("step \"clean\": "), containsString(value)));
  }
}
