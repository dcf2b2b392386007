package dev.penstock.io.jdbc;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import dev.penstock.io.retry.Retries;
import dev.penstock.services.Wire;
import java.sql.Connection;
import java.util.Collections;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class DatabaseTest {
  private static final int CONNECTIONS = 4;

  /** The race is inside H2, where it cannot be steered, so it is run many times. */
  @Test
  void theFirstConnectionsToANewH2DatabaseMayComeAtOnce() throws Exception {
    CyclicBarrier together = new CyclicBarrier(CONNECTIONS);
    Wire.Listener liningUp =
        (call, sql, done) -> {
          if (!done && sql.startsWith("CREATE SCHEMA")) {
            assertDoesNotThrow(() -> together.await(1, TimeUnit.MINUTES));
          }
        };
    ExecutorService threads = Executors.newFixedThreadPool(CONNECTIONS);

    try (Wire.Tapping tapping = Wire.listen(liningUp)) {
      for (int round = 0; round < 300; round++) {
        Database database =
            new Database(
                new DatabaseUrl("jdbc:h2:mem:" + UUID.randomUUID(), Map.of()),
                new Retries(2),
                new Cancellation(),
                null);
        Callable<String> connecting =
            () -> {
              try (Connection connection = database.connect(Map.of())) {
                return connection.getSchema();
              }
            };
        for (Future<String> schema :
            threads.invokeAll(Collections.nCopies(CONNECTIONS, connecting))) {
          assertThat(schema.get(), is("DBO"));
        }
      }
    } finally {
      threads.shutdownNow();
    }
  }
}
