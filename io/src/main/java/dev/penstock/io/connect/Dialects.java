package dev.penstock.io.connect;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.datapool.DataPoolDialect;
import dev.penstock.io.dialect.h2.H2Dialect;
import dev.penstock.io.dialect.sqlserver.SqlServerDialect;
import dev.penstock.io.dialect.synapse.SynapseDialect;
import dev.penstock.io.jdbc.Database;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.table.WriteSpec;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/** Chooses the dialect of a database. */
public final class Dialects {
  private static final int SYNAPSE_DEDICATED = 6;
  private static final int SERVERLESS_OR_FABRIC = 11;

  private Dialects() {}

  public static Catalog readCatalog(Database database, Session session, List<WriteSpec> writes)
      throws SQLException {
    return Catalog.read(database, session, of(database, session, writes), writes);
  }

  private static Dialect of(Database database, Session session, List<WriteSpec> writes)
      throws SQLException {
    boolean named =
        writes.stream().anyMatch(write -> !write.dialect.isEmpty() || !write.dataPool.isEmpty());
    // Statements that are only shown are those of the server that the job is written for.
    if (database.url().isH2() && !(named && session.isOffline())) {
      return new H2Dialect();
    }
    List<String> pools = writes.stream().map(write -> write.dataPool).distinct().toList();
    if (pools.size() > 1) {
      throw new InvalidJobException(
          "a data pool has no transactions, so its tables cannot be published together with others."
              + " Give every write the same data_pool, or split the job.",
          "data_pool");
    }
    long edition = session.number("SELECT CAST(SERVERPROPERTY('EngineEdition') AS int)");
    if (edition == SERVERLESS_OR_FABRIC) {
      throw new PenstockException(
          database.url()
              + " is a Synapse serverless pool or a Fabric warehouse. A serverless pool has no"
              + " tables to load, and Fabric lacks the types and the locks that publishing relies"
              + " on. Use a dedicated SQL pool, Azure SQL or SQL Server.");
    }
    boolean staged = writes.stream().anyMatch(write -> write.tempDir() != null);
    boolean likely =
        session.isOffline() && (staged || database.url().jdbc().contains(".azuresynapse."));
    Optional<String> given =
        writes.stream().map(write -> write.dialect).filter(it -> !it.isEmpty()).findFirst();
    boolean synapse = given.map("SYNAPSE"::equals).orElse(edition == SYNAPSE_DEDICATED || likely);
    return !pools.isEmpty() && !pools.get(0).isEmpty()
        ? new DataPoolDialect(pools.get(0))
        : synapse ? new SynapseDialect() : new SqlServerDialect();
  }
}
