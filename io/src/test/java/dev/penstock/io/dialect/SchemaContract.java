package dev.penstock.io.dialect;

import static dev.penstock.io.dialect.TestDatabase.load;
import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasItems;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.database.WriteToSqlServer.SchemaChanges;
import dev.penstock.io.dialect.TestDatabase.Outcome;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.run.Reloading;
import dev.penstock.io.table.ColumnChange;
import dev.penstock.rows.RowBatch;
import dev.penstock.transforms.Deduplicate;
import dev.penstock.transforms.Filter;
import dev.penstock.transforms.MapToFields;
import dev.penstock.transforms.Rename;
import dev.penstock.transforms.Select;
import java.util.Map;
import org.apache.beam.sdk.values.PCollection;
import org.junit.jupiter.api.Test;

/** A guess never changes a value, and a table changes only as schema_changes allows. */
interface SchemaContract extends Contract {
  private Outcome day(String text, WriteToSqlServer write) {
    return load(csv("day.csv", text), write);
  }

  private static String changes(RunRecord run) {
    return run.tables().get(0).changes().stream()
        .map(ColumnChange::describe)
        .collect(joining("; "));
  }

  @Test
  default void aTableMadeFromInferredTypesGrowsWithItsFeed() {
    WriteToSqlServer write = database().table(table());
    day("id,price,born\n1,1.5,2024-01-31\n", write).ok();

    Outcome second = day("id,price,born,note\n3000000000,1.257,2024-02-01 10:30:00,new\n", write);

    if (database().isPool()) {
      assertThat(second.failure(1), containsString("has no column \"note\""));
      assertThat(
          day("id,price\n2,1.257\n", write).failure(1),
          containsString("\"1.257\" would be rounded"));
      assertThat(
          day("id\n2\n", write.withSchemaChanges(SchemaChanges.EVOLVE)).failure(2),
          containsString("a data pool can neither alter"));
      return;
    }
    assertThat(
        content(table()),
        is("1,1.500,2024-01-31 00:00:00,NULL / 3000000000,1.257,2024-02-01 10:30:00,new"));
    assertThat(
        changes(second.ok()),
        stringContainsInOrder(
            "id from int to bigint",
            "price from decimal(18,1) to decimal(20,3)",
            "born from date to datetime2(6)",
            "added column note"));
    assertThat(
        database().history(second.ok().id()),
        containsString("price,widened,decimal(18,1),decimal(20,3)"));
  }

  @Test
  default void aStrayValueIsABadRecordAndTheOthersKeepTheirMeaning() {
    assumeFalse(database().isPool());
    WriteToSqlServer write = database().merging(table(), "id");
    day("id;zip;price;born\n1;10001;1,5;13.02.2024\n", write).ok();
    String text =
        "id;zip;price;born\n2;00501;1;\n3;7;n/a;\n4;7;1;soon\n3000000000;8;1.200,257;14.03.2024\n";

    assertThat(
        day("id,zip\n2,00501\n", write).failure(1),
        stringContainsInOrder(
            "day.csv, line 2", "column zip (int)", "\"00501\"", "ALTER TABLE", "varchar"));
    RunRecord run = day(text, write.withMaxRejects(3)).ok();

    assertThat(content(table()), is("1,10001,1.500,2024-02-13 / 3000000000,8,1200.257,2024-03-14"));
    assertThat(
        rejects(run), is("day.csv,2,2;00501;1; / day.csv,3,3;7;n/a; / day.csv,4,4;7;1;soon"));
    if (database().hasConstraints()) {
      assertThat(
          "the key that was widened is still one",
          day("id\n1\n", database().table(table())).failure(1),
          containsString("already has a row with id = \"1\""));
    }
  }

  @Test
  default void eachTableGetsWhatTheTextMeansForItsColumn() {
    String fields =
        "SELECT '' AS code, '' AS born, '' AS flag, '' AS amount, '' AS ambiguous, 0.00 AS twice"
            + " WHERE false";
    load(fields, database().table(table()).withColumnType("twice", "decimal(9,2)")).ok();
    load(
            "SELECT CAST(0 AS DECIMAL(9,3)) AS code, current_date() AS born WHERE false",
            database().table(other()))
        .ok();
    ReadCsv reader =
        csv(
            "in.csv",
            "n,born,flag,amount\n"
                + "1.1,14.03.2024,TRUE,\"1,200\"\n"
                + "1.1,14.03.2024,TRUE,\"1,200\"\n"
                + "1.25,15.03.2024,false,7\n"
                + "0.5,16.03.2024,false,7\n");

    TestDatabase.run(
            pipeline -> {
              PCollection<RowBatch> rows =
                  pipeline
                      .apply(reader)
                      .apply(Rename.field("n").to("code"))
                      .apply(Filter.keep("code > 1"))
                      .apply(Deduplicate.rows());
              rows.apply(MapToFields.field("twice", "code * 2").withAppend())
                  .apply(database().table(table()));
              rows.apply(Select.fields("code", "born")).apply(database().table(other()));
            })
        .ok();
    load(csv("in.csv", "code,ambiguous\n\"2,500\",01/02/2024\n"), database().table(table())).ok();

    assertThat(
        content(table()),
        is(
            "1.1,14.03.2024,TRUE,1,200,NULL,2.20 / 1.25,15.03.2024,false,7,NULL,2.50 /"
                + " 2,500,NULL,NULL,NULL,01/02/2024,NULL"));
    assertThat(content(other()), is("1.100,2024-03-14 / 1.250,2024-03-15"));
  }

  @Test
  default void anyOtherTableChangesOnlyWhenItIsToldTo() {
    WriteToSqlServer write = database().table(table());
    load(
            "SELECT 0 AS id, 1.5 AS price, 'ab' AS v",
            write.withColumnType("price", "decimal(3,1)").withColumnType("v", "varchar(2)"))
        .ok();

    assertThat(
        day("id,note\n1,x\n", write).failure(1),
        stringContainsInOrder("schema_changes", "ALTER TABLE", "ADD", "note"));
    assertThat(
        day("id,price,note\n1,1.26,x\n", write.withSchemaChanges(SchemaChanges.IGNORE))
            .ok()
            .notes(),
        hasItems(containsString("no column for note"), containsString("1 value rounded")));
    assertThat(content(table()), is("0,1.5,ab / 1,1.3,NULL"));
    assumeFalse(database().isPool());

    RunRecord run =
        day("id,price,v\n2.5,1234.26,abcde\n", write.withSchemaChanges(SchemaChanges.EVOLVE)).ok();

    assertThat(
        changes(run),
        stringContainsInOrder("to decimal(11,1)", "to decimal(6,2)", "to varchar(8)"));
    assertThat(content(table()), is("0.0,1.50,ab / 1.0,1.30,NULL / 2.5,1234.26,abcde"));
  }

  @Test
  default void aChangeIsUndoneWithItsRowsOrElseRecorded() {
    assumeFalse(database().isPool());
    WriteToSqlServer write = database().table(table());
    day("id\n1\n", write).ok();

    Outcome run = day("id,note\n2,x\n", write.withPostActions("DELETE FROM no_such_table"));

    assertThat(run.failure(1), containsString("post_actions"));
    boolean undone = database().kind() == TestDatabase.Kind.SQL_SERVER;
    assertThat(content(table()), is(undone ? "1" : "1,NULL"));
    assertThat(database().history(run.run().id()).contains("note,added"), is(!undone));
  }

  @Test
  default void aTableThatIsMadeAgainByHandIsNoGuessAndIsSeenToBeEmpty() {
    assumeTrue(database().hasConstraints());
    ReadCsv reader = csv("in.csv", "id\n1\n").withOnlyNewFiles(true);
    WriteToSqlServer write = database().table(table());
    load(reader, write).ok();
    database().execute("DROP TABLE " + table());
    create("id int");

    assertThat(
        load(reader, write).ok().notes().get(0),
        stringContainsInOrder("is empty", "--full-refresh"));
    TestDatabase.run(new Reloading(Map.of(), true), pipeline -> pipeline.apply(reader).apply(write))
        .ok();

    assertThat(content(table()), is("1"));
    assertThat(day("id,note\n2,x\n", write).failure(1), containsString("has no column \"note\""));
  }
}
