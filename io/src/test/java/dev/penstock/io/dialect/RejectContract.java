package dev.penstock.io.dialect;

import static dev.penstock.io.dialect.TestDatabase.load;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.containsStringIgnoringCase;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.hasSize;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.PenstockOptions;
import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.dialect.TestDatabase.Outcome;
import dev.penstock.io.load.RunRecord;
import dev.penstock.services.Wire;
import dev.penstock.transforms.Expect;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.beam.sdk.Pipeline;
import org.junit.jupiter.api.Test;

/** A row that a rule or a table refuses is a bad record like any other. */
interface RejectContract extends Contract {
  /** Parts the file among several splits, whose lines are then counted apart. */
  private static Outcome inSplits(Consumer<Pipeline> steps) {
    return TestDatabase.run(
        pipeline -> {
          pipeline.getOptions().as(PenstockOptions.class).setRangeBytes(16);
          steps.accept(pipeline);
        });
  }

  private Outcome everyKindOfReject(int tableRejects) {
    ReadCsv reader =
        csv(
                "in.csv",
                "id,v,x\n1,\"a\nb\",1\nx,a,1\n3,a,-1\n4,a,\n5,long,1\n40000,a,1\n7,a,NaN\n8,a,1\n")
            .withSchema("id INT, v STRING, x DOUBLE")
            .withMaxRejects(1);
    return inSplits(
        pipeline ->
            pipeline
                .apply(reader)
                .apply(
                    Expect.that("known", "x IS NOT NULL")
                        .and("positive", "x > 0")
                        .withMaxRejects(2))
                .apply(
                    database()
                        .table(table())
                        .withColumnType("id", "tinyint")
                        .withColumnType("v", "varchar(3)")
                        .withBatchSize(2)
                        .withMaxRejects(tableRejects)));
  }

  private void assertAccountedFor(RunRecord run) {
    assertThat(database().query("SELECT id FROM " + table() + " ORDER BY id"), is("1 / 8"));
    assertThat(
        rejects(run),
        is(
            "in.csv,4,x,a,1 / in.csv,5,3,a,-1 / in.csv,6,4,a, / in.csv,7,5,long,1 /"
                + " in.csv,8,40000,a,1 / in.csv,9,7,a,NaN"));
    assertThat(
        run.rules().stream()
            .map(rule -> rule.rule() + " " + rule.offered() + " " + rule.passed())
            .toList(),
        contains("known 7 6", "positive 6 5"));
    assertThat(
        database().history(run.id()),
        stringContainsInOrder(
            ",1,8,6,",
            table() + ",append,2,3",
            "in.csv",
            ",7,1",
            ",NULL,positive",
            "," + table() + ",NULL"));
  }

  @Test
  default void readersRulesAndTablesAccountForEveryRecord() {
    assertThat(
        everyKindOfReject(2).failure(1),
        matchesPattern("(?s).*in.csv, line [789]: table .*more than the 2 bad records.*"));
    assertThat(database().tables(table()), is(empty()));

    assertAccountedFor(everyKindOfReject(3).ok());
  }

  @Test
  default void theAccountHoldsThroughDroppedConnections() {
    assumeFalse(database().isPool());
    Set<String> broken = ConcurrentHashMap.newKeySet();
    Pattern points =
        Pattern.compile(
            "penstock_closing\\)|COPY INTO|INSERT INTO \\S+penstock_(tables|rejects|runs)");
    Wire.Listener once =
        (call, sql, done) -> {
          Matcher point = points.matcher(sql);
          if (done && call.startsWith("execute") && point.find() && broken.add(point.group())) {
            throw Wire.dropped();
          }
        };

    RunRecord run;
    try (Wire.Tapping tapping = Wire.listen(once)) {
      run = everyKindOfReject(3).ok();
    }

    assertThat(broken, hasSize(4));
    assertAccountedFor(run);
  }

  @Test
  default void allRowsThatShareAMergeKeyAreRejectedAndOneWithNoOriginIsKeptAsJson() {
    assumeFalse(database().isPool());
    WriteToSqlServer merge = database().merging(table(), "id").withMaxRejects(3);

    RunRecord ofFile = load(csv("in.csv", "id,v\n1,a\n2,b\n1,c\n,d\n"), merge).ok();
    RunRecord computed =
        load("SELECT * FROM VALUES (3, 'x'), (3, 'x'), (2, 'B') AS t(id, v)", merge).ok();

    assertThat(content(table()), is("2,B"));
    assertThat(rejects(ofFile), is("in.csv,2,1,a / in.csv,4,1,c / in.csv,5,,d"));
    assertThat(
        rejects(computed),
        is("NULL,NULL,{\"id\":3,\"v\":\"x\"} / NULL,NULL,{\"id\":3,\"v\":\"x\"}"));
  }

  @Test
  default void constraintsAreCheckedAfterActionsAndParentsAndOnlyAtNeed() {
    assumeTrue(database().hasConstraints());
    String t = table();
    database().execute("CREATE TABLE " + other() + " (id int PRIMARY KEY)");
    create(
        ("id int NOT NULL, parent int, boss int, qty int, CONSTRAINT k@ PRIMARY KEY (id),"
                + " CONSTRAINT c@ CHECK (qty > 0), CONSTRAINT f@ FOREIGN KEY (parent) REFERENCES "
                + other()
                + " (id), CONSTRAINT s@ FOREIGN KEY (boss) REFERENCES @ (id)")
            .replace("@", t));
    WriteToSqlServer write = database().table(t);
    String header = "id,parent,boss,qty\n";
    List<String> sent = new CopyOnWriteArrayList<>();
    try (Wire.Tapping tapping = Wire.listen((call, sql, done) -> sent.add(sql))) {
      load(csv("in.csv", header + "1,,,1\n2,,,1\n"), write).ok();
    }
    assertThat(sent, not(hasItem(containsStringIgnoringCase("check_constraints"))));
    assertThat(
        load(csv("in.csv", header + "3,,,1\n4,,,-7\n"), write).failure(1),
        stringContainsInOrder("in.csv, line 3", "constraint c" + t, "qty = \"-7\""));

    ReadCsv reader =
        csv(
            "in.csv",
            header + "1,9,,1\n2,9,,1\n3,8,,1\n4,,,0\n5,,,1\n5,,,2\n6,,1,1\n7,,3,1\n8,,7,\n");
    RunRecord run =
        TestDatabase.run(
                pipeline -> {
                  pipeline
                      .apply(reader)
                      .apply(
                          write
                              .withMaxRejects(7)
                              .withPreActions("DELETE FROM " + t + " WHERE id = 1"));
                  pipeline
                      .apply(TestDatabase.rows("SELECT 9 AS id"))
                      .apply(database().table(other()));
                })
            .ok();

    assertThat(content(t), is("1,9,NULL,1 / 2,NULL,NULL,1 / 6,NULL,1,1"));
    assertThat(
        database()
            .query(
                "SELECT line_number, column_name, rule_name FROM penstock_rejects WHERE table_name"
                    + " = '"
                    + t
                    + "' ORDER BY line_number")
            .replace(t, ""),
        matchesPattern(
            "3,id,k.* / 4,parent,f / 5,qty,c / 6,id,k.* / 7,id,k.* / 9,boss,s / 10,boss,s"));
    assertThat(database().history(run.id()), stringContainsInOrder(",1,9,7,", t + ",append,2,7"));
  }

  @Test
  default void aMergeMayPassAUniqueValueOnButNotTakeOneThatStays() {
    assumeTrue(database().hasConstraints());
    create("id int NOT NULL PRIMARY KEY, v varchar(9) NOT NULL UNIQUE");
    WriteToSqlServer merge = database().merging(table(), "id").withMaxRejects(1);
    load(csv("in.csv", "id,v\n1,a\n2,b\n3,c\n"), merge).ok();

    RunRecord run = load(csv("in.csv", "id,v\n1,z\n2,b\n4,a\n5,c\n"), merge).ok();

    assertThat(content(table()), is("1,z / 2,b / 3,c / 4,a"));
    assertThat(rejects(run), is("in.csv,5,5,c"));
  }

  @Test
  default void anOverwriteIsRefusedIfAllOfItsRowsAreRejected() {
    WriteToSqlServer write =
        database().overwriting(table()).withColumnType("v", "varchar(1)").withMaxRejects(5);
    load("SELECT 'a' AS v", write).ok();

    Outcome byRule =
        TestDatabase.run(
            pipeline ->
                pipeline
                    .apply(TestDatabase.rows("SELECT 'b' AS v"))
                    .apply(Expect.that("a", "v = 'a'").withMaxRejects(5))
                    .apply(write));

    assertThat(load("SELECT 'long' AS v", write).failure(1), containsString("was not overwritten"));
    assertThat(byRule.failure(1), containsString("was not overwritten"));
    assertThat(content(table()), is("a"));
  }
}
