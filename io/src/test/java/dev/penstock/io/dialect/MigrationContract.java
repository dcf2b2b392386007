package dev.penstock.io.dialect;

import static dev.penstock.io.dialect.TestDatabase.load;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.retry.Retries;
import dev.penstock.services.Wire;
import java.util.List;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

/** From stored format 1 to the current one. */
interface MigrationContract extends Contract {
  /**
   * Format 2 only adds to format 1, so taking that away gives the tables as the release made them.
   */
  private void returnToFormat1() {
    database().execute("DROP TABLE penstock_columns");
    for (String column :
        List.of(
            "tables rows_rejected",
            "tables rows_inserted",
            "tables rows_updated",
            "tables rows_deleted",
            "tables rows_unchanged",
            "tables rows_outdated",
            "tables has_actions",
            "files file_checksum",
            "files has_lineage",
            "files loaded_at",
            "rejects table_name",
            "rejects raw_format",
            "rejects raw_encoding",
            "rejects raw_header",
            "rejects raw_footer",
            "rejects raw_guesses",
            "rejects rule_name")) {
      database().execute("ALTER TABLE penstock_" + column.replace(" ", " DROP COLUMN "));
    }
    database().execute("UPDATE penstock_format SET version = 1");
  }

  @Test
  default void theMigrationOutlastsAnOutageAndASecondRun() {
    assumeFalse(database().isFabric(), "format 1 was never stored there");
    WriteToSqlServer write = database().table(table());
    csv("a.csv", "id,v\n1,a\nx,bad\n");
    RunRecord first = load(feed(), write).ok();
    returnToFormat1();
    assertFalse(load(feed(), write).ok().published());
    assertThat(database().history(first.id()), containsString("x,bad"));
    csv("b.csv", "id,v\n2,b\n");

    AtomicBoolean gone = new AtomicBoolean();
    Wire.Listener dying =
        (call, sql, done) -> {
          if (gone.get()
              || (done
                  && sql.contains("ADD")
                  && sql.contains("file_checksum")
                  && !gone.getAndSet(true))) {
            throw Wire.dropped();
          }
        };
    try (Wire.Tapping tapping = Wire.listen(dying)) {
      load(feed(), write).failure(1);
    }
    assertThat(database().query("SELECT MAX(version) FROM penstock_format"), is("1"));
    try (Wire.Tapping tapping = Wire.listen(meeting())) {
      atOnce(List.of(write, database().table(other())), each -> load(feed(), each));
    }

    assertThat(database().query("SELECT MAX(version) FROM penstock_format"), is("2"));
    assertThat(
        content(table()) + " " + content(other()) + " " + rejects(first),
        is("1,a / 2,b 1,a / 2,b a.csv,3,x,bad"));
  }

  /** Has two runs both find format 1, and the one that migrates keep the other waiting. */
  private static Wire.Listener meeting() {
    CyclicBarrier looked = new CyclicBarrier(2);
    AtomicInteger looks =
        new AtomicInteger(4); // Each looks when it connects, and before it stages.
    return (call, sql, done) -> {
      if (done && sql.startsWith("SELECT MAX(version)") && looks.getAndDecrement() > 0) {
        assertDoesNotThrow(() -> looked.await(1, TimeUnit.MINUTES));
      } else if (done && sql.contains("ADD") && sql.contains("has_lineage")) {
        Retries.pause(500);
      }
    };
  }

  @Test
  default void tablesThatAnEarlierPenstockMakesDuringTheFirstRunAreMigrated() {
    assumeTrue(database().tables("penstock_format").isEmpty());
    csv("a.csv", "id,v\n1,a\n");
    AtomicBoolean overtaken = new AtomicBoolean();
    Wire.Listener earlier =
        (call, sql, done) -> {
          if (sql.matches("(?s)CREATE TABLE.*penstock_format.*") && !overtaken.getAndSet(true)) {
            load(feed(), database().table(other())).ok();
            returnToFormat1();
          }
        };

    try (Wire.Tapping tapping = Wire.listen(earlier)) {
      load(feed(), database().table(table())).ok();
    }

    assertThat(content(table()), is("1,a"));
    assertThat(
        database().query("SELECT COUNT(*), COUNT(file_checksum) FROM penstock_files"), is("2,1"));
  }

  @Test
  default void aFileWhoseRunWasDeletedUnderFormat1StaysNew() {
    assumeFalse(database().isFabric(), "format 1 was never stored there");
    WriteToSqlServer write = database().table(table());
    csv("a.csv", "id,v\n1,a\n");
    RunRecord first = load(feed(), write).ok();
    returnToFormat1();
    database().execute("DELETE FROM penstock_runs WHERE run_id = '" + first.id() + "'");
    load("SELECT 1 AS id", database().table(other())).ok();
    assertThat(load(feed(), write).ok().files().size(), is(1));
  }

  @Test
  default void deletingARunMakesNoFileNew() {
    WriteToSqlServer write = database().table(table());
    csv("a.csv", "id,v\n1,a\n");
    RunRecord first = load(feed(), write).ok();
    database().execute("DELETE FROM penstock_runs WHERE run_id = '" + first.id() + "'");
    assertFalse(load(feed(), write).ok().published());
  }
}
