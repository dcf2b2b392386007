package dev.penstock.benchmarks;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.StringJoiner;

/** DuckDB, with the schemas that the others are given. */
final class DuckPeer {
  private DuckPeer() {}

  public static void main(String[] arguments) throws SQLException {
    try (Connection duck = DriverManager.getConnection("jdbc:duckdb:");
        Statement statement = duck.createStatement();
        ResultSet rows = statement.executeQuery(query(arguments[0], arguments[1]))) {
      while (rows.next()) {
        StringJoiner line = new StringJoiner(",");
        for (int i = 1; i <= rows.getMetaData().getColumnCount(); i++) {
          line.add(rows.getString(i));
        }
        System.out.println(line);
      }
    }
  }

  private static String query(String work, String folder) {
    String files = "'" + folder + "/part-*'";
    return switch (work) {
      case "orders" ->
          "SELECT year(OrderDate), sum(UnitPrice::DOUBLE * Quantity + Tax) FROM (SELECT DISTINCT *"
              + " FROM %s) GROUP BY 1".formatted(csv(files, Data.ORDERS));
      case "events" ->
          "SELECT location, level, count(*), sum(length) FROM read_json(%s, columns = %s) GROUP BY 1, 2"
              .formatted(files, columns(Data.EVENTS));
      case "wide" -> Benchmarks.TWO_COLUMNS.replace("input", csv(files, Data.WIDE));
      default -> Benchmarks.REVENUE.replace("input", "read_csv(" + files + ")");
    };
  }

  private static String csv(String files, String schema) {
    return "read_csv(" + files + ", header = false, columns = " + columns(schema) + ")";
  }

  private static String columns(String schema) {
    return "{" + schema.replaceAll("(\\w+) (\\w+)", "$1: '$2'") + "}";
  }
}
