package dev.penstock.benchmarks;

import static org.apache.spark.sql.functions.expr;

import io.trino.tpch.TpchTable;
import java.io.IOException;
import java.util.Map;
import java.util.Properties;
import org.apache.spark.sql.Dataset;
import org.apache.spark.sql.Row;
import org.apache.spark.sql.SparkSession;

/**
 * The notebook: native Spark with given schemas, few shuffle partitions, and a cache where it pays.
 */
final class SparkPeer {
  private SparkPeer() {}

  public static void main(String[] arguments) throws IOException {
    try (SparkSession spark =
        SparkSession.builder()
            .master("local[*]")
            .config("spark.ui.enabled", false)
            .config("spark.sql.ansi.enabled", true)
            .config("spark.sql.session.timeZone", "UTC")
            .config("spark.sql.shuffle.partitions", 16)
            .getOrCreate()) {
      String input = arguments[1];
      switch (arguments[0]) {
        case "orders" -> {
          spark
              .read()
              .schema(Data.ORDERS)
              .csv(input)
              .dropDuplicates()
              .createOrReplaceTempView("input");
          print(spark.sql(Benchmarks.REVENUE));
        }
        case "events" ->
            print(
                spark
                    .read()
                    .schema(Data.EVENTS)
                    .json(input)
                    .select("location", "level", "length")
                    .withColumnRenamed("level", "subscription_type")
                    .groupBy("location", "subscription_type")
                    .agg(expr("count(*)"), expr("sum(length)")));
        case "wide" -> {
          spark.read().schema(Data.WIDE).csv(input).createOrReplaceTempView("input");
          print(spark.sql(Benchmarks.TWO_COLUMNS));
        }
        case "gzip" -> {
          spark
              .read()
              .option("header", true)
              .option("inferSchema", true)
              .csv(input)
              .createOrReplaceTempView("input");
          print(spark.sql(Benchmarks.REVENUE));
        }
        case "parquet" -> {
          spark.read().parquet(input).createOrReplaceTempView("input");
          print(spark.sql(Benchmarks.REVENUE));
        }
        case "to-parquet" ->
            spark
                .read()
                .schema(Data.ORDERS)
                .csv(input)
                .write()
                .mode("overwrite")
                .parquet(arguments[2]);
        case "sales" -> sales(spark, input, arguments[2]);
        default -> {
          String query = Data.query(Integer.parseInt(input));
          for (TpchTable<?> table : Data.tablesOf(query)) {
            spark
                .read()
                .schema(Data.schema(table))
                .option("sep", "|")
                .csv(Data.tpch(table).toString())
                .createOrReplaceTempView(table.getTableName());
          }
          print(spark.sql(query));
        }
      }
    }
  }

  private static void sales(SparkSession spark, String input, String url) {
    spark
        .read()
        .schema(Data.ORDERS)
        .csv(input)
        .dropDuplicates()
        .withColumn("Tax", expr("CAST(UnitPrice * 0.08 AS FLOAT)"))
        .cache()
        .createOrReplaceTempView("input");
    Map.of(
            "SalesOrders",
            "SELECT * FROM input",
            "Customers",
            "SELECT DISTINCT CustomerName, Email FROM input",
            "ProductCustomers",
            "SELECT DISTINCT CustomerName, Email FROM input WHERE Item = 'Road-250 Red, 52'",
            "ProductSales",
            "SELECT Item, SUM(Quantity) AS Quantity FROM input GROUP BY 1",
            "YearlySales",
            "SELECT YEAR(OrderDate) AS Year, COUNT(*) AS Orders FROM input GROUP BY 1",
            "YearlyRevenue",
            Benchmarks.REVENUE)
        .forEach(
            (table, query) ->
                spark
                    .sql(query)
                    .write()
                    .mode("overwrite")
                    .option("batchsize", 20_000)
                    .jdbc(url, "dbo." + table, new Properties()));
  }

  private static void print(Dataset<Row> rows) {
    rows.collectAsList().forEach(row -> System.out.println(row.mkString(",")));
  }
}
