package dev.penstock.io.dialect;

import static dev.penstock.io.dialect.TestDatabase.load;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.matchesPattern;
import static org.junit.jupiter.api.Assertions.assertFalse;

import dev.penstock.io.csv.ReadCsv;
import java.util.List;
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
}
