package dev.penstock.io.dialect.sqlserver;

import static dev.penstock.io.dialect.TestDatabase.load;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.stringContainsInOrder;

import dev.penstock.io.dialect.DialectSuite;
import dev.penstock.io.dialect.TestDatabase;
import dev.penstock.io.dialect.TestDatabase.Kind;
import dev.penstock.services.StandIn;
import dev.penstock.services.Wire;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

/** Against a stand-in. GivenServerTest runs the same suite on a real server. */
class SqlServerDialectTest extends DialectSuite {
  @Override
  protected TestDatabase newDatabase(Path folder) {
    return new TestDatabase(Kind.SQL_SERVER, StandIn.url("sqlserver"), write -> write);
  }

  @Test
  void aNewTableIsCreatedInTheTransactionThatFillsIt() {

    List<String> sent = new CopyOnWriteArrayList<>();

    try (Wire.Tapping tapping =
        Wire.listen((call, sql, done) -> sent.add(done ? "" : call + " " + sql))) {
      load("SELECT 1 AS id", database().table("t")).ok();
    }

    assertThat(
        String.join("\n", sent),
        stringContainsInOrder(
            "SET XACT_ABORT ON",
            "setAutoCommit",
            "'penstock publish",
            "CREATE TABLE [dbo].[t]",
            "INSERT INTO [dbo].[t]",
            "commit"));
  }
}
