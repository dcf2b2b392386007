package dev.penstock.io.dialect;

import static dev.penstock.io.dialect.TestDatabase.load;
import static dev.penstock.io.dialect.TestDatabase.read;
import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.io.database.ReadFromSqlServer;
import dev.penstock.io.database.ReadFromSqlServer.FineTimestamps;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.dialect.TestDatabase.Outcome;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.scan.Reject;
import dev.penstock.transforms.Sort;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.TimeZone;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What each type holds and refuses. */
interface TypeContract extends Contract {
  private String readBack(String name, String order) {
    return read(ReadFromSqlServer.table(name).withUrl(database().url()), Sort.by(order), 8 << 20);
  }

  @Test
  default void aTextThatOutgrowsItsStagingLandsWholeAndItsNeighboursOnce() {
    assumeTrue(database().hasConstraints());
    String rows = "SELECT id, repeat('x', if(id = 130, 9000, 1)) AS v FROM range(300)";

    load(rows, database().table(table()).withBatchSize(50)).ok();

    assertThat(
        database().query("SELECT COUNT(*), SUM(id), SUM(LEN(v)) FROM " + table()),
        is("300,44850,9299"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"Pacific/Chatham", "America/Los_Angeles"})
  default void everyTypesEdgeValuesComeBackWhateverTheJvmsZone(String zone) {
    TimeZone before = TimeZone.getDefault();
    TimeZone.setDefault(TimeZone.getTimeZone(zone));
    try {
      String edges =
          """
          SELECT * FROM VALUES
            (1, false, -128Y, -32768S, -2147483648, -9223372036854775808L, float('-3.4028235E38'), -1.7976931348623157E308D, -9999999999999999999999999999.9999999999BD, '', X'00',
             DATE'0001-01-01', TIMESTAMP'0001-01-01 00:00:00Z', TIMESTAMP_NTZ'2024-03-10 02:30:00', array(1, NULL), named_struct('a', 'x')),
            (2, true, 127Y, 32767S, 2147483647, 9223372036854775807L, 1.17549435E-38F, 2.2250738585072014E-308D, 0.0000000001BD, ' Zoë ''李'' 😀 ', X'FF00FF',
             DATE'9999-12-31', TIMESTAMP'9999-12-31 23:59:59.999999Z', TIMESTAMP_NTZ'1582-10-10 12:00:00.000001', array(), named_struct('a', NULL)),
            (3, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)
          AS v(id, a, b, c, d, e, f, g, h, i, j, k, l, m, n, o)\
          """
              .replace("😀", "\\U0001F600")
              .replace("''李''", "\\'李\\'");
      load(edges, database().table(table())).ok();

      String utc = database().isFabric() ? "" : "Z";
      assertThat(
          List.of(readBack(table(), "id").split(" / ")),
          contains(
              "id,a,b,c,d,e,f,g,h,i,j,k,l,m,n,o",
              "1,false,-128,-32768,-2147483648,-9223372036854775808,-3.4028235E38,-1.7976931348623157E308,-9999999999999999999999999999.9999999999,,AA==,0001-01-01,0001-01-01"
                  + " 00:00:00"
                  + utc
                  + ",2024-03-10 02:30:00,[1,null],{\"a\":\"x\"}",
              "2,true,127,32767,2147483647,9223372036854775807,1.17549435E-38,2.2250738585072014E-308,0.0000000001,"
                  + " Zoë '李' 😀 ,/wD/,9999-12-31,9999-12-31 23:59:59.999999"
                  + utc
                  + ",1582-10-10"
                  + " 12:00:00.000001,[],{\"a\":null}",
              "3" + ",NULL".repeat(15)));
    } finally {
      TimeZone.setDefault(before);
    }
  }

  @Test
  default void columnTypesAreSqlServersOnEveryDatabaseAndRoundingIsReported() {
    assumeFalse(database().isFabric());
    WriteToSqlServer write = database().table(table());
    for (String column :
        "a tinyint;b decimal(5,2);c money;d varchar(2);e datetime;f time(1);g uniqueidentifier;h int;i datetime2(0)"
            .split(";")) {
      write = write.withColumnType(column.substring(0, 1), column.substring(2));
    }

    RunRecord run =
        load(
                "SELECT 255 AS a, 1.005BD AS b, 922337203685477.5807BD AS c, 'é€' AS d,"
                    + " TIMESTAMP_NTZ'1753-01-01 10:00:00.002' AS e, '23:59:58.5' AS f,"
                    + " 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11' AS g, '12' AS h,"
                    + " TIMESTAMP'2024-06-01 12:00:00+02:00' AS i, X'' AS j",
                write)
            .ok();

    assertThat(
        database()
            .query("SELECT a, b, c, d, e, f, g, h, i, j FROM " + table())
            .toLowerCase(Locale.ROOT),
        is(
            "255,1.01,922337203685477.5807,é€,1753-01-01"
                + " 10:00:00.003,23:59:58.5,a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11,12,2024-06-01"
                + " 10:00:00,"));
    assertThat(
        run.notes(),
        contains(
            containsString("column b: 1 value rounded to fit decimal(5,2)"),
            containsString("column e: 1 value rounded")));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          nvarchar(3)  | 'abcd'                                   | "abcd" has a length of 4, and the limit is 3
          varchar(9)   | '李'                                     | "李" has a character that its code page, windows-1252, lacks
          tinyint      | -1                                       | "-1" is outside the range 0 to 255
          int          | 1.5                                      | "1.5" is not a whole number
          decimal(4,2) | 99.995BD                                 | "99.995" has more than 2 digits before the point
          float        | double('NaN')                            | "NaN" is not a finite number
          real         | 1E39D                                    | "1.0E39" is outside the range
          bit          | 'maybe'                                  | "maybe" is not 0, 1, true or false
          date         | TIMESTAMP_NTZ'2024-01-01 10:00:00'       | "2024-01-01 10:00:00" has a time of day
          datetime     | DATE'1700-01-01'                         | "1700-01-01" is outside the range 1753-01-01
          datetime     | TIMESTAMP_NTZ'2024-01-01 23:59:59.999'   | "2024-01-01 23:59:59.999" would be rounded into the next day
          varbinary(1) | X'0102'                                  | "AQI=" has 2 bytes
          """)
  default void aValueThatDoesNotFitAnExistingColumnFailsTheRun(
      String type, String value, String message) {
    assumeFalse(database().isFabric() && type.matches("n?varchar.*|tinyint|datetime"));
    load("SELECT NULL AS v", database().table(table()).withColumnType("v", type)).ok();

    assertThat(
        load("SELECT " + value + " AS V", database().overwriting(table())).failure(1),
        containsString("table " + table() + ", column v (" + type + "): " + message));
    assertThat(database().query("SELECT COUNT(*) FROM " + table()), is("1"));
  }

  @Test
  default void anExistingColumnTakesBytesAndAmountsAsExportsSpellThem() {
    load(
            "SELECT 0 AS id, X'00' AS b, 0.00 AS n WHERE false",
            database()
                .table(table())
                .withColumnType("b", "varbinary(5)")
                .withColumnType("n", "decimal(9,2)"))
        .ok();

    RunRecord run =
        loadCsv(
                "id;b;n / 1;0x48656C6C6F;12.50- / 2;\\x00ff;(45.00) / 3;;$5 / 4;0x01;1 200,50"
                    + " / 5;4865;1 / 6;0x486;1 / 7;0x48656C6C6F21;1 / 8;0x01;5%",
                database().table(table()).withMaxRejects(4))
            .ok();

    assertThat(
        readBack(table(), "id"),
        is("id,b,n / 1,SGVsbG8=,-12.50 / 2,AP8=,-45.00 / 3,NULL,5.00 / 4,AQ==,1200.50"));
    assertThat(
        run.rejects().stream().map(Reject::describe).sorted().toList(),
        contains(
            containsString(
                "line 6: table " + table() + ", column b (varbinary(5)): \"4865\" is not bytes"),
            containsString("\"0x486\" is not bytes"),
            containsString("has 6 bytes, and the column holds 5"),
            containsString("\"5%\" is not a number")));
  }

  @Test
  default void longTextIsKeptOrRefusedButNeverCut() {
    Outcome run = load("SELECT repeat('ж', 70000) AS v", database().table(table()));

    if (database().hasConstraints() || database().isFabric()) {
      run.ok();
      assertThat(database().query("SELECT v FROM " + table()), is("ж".repeat(70_000)));
    } else {
      assertThat(run.failure(1), containsString("has a length of 70000, and the limit is 4000"));
    }
  }

  @Test
  default void namesStayNames() {
    String name = "s" + table() + ".[" + table() + " a]]b'; DROP--]";
    for (int i = 0; i < 2; i++) {
      load("SELECT 1 AS `select`, 2 AS `a b]c`, 3 AS `名前`, 4 AS `x\"y'?`", database().table(name))
          .ok();
    }

    assertThat(readBack(name, "select"), is("select,a b]c,名前,x\"y'? / 1,2,3,4 / 1,2,3,4"));
  }

  /** As a bigint and as text, either kind of column would take more than a row's 8,060 bytes. */
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          1010 | 7 | 7
          400 | DATE'2024-02-29' | 2024-02-29
          """)
  default void aRowThatFitsItsTableFitsStaging(int columns, String value, String stored) {
    assumeTrue(database().kind() == TestDatabase.Kind.SQL_SERVER);

    load(
            IntStream.range(0, columns)
                .mapToObj(i -> value + " AS v" + i)
                .collect(joining(", ", "SELECT ", "")),
            database().table(table()))
        .ok();

    assertThat(content(table()), is(String.join(",", Collections.nCopies(columns, stored))));
  }

  @Test
  default void aTimeWithSevenDigitsIsRefusedByNameOrTruncatedOrKeptAsText() {
    assumeTrue(database().isEmbedded() || (database().isStandIn() && database().hasConstraints()));
    create("id int, made datetime2(7), seen datetimeoffset(7)");
    loadCsv(
            "id,made,seen / 1,2024-03-10 02:30:00.1234567,2024-03-10 02:30:00.7654321+02:00 / 2,,",
            database().table(table()))
        .ok();
    ReadFromSqlServer reader = ReadFromSqlServer.table(table()).withUrl(database().url());

    assertThat(
        load(reader, database().table(other())).failure(1),
        containsString("table " + table() + ", column made: 2024-03-10 02:30:00.1234567 is finer"));
    assertThat(
        read(reader.withFineTimestamps(FineTimestamps.TRUNCATE), Sort.by("id"), 8 << 20),
        is(
            "id,made,seen / 1,2024-03-10 02:30:00.123456,2024-03-10 00:30:00.765432Z /"
                + " 2,NULL,NULL"));
    ReadFromSqlServer asText =
        reader.withFineTimestamps(FineTimestamps.TEXT).withPartitionColumn("made");
    load(asText, database().overwriting(table())).ok();
    assertThat(
        read(asText, Sort.by("id"), 8 << 20),
        is(
            "id,made,seen / 1,2024-03-10 02:30:00.1234567,2024-03-10 02:30:00.7654321+02:00 /"
                + " 2,NULL,NULL"));
  }
}
