package dev.penstock.io.parquet;

import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.toSet;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.greaterThan;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.io.retry.Retries;
import dev.penstock.io.scan.FilePreview;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Period;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import scala.collection.JavaConverters;

/** Native Spark, with its decoder that goes row by row, says what a file holds. */
class SparkOracleTest {
  private static SparkSession spark;

  @BeforeAll
  static void start() {
    spark =
        SparkSession.builder()
            .master("local[1]")
            .config("spark.ui.enabled", false)
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.sql.session.timeZone", "UTC")
            .config("spark.sql.datetime.java8API.enabled", true)
            .config("spark.sql.parquet.enableVectorizedReader", false)
            .config("spark.sql.codegen.wholeStage", false)
            .getOrCreate();
  }

  @AfterAll
  static void stop() {
    spark.stop();
  }

  private static Object plain(Object value) {
    if (value instanceof Row row) {
      return plain(row.toSeq());
    } else if (value instanceof scala.collection.Seq<?> list) {
      return plain(JavaConverters.seqAsJavaList(list));
    } else if (value instanceof scala.collection.Map<?, ?> map) {
      return plain(JavaConverters.mapAsJavaMap(map));
    } else if (value instanceof List<?> list) {
      return list.stream().map(SparkOracleTest::plain).toList();
    } else if (value instanceof Map<?, ?> map) {
      return map.entrySet().stream()
          .map(each -> plain(Arrays.asList(each.getKey(), each.getValue())))
          .collect(toSet());
    }
    return value instanceof byte[] bytes
        ? ByteBuffer.wrap(bytes)
        : value instanceof Period period ? period.normalized() : value;
  }

  private static void assertSame(Path path) {
    Dataset<Row> expected = spark.read().parquet(path.toString());
    FilePreview actual =
        ReadParquet.from(path.toString()).preview(Long.MAX_VALUE, ZoneOffset.UTC, Retries.DEFAULT);
    List<Object> rows = new ArrayList<>();
    actual.rows().accept(row -> rows.add(plain(row)));
    assertEquals(
        expected.schema().catalogString(), actual.schema().catalogString(), path.toString());
    assertEquals(
        counted(expected.collectAsList().stream().map(SparkOracleTest::plain)),
        counted(rows.stream()),
        path.toString());
  }

  private static Map<Object, Long> counted(Stream<Object> rows) {
    return rows.collect(groupingBy(row -> row, Collectors.counting()));
  }

  @Test
  void theFilesOfManyWriters() throws IOException {
    Path data = Path.of(System.getProperty("penstock.data", ""), "parquet");
    assumeTrue(Files.exists(data.resolve("LICENSE")));
    try (Stream<Path> files = Files.list(data)) {
      List<Path> all = files.filter(file -> file.toString().endsWith(".parquet")).toList();
      assertThat(all.size(), greaterThan(20));
      all.forEach(SparkOracleTest::assertSame);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "INT96, LEGACY, true",
    "TIMESTAMP_MILLIS, LEGACY, false",
    "INT96, CORRECTED, false",
    "TIMESTAMP_MICROS, CORRECTED, true"
  })
  void sparksOwnLayoutsCalendarsAndPartitions(
      String timestamps, String calendar, boolean oldLayout, @TempDir Path folder) {
    spark.conf().set("spark.sql.parquet.outputTimestampType", timestamps);
    spark.conf().set("spark.sql.parquet.datetimeRebaseModeInWrite", calendar);
    spark.conf().set("spark.sql.parquet.int96RebaseModeInWrite", calendar);
    spark.conf().set("spark.sql.parquet.writeLegacyFormat", oldLayout);
    spark
        .sql(
            """
            SELECT DATE '1000-03-01' + CAST(id AS INT) d, TIMESTAMP '1200-01-01 01:02:03.004' t, TIMESTAMP_NTZ '2024-01-31 01:02:03' n,
              -1.25BD a, CAST(id AS DECIMAL(18,2)) b, CAST(-id AS DECIMAL(38,9)) c, INTERVAL '1-2' YEAR TO MONTH ym, INTERVAL '1 2' DAY TO HOUR dt,
              array(array(id, NULL), NULL) l, map('k', struct(array(1.5F) x, DATE '0001-01-01' y)) m, array(struct(id)) s,
              nullif(id, 0) p1, 'a/b: %' p2, DATE '2024-01-31' p3, TIMESTAMP '2024-01-31 01:02:03' p4, id * 3000000000 p5, id / 2 p6
            FROM range(2)\
            """)
        .write()
        .mode("overwrite")
        .partitionBy("p1", "p2", "p3", "p4", "p5", "p6")
        .parquet(folder.toString());
    assertSame(folder);
  }
}
