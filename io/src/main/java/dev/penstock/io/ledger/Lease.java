package dev.penstock.io.ledger;

import static java.util.stream.Collectors.toSet;

import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.table.TableName;
import java.sql.SQLException;
import java.time.Duration;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.lang3.concurrent.BasicThreadFactory;
import org.jspecify.annotations.Nullable;

/**
 * Shows that a run is alive, by a lock that the database frees when the run's process dies. Staging
 * is only cleared if its run's lock is found free twice, further apart than a live run needs to
 * take it again after a lost connection.
 */
public final class Lease implements AutoCloseable {
  private static final Pattern STAGING =
      Pattern.compile("penstock_stage_((\\d{8}_\\d{6})_[0-9a-f]+)_.*");
  private static final Duration LONGEST_RUN = Duration.ofDays(7);

  private final Catalog catalog;
  private final String run;
  private final long interval;
  private final ScheduledExecutorService keeper =
      Executors.newSingleThreadScheduledExecutor(
          BasicThreadFactory.builder().namingPattern("penstock-lease").daemon(true).build());
  private final Set<String> suspects = new TreeSet<>();
  private long firstLook;
  private @Nullable Session session;
  private boolean closed;

  public Lease(Catalog catalog, String runId) {
    this.catalog = catalog;
    run = runId.replace('-', '_');
    interval = Math.max(50, catalog.database().retries().firstDelayMillis());
  }

  public static String stagingName(String runId, String suffix) {
    return "penstock_stage_" + runId.replace('-', '_') + "_" + suffix;
  }

  /** Takes the lock, and has a first look at the other runs that have staging. */
  public void take(Session work) throws SQLException {
    if (catalog.dialect().canHoldLease() && !work.isOffline()) {
      renew();
    }
    for (String other : catalog.ownTables().stream().flatMap(Lease::runOf).collect(toSet())) {
      if (!other.equals(run) && isDead(other)) {
        suspects.add(other);
      }
    }
    firstLook = System.nanoTime();
  }

  private synchronized void renew() throws SQLException {
    if (closed) {
      return;
    }
    try {
      if (session != null) {
        session.execute("SELECT 1");
      } else {
        session = catalog.database().open();
        // Another run may be having its look.
        catalog.dialect().lock(session, catalog.own("locks"), "run " + run);
      }
    } catch (SQLException e) {
      release();
      throw e;
    } finally {
      Future<?> unused =
          keeper.schedule(
              () -> {
                renew();
                return true;
              },
              Math.max(interval / 3, 50),
              TimeUnit.MILLISECONDS);
    }
  }

  private boolean isDead(String other) throws SQLException {
    if (!catalog.dialect().canHoldLease()) {
      return Ledger.startOf(other).plus(LONGEST_RUN).isBefore(Instant.now());
    }
    try (Session probe = catalog.database().open()) {
      return catalog.dialect().tryLock(probe, catalog.own("locks"), "run " + other);
    }
  }

  /** The staging tables of this run and, if there is time for the second look, of dead ones. */
  public List<TableName> disposable(Session work, boolean patient) throws SQLException {
    Set<String> runs = new HashSet<>(Set.of(run));
    if (patient && !suspects.isEmpty()) {
      // No other process can have the embedded database open, so there is no need to wait.
      Retries.pause(
          catalog.database().url().isEmbedded()
              ? 0
              : Math.max(0, interval - (System.nanoTime() - firstLook) / 1_000_000));
      for (String suspect : suspects) {
        if (isDead(suspect)) {
          runs.add(suspect);
        }
      }
    }
    List<TableName> tables = Catalog.ownTables(work);
    tables.removeIf(
        table ->
            !table.schema().equals(catalog.home())
                || runOf(table.name()).noneMatch(runs::contains));
    return tables;
  }

  /** The run, if this is the name of a staging table. Its id has underscores there. */
  public static Stream<String> runOf(String table) {
    return Stream.of(STAGING.matcher(table)).filter(Matcher::matches).map(name -> name.group(1));
  }

  private void release() {
    if (session != null) {
      session.close();
      session = null;
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    keeper.shutdownNow();
    release();
  }
}
