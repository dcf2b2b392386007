package dev.penstock.io.dialect;

import static dev.penstock.io.dialect.TestDatabase.load;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.load.RunRecord;
import dev.penstock.services.Wire;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

/** Runs that meet in one database. */
interface ConcurrencyContract extends Contract {
  @Test
  default void twoRunsOnOneTablePublishInTurn() {
    atOnce(
        List.of(1, 2, 3),
        id ->
            load(
                "SELECT " + id + " AS id FROM range(300)",
                database().overwriting(table()),
                database().overwriting(other())));

    String winner = database().query("SELECT id, COUNT(*) FROM " + table() + " GROUP BY id");
    assertThat(winner, matchesPattern("[123],300"));
    assertThat(
        database().query("SELECT id, COUNT(*) FROM " + other() + " GROUP BY id"), is(winner));
  }

  @Test
  default void twoRunsRacingForOneFileLoadItOnce() {
    ReadCsv reader = csv("a.csv", "id\n1\n").withOnlyNewFiles(true);

    assertFalse(overtaken(() -> load(reader, database().table(table()))).published());
    assertThat(content(table()), is("1"));
  }

  /** The run that is about to create the schema gives the other time to come as far. */
  @Test
  default void twoRunsCreateTheirTablesInOneNewSchema() {
    String schema = "s" + table();
    CountDownLatch creating = new CountDownLatch(2);
    Wire.Listener waiting =
        (call, sql, done) -> {
          if (!done && sql.startsWith("CREATE SCHEMA") && sql.contains(schema)) {
            creating.countDown();
            assertDoesNotThrow(() -> creating.await(2, TimeUnit.SECONDS));
          }
        };

    try (Wire.Tapping tapping = Wire.listen(waiting)) {
      atOnce(
          List.of("a", "b"),
          name -> load("SELECT '" + name + "' AS v", database().table(schema + "." + name)));
    }

    assertThat(content(schema + ".a") + content(schema + ".b"), is("ab"));
  }

  @Test
  default void aRunIsPlannedAgainIfAnotherCreatesItsTableWithOtherColumns() {
    assumeFalse(database().isPool());
    WriteToSqlServer write = database().table(table());

    RunRecord run =
        overtaken(
            () -> load(csv("a.csv", "id,code,colour\n6000000000,1.10,red\n"), write),
            () -> load(csv("b.csv", "id,code\n1,x\n"), write).ok());

    assertThat(content(table()), is("1,x,NULL / 6000000000,1.10,red"));
    assertThat(run.tables().get(0).effect(), is("append"));
  }

  @Test
  default void aRunIsPlannedAgainIfAnotherAddsItsColumnAsText() {
    assumeFalse(database().isPool());
    WriteToSqlServer write = database().table(table());
    load(csv("a.csv", "id\n1\n"), write).ok();

    overtaken(
        () -> load(csv("b.csv", "id,code\n2,1.10\n3,1.5\n"), write),
        () -> load(csv("c.csv", "id,code\n4,x\n"), write).ok());

    assertThat(content(table()), is("1,NULL / 2,1.10 / 3,1.5 / 4,x"));
  }
}
