package dev.penstock.watch;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.stringContainsInOrder;

import dev.penstock.cli.Cli;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Joins and totals, which see only one run's files where a reader takes only new ones. */
class AcrossFilesTest extends Feeds {
  private static final String NEW = "only_new_files: true";
  private static final String JOIN = "SELECT id, name FROM orders JOIN customers USING (customer)";

  @BeforeEach
  void theFirstFilesArrive() throws IOException {
    arrive("orders/1.csv", "id,customer,amount\n1,7,10\n", 600);
    arrive("customers/1.csv", "customer,name\n7,Ann\n", 600);
  }

  private String job(String orders, String customers, String query, String keys) {
    return Cli.job(
        folder,
        read("orders", orders),
        read("customers", customers),
        sql("orders, customers", query),
        write(keys));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        JOIN,
        "SELECT id, name FROM orders FULL JOIN (SELECT DISTINCT * FROM customers) USING (customer)",
        "SELECT id FROM orders WHERE customer IN (SELECT customer FROM customers)",
        "SELECT id FROM orders o WHERE NOT EXISTS (SELECT 1 FROM customers c WHERE c.customer ="
            + " o.customer)",
        "SELECT id, (SELECT count(*) FROM customers) AS n FROM orders",
        "SELECT customer FROM orders EXCEPT SELECT customer FROM customers",
        "SELECT customer FROM orders INTERSECT ALL SELECT customer FROM customers",
        "SELECT customer FROM orders EXCEPT ALL SELECT customer FROM customers",
        "SELECT a.id FROM orders a JOIN orders b ON a.id = b.customer"
      })
  void aWatchDoesNotGuessWhichSideOfAJoinIsNew(String query) {
    assertThat(
        watch(job("", "", query, "t")).failure(2),
        containsString("only_new_files: true on \"orders\""));
    assertThat(cli().run("history").ok().out(), not(containsString("published")));
  }

  @Test
  void withOneSideMarkedALaterOrderFindsItsCustomer() throws IOException {
    String job = job(NEW, "", JOIN, "t");
    watch(job).ok();
    arrive("orders/2.csv", "id,customer,amount\n2,7,5\n", 600);
    assertThat(
        watch(job("", "only_new_files: false", JOIN, "t")).ok().err(),
        not(containsString("Warning")));
    assertThat(cli().query("SELECT * FROM t ORDER BY id"), is("1,Ann / 2,Ann"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT o.id FROM orders o JOIN everything USING (id)",
        "SELECT id FROM orders WHERE id IN (SELECT id FROM everything)",
        "SELECT id FROM orders UNION ALL SELECT -count(*) FROM everything"
      })
  void aFileThatOnlyALookupHasReadIsStillNew(String query) throws IOException {
    arrive("orders/2.csv", "id,customer,amount\n2,7,5\n", 0);
    String job =
        Cli.job(
            folder,
            read("orders", NEW + ", min_age: 5m"),
            "{type: ReadFromCsv, name: everything, config: {path: orders}}",
            sql("orders, everything", query),
            write("t"));
    cli().quick("run", job).ok();
    arrive("orders/2.csv", "id,customer,amount\n2,7,5\n", 600);
    cli().quick("run", job).ok();
    assertThat(cli().query("SELECT id FROM t WHERE id > 0 ORDER BY id"), is("1 / 2"));
  }

  @Test
  void theFilesOfAUnionStayLoadedWhenItsOtherReaderIsMarked() throws IOException {
    String union = "SELECT id FROM orders UNION ALL SELECT customer FROM customers";
    cli().quick("run", job(NEW, "", union, "t")).ok();
    arrive("orders/2.csv", "id,customer,amount\n2,7,5\n", 600);
    cli().quick("run", job(NEW, NEW, union, "t")).ok();
    assertThat(cli().query("SELECT id FROM t ORDER BY id"), is("1 / 2 / 7"));
  }

  @Test
  void aLookupThatRejectedEveryRecordUsesUpNoNewFile() throws IOException {
    arrive("customers/1.csv", "customer,name\nx,Ann\n", 600);
    String job =
        job(NEW, "header: true, schema: 'customer INT, name STRING', max_rejects: 9", JOIN, "t");
    for (Cli.Outcome run : List.of(cli().quick("run", job), watch(job))) {
      assertThat(
          run.failure(1),
          allOf(
              stringContainsInOrder("table t was not written", "lookup", "1.csv, line 2"),
              not(containsString("set aside"))));
    }
    arrive("customers/1.csv", "customer,name\n7,Ann\n", 600);
    cli().quick("run", job).ok();
    assertThat(cli().query("SELECT * FROM t"), is("1,Ann"));
  }

  @Test
  void aLookupWithNoRecordsIsWarnedOfAndMinRowsKeepsTheFilesNew() throws IOException {
    arrive("customers/1.csv", "customer,name\n", 600);
    String lookup = "header: true, schema: 'customer INT, name STRING'";
    String warning = "Warning: the lookup \"customers\" has no records";
    assertThat(
        cli().quick("run", job(NEW, lookup, JOIN, "t")).ok().err(),
        stringContainsInOrder(warning, "table t", "min_rows"));
    assertThat(watch(job(NEW, "", JOIN, "u")).ok().err(), containsString(warning));

    String guarded = job(NEW, lookup, JOIN, "v, min_rows: 1");
    assertThat(cli().quick("run", guarded).failure(1), containsString("min_rows is 1"));
    arrive("customers/1.csv", "customer,name\n7,Ann\n", 600);
    assertThat(cli().quick("run", guarded).ok().err(), not(containsString("Warning")));
    assertThat(cli().query("SELECT * FROM v"), is("1,Ann"));
  }

  @Test
  void aUnionOfNewFilesIsNoJoin() {
    assertThat(
        watch(
                job(
                    "",
                    "",
                    "SELECT customer FROM orders UNION SELECT customer FROM customers",
                    "t, mode: merge, keys: customer"))
            .ok()
            .err(),
        not(containsString("Warning")));
    assertThat(cli().query("SELECT * FROM t"), is("7"));
  }

  private void assertWarns(String job, String warning) throws IOException {
    assertThat(
        cli().run("check", job).ok().err(),
        stringContainsInOrder("Warning: ", warning, "1 warning"));
    assertThat(cli().run("check", job, "--offline").ok().err(), containsString(warning));
    assertThat(
        cli()
            .quick("run", job, "--report", folder + "/r.json", "--report", folder + "/r.html")
            .ok()
            .err(),
        containsString(warning));
    assertThat(Files.readString(folder.resolve("r.json")), containsString(warning));
    assertThat(Files.readString(folder.resolve("r.html")), containsString(warning));
  }

  @Test
  void aJobThatMarksBothSidesIsWarned() throws IOException {
    assertWarns(
        job(NEW + ", header: true, schema: 'id INT, customer INT, amount INT'", NEW, JOIN, "t"),
        "misses its match in an earlier file");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT customer, sum(amount) AS total FROM orders GROUP BY 1",
        "SELECT DISTINCT customer, count(*) OVER (PARTITION BY customer) AS n FROM orders",
        "SELECT * FROM (SELECT customer, count(DISTINCT id) AS n FROM orders GROUP BY 1) JOIN"
            + " customers USING (customer)"
      })
  void totalsOfNewFilesThatAreMergedAreWarnedOf(String query) throws IOException {
    assertWarns(
        job(NEW, "", query, "t, mode: merge, keys: customer"), "totals of the new files alone");
    assertThat(
        cli().quick("run", job(NEW, "", query, "u, mode: overwrite")).failure(2),
        allOf(containsString("only_new_files: false"), not(containsString("merge"))));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "SELECT * FROM orders JOIN (SELECT customer, count(*) AS n FROM customers GROUP BY 1) USING"
            + " (customer)",
        "SELECT * FROM (SELECT *, row_number() OVER (PARTITION BY customer ORDER BY id DESC) AS n"
            + " FROM orders) WHERE n = 1"
      })
  void totalsOfALookupAndTheLatestRowOfAKeyAreNot(String query) {
    assertThat(
        cli().run("check", job(NEW, "", query, "t, mode: merge, keys: customer")).ok().err(),
        not(containsString("Warning")));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          SELECT * FROM customers LEFT JOIN orders USING (customer)                                       | true
          SELECT * FROM orders FULL JOIN customers USING (customer)                                       | true
          SELECT * FROM customers WHERE customer NOT IN (SELECT customer FROM orders)                     | true
          SELECT customer FROM customers EXCEPT SELECT customer FROM orders                               | true
          SELECT * FROM customers WHERE customer IN (SELECT customer FROM orders)                         | false
          SELECT * FROM customers RIGHT JOIN orders USING (customer)                                      | false
          SELECT * FROM orders WHERE customer NOT IN (SELECT customer FROM customers)                     | false
          """)
  void aJoinThatKeepsRowsWithNoMatchInTheNewFilesIsWarnedOf(String query, boolean warned) {
    assertThat(
        cli().run("check", job(NEW, "", query, "t")).ok().err().contains("seems to have none"),
        is(warned));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          SELECT customer FROM orders UNION ALL SELECT customer FROM customers                                  | t                              | true
          SELECT customer FROM customers UNION SELECT customer FROM orders UNION SELECT 0                       | t                              | true
          SELECT customer FROM orders UNION SELECT customer FROM customers                                      | t, mode: merge, keys: customer | false
          SELECT id FROM orders UNION ALL SELECT id FROM orders JOIN customers USING (customer)                 | t                              | false
          SELECT id FROM orders JOIN (SELECT * FROM customers UNION SELECT * FROM customers) USING (customer)   | t                              | false
          """)
  void aUnionThatAppendsALookupAtEachRunIsWarnedOf(String query, String write, boolean warned) {
    assertThat(
        cli().run("check", job(NEW, "", query, write)).ok().err().contains("again at each run"),
        is(warned));
  }

  @Test
  void aWatchWarnsOnceForOneRun() {
    String[] watch =
        Cli.quickly("watch", job(NEW, NEW, JOIN, "t"), "--every", "10ms", "--for", "3s");
    assertThat(cli().run(watch).ok().err().split("Warning: ", -1).length - 1, is(1));
  }

  @Test
  void aWatchWhoseReadersAllTakeEveryFileIsRefused() {
    assertThat(
        watch(Cli.job(folder, read("orders", "only_new_files: false"), write("t, mode: overwrite")))
            .failure(2),
        containsString("would never run"));
  }
}
