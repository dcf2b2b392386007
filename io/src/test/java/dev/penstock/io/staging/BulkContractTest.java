package dev.penstock.io.staging;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The driver decides on bulk copy only when it is connected, so this needs a given server. */
class BulkContractTest {
  @ParameterizedTest
  @CsvSource({"VALUES (?), false", "SELECT ?, true"})
  void aFallBackFromBulkCopyIsNoticed(String rows, boolean fallsBack) throws SQLException {
    String url = System.getProperty("penstock.test.url", "");
    assumeTrue(url.startsWith("jdbc:sqlserver:"));
    String table = "t" + System.nanoTime();
    try (Connection connection =
            DriverManager.getConnection(url + ";useBulkCopyForBatchInsert=true");
        Statement statement = connection.createStatement()) {
      statement.execute("CREATE TABLE " + table + " (id bigint)");
      try (PreparedStatement insert =
          connection.prepareStatement("INSERT INTO " + table + " (id) " + rows)) {
        insert.setLong(1, 1);
        insert.addBatch();
        assertThat(BulkCopyLog.during(insert::executeBatch).isPresent(), is(fallsBack));
      }
    }
  }
}
