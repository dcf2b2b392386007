package dev.penstock.io.dialect.sqlserver;

import static dev.penstock.io.dialect.TestDatabase.load;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;

import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.dialect.TestDatabase;
import dev.penstock.services.StandIn;
import dev.penstock.services.Wire;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The statements on which SQL Server's speed depends, against the stand-in. */
class MinimalLoggingTest {
  private static TestDatabase database(String prefix) {
    return new TestDatabase(
        TestDatabase.Kind.SQL_SERVER,
        StandIn.url("sqlserver").replace("databaseName=", "databaseName=" + prefix),
        write -> write);
  }

  private static String sent(String query, WriteToSqlServer write) {
    StringBuffer sent = new StringBuffer();
    try (Wire.Tapping tapping =
        Wire.listen((call, sql, done) -> sent.append(done ? "" : sql + "\n"))) {
      load(query, write).ok();
    }
    return sent.toString();
  }

  @Test
  void aNewTableIsFilledUnderATableLockAndAnOldOneIsAppendedToWithout() {
    WriteToSqlServer write = database("").table("t");

    assertThat(sent("SELECT 1 AS v", write), containsString("INTO [dbo].[t] WITH (TABLOCK) ("));
    assertThat(sent("SELECT 2 AS v", write), not(containsString("TABLOCK")));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "plain | CREATE TABLE t (v int) | true",
        "snapshots | CREATE TABLE t (v int) | false",
        "identity | CREATE TABLE t (n int IDENTITY(1,1), v int) | false",
        "parent | CREATE TABLE t (v int PRIMARY KEY);CREATE TABLE c (v int REFERENCES t (v)) |"
            + " false"
      })
  void anOverwriteTruncatesOnlyWhereNobodyCouldTell(String kind, String tables, boolean truncates) {
    TestDatabase database = database(kind);
    database.execute(tables.split(";"));
    database.execute("INSERT INTO t (v) VALUES (1), (2)");

    String sent = sent("SELECT 7 AS v", database.overwriting("t"));

    assertThat(sent.contains("TRUNCATE TABLE [dbo].[t]"), is(truncates));
    assertThat(sent.contains("TABLOCK"), is(truncates));
    assertThat(database.query("SELECT v FROM t"), is("7"));
    assertThat(database.query("SELECT rows_deleted FROM penstock_tables"), is("2"));
  }

  @Test
  void textIsStagedInSizedColumnsUntilAValueNeedsMore() {
    TestDatabase database = database("");

    assertThat(
        sent("SELECT 'a' AS a, repeat('b', 4000) AS b", database.table("t")),
        not(containsString("[c2] nvarchar(max)")));
    assertThat(
        sent("SELECT 'a' AS a, repeat('b', 4001) AS b", database.table("t")),
        containsString("[c1] nvarchar(4000) NULL, [c2] nvarchar(max) NULL"));
  }
}
