package dev.penstock.release;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.penstock.cli.Cli;
import dev.penstock.io.Load;
import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.services.Wire;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import java.util.zip.GZIPInputStream;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** An embedded database of format 1, as commit e86cf96 wrote it from files in /feed. */
class StoredFormatTest {
  private static final String HEADER = "id,customer,amount,day\n";
  private static final String ORDERS =
      "1,Ann,1.50,2024-01-31 / 2,Łukasz,20.00,2024-02-29 / 4,東京,,2024-03-02";

  @TempDir Path folder;

  private Cli cli() {
    return Cli.in(folder);
  }

  /** The ledger is pointed at this test's folder through plain JDBC, before Penstock sees it. */
  @BeforeEach
  void unpack() throws IOException, SQLException {
    try (InputStream in =
        new GZIPInputStream(getClass().getResourceAsStream("format-1.mv.db.gz"))) {
      Files.copy(in, folder.resolve("db.mv.db"));
    }
    try (Connection connection =
            DriverManager.getConnection(
                DatabaseUrl.parse("embedded:" + folder.resolve("db")).jdbc());
        PreparedStatement move =
            connection.prepareStatement(
                "UPDATE dbo.penstock_files SET file_url = REPLACE(file_url, '/feed', ?)")) {
      move.setString(1, folder.toRealPath().toString());
      assertEquals(4, move.executeUpdate());
    }
  }

  private void restore(String name, String text) throws IOException {
    Files.setLastModifiedTime(
        Path.of(Cli.write(folder.resolve(name), text)), FileTime.fromMillis(1_700_000_000_000L));
  }

  @Test
  void itsTablesOpenWhole() {
    assertThat(cli().query("SELECT * FROM sales.Orders ORDER BY id"), is(ORDERS));
    assertThat(cli().query("SELECT * FROM Kinds ORDER BY id"), is("1,gear / 2,bikes"));
    assertThat(
        cli().query("SELECT * FROM Types"),
        is(
            "k,true,4000000000,1.5,0.1,12345678901234567890.12,AP8=,2024-03-31"
                + " 00:30:00.123456Z,2024-03-31 02:30:00,\"[1,null]\","
                + "é".repeat(70_000)));
    assertThat(cli().query("SELECT * FROM Parents"), is("1,new,2," + "x".repeat(9000)));
  }

  @Test
  void aUsersConstraintsAndViewsStillWork() {
    cli()
        .quick(
            "load", Cli.write(folder.resolve("a.csv"), "state,note\nnew,b\n"), "--table", "Parents")
        .ok();
    assertThat(cli().query("SELECT id FROM Fresh ORDER BY id"), is("1 / 2"));
    assertThat(
        cli().run("query", "INSERT INTO Parents (state) VALUES ('bad')").failure(1),
        containsString("Check constraint violation"));
    cli().run("query", "DELETE FROM Parents WHERE id = 1").ok();
    assertThat(cli().query("SELECT COUNT(*) FROM Children"), is("0"));
  }

  @Test
  void itsHistoryHasTheRunsFilesAndRejects() {
    assertThat(
        cli().query("SELECT job, status, rows_read FROM penstock_runs ORDER BY run_id"),
        is(
            "orders.yaml,published,3 / orders.yaml,published,1 / load kinds.csv,published,1 / load"
                + " snapshot.csv,published,2 / load bad.csv,failed,0 / types.yaml,published,0"));
    assertThat(
        cli().run("history", "a00c92fb88d8").ok().out(),
        stringContainsInOrder(
            "published",
            "sales.Orders",
            "orders/1.csv",
            "\"three\" is not an INT.",
            "three,Bo,3.00,2024-03-01"));
  }

  @Test
  void itsLedgerIsMigratedThroughAKillAndStillTellsLoadedFilesFromNewOnes()
      throws IOException, InterruptedException {
    restore(
        "orders/1.csv",
        HEADER + "1,Ann,1.50,2024-01-31\n2,Łukasz,20.00,2024-02-29\nthree,Bo,3.00,2024-03-01\n");
    restore("orders/2.csv", HEADER + "5,Cy,5.00,2024-03-03\n");
    restore("kinds.csv", "id,name\n1,old\n");
    restore("snapshot.csv", "id,name\n1,gear\n2,bikes\n");
    String job =
        Cli.job(
            folder,
            "{type: ReadFromCsv, config: {path: orders, only_new_files: true, max_rejects: 1,"
                + " schema: 'id INT, customer STRING, amount DECIMAL(9,2), day DATE'}}",
            "{type: WriteToSqlServer, config: {table: sales.Orders}}",
            "{type: ReadFromCsv, config: {path: '*.csv', only_new_files: true}}",
            "{type: WriteToSqlServer, config: {table: Kinds}}");

    Path log = folder.resolve("log");
    Cli.await(
            cli()
                .start(
                    log,
                    List.of(),
                    Killed.class,
                    List.of("ADD \"has_lineage\"", folder + "/kinds.csv")),
            log)
        .failure(137);
    itsTablesOpenWhole();

    assertThat(cli().quick("run", job).ok().err(), not(containsString("has changed")));
    assertThat(cli().quick("run", job).ok().out(), containsString("no new files"));
    assertThat(
        cli().query("SELECT * FROM sales.Orders ORDER BY id"),
        is(ORDERS + " / 5,Cy,5.00,2024-03-03"));
    // The overwrite from snapshot.csv had made kinds.csv new again.
    assertThat(cli().query("SELECT name FROM Kinds ORDER BY name"), is("bikes / gear / old"));
    assertThat(cli().query("SELECT version FROM penstock_format"), is("2"));
    assertThat(
        cli().run("history", "a00c92fb88d8").ok().out(),
        containsString("three,Bo,3.00,2024-03-01"));
    assertThat(
        "a table of format 1 does not evolve",
        cli()
            .quick(
                "load",
                Cli.write(folder.resolve("more.txt"), "id,name,more\n3,a,b\n"),
                "--table",
                "Kinds")
            .failure(1),
        containsString("schema_changes"));
  }

  /** A run in a process that dies at once after a statement. */
  public static final class Killed {
    public static void main(String[] arguments) {
      Wire.listen(
          (call, sql, done) -> {
            if (done && sql.contains(arguments[0])) {
              Runtime.getRuntime().halt(137);
            }
          });
      Load.run(
          PipelineOptionsFactory.create(),
          pipeline ->
              pipeline.apply(ReadCsv.from(arguments[1])).apply(WriteToSqlServer.table("Kinds")));
    }
  }
}
