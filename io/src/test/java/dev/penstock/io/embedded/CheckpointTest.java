package dev.penstock.io.embedded;

import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.penstock.io.jdbc.DatabaseUrl;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What was committed before a checkpoint is there after a kill, wherever H2 put its chunks. */
class CheckpointTest {
  private final Random random = new Random(Long.getLong("penstock.seed", 5));

  @TempDir Path folder;

  private Connection open(String name) throws SQLException {
    return DriverManager.getConnection(
        DatabaseUrl.parse("embedded:" + folder.resolve(name)).jdbc());
  }

  private static void execute(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }

  private static String state(Connection connection) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet row =
            statement.executeQuery(
                "SELECT CONCAT_WS(',', MIN(version), MAX(version), COUNT(text), (SELECT COUNT(name)"
                    + " FROM locks)) FROM t")) {
      row.next();
      return row.getString(1);
    }
  }

  /** Gives the state that it leaves. */
  private String overwrite(Connection connection, int version) throws SQLException {
    int rows = 1 + random.nextInt(random.nextInt(4) == 0 ? 3000 : 30);
    execute(
        connection,
        "BEGIN; DELETE FROM t; INSERT INTO t SELECT %d, REPEAT(X, 30) FROM SYSTEM_RANGE(1, %d); COMMIT"
            .formatted(version, rows));
    return version + "," + version + "," + rows + ",0";
  }

  /** A killed process leaves its files as its last write left them, so a copy stands for a kill. */
  private void copy(String from, String to) throws IOException {
    for (String suffix : new String[] {".mv.db", ".mv.db-journal"}) {
      if (Files.exists(folder.resolve(from + suffix))) {
        Files.copy(folder.resolve(from + suffix), folder.resolve(to + suffix));
      }
    }
  }

  @Test
  void eachKilledProcessHandsItsLastCheckpointToTheNext() throws IOException, SQLException {
    String expected;
    try (Connection connection = open("0")) {
      execute(connection, "CREATE TABLE t (version INT, text VARCHAR)");
      execute(connection, "CREATE TABLE locks (name VARCHAR PRIMARY KEY)");
      // Space is reused at once, as it is in any file after 45 seconds.
      execute(connection, "SET RETENTION_TIME 0");
      expected = overwrite(connection, 0);
    }
    for (int life = 0, version = 1; life < 60; life++) {
      try (Connection connection = open("" + life);
          Connection holder = open("" + life)) {
        assertEquals(expected, state(connection), "after kill " + life);
        execute(holder, "BEGIN; INSERT INTO locks VALUES ('t')");
        for (int i = random.nextInt(8); i > 0; i--) {
          expected = overwrite(connection, version++);
          JournaledFile.checkpoint(() -> execute(connection, "CHECKPOINT SYNC"));
        }
        if (random.nextBoolean()) {
          overwrite(connection, -1);
        }
        copy("" + life, "" + (life + 1));
      }
    }
  }
}
