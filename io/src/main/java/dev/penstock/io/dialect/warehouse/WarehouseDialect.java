package dev.penstock.io.dialect.warehouse;

import static java.util.stream.Collectors.joining;

import dev.penstock.io.azure.StorageCredentials;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.dialect.sqlserver.SqlServerDialect;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.storage.BlobStore;
import dev.penstock.io.storage.Location;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableName;
import java.sql.SQLException;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.apache.commons.collections4.ListUtils;
import org.jspecify.annotations.Nullable;

/** A warehouse has no keys and no named locks, and loads files much faster than rows. */
public abstract class WarehouseDialect extends SqlServerDialect {
  private static final int MOST_ROWS = 250;

  /** What COPY INTO calls the warehouse's own identity. */
  protected abstract String ownIdentity();

  /** How COPY INTO signs in if copy_credential does not say, given how Penstock does. */
  protected abstract CopySource.Choice usualCredential(StorageCredentials account);

  @Override
  public List<Reference> references(Session session) {
    return List.of();
  }

  /** It enforces none. */
  @Override
  public List<String> constraintQueries() {
    return List.of();
  }

  /** There is no foreign key for a view to hide. */
  @Override
  public Optional<View> view(Session session, TableName name) {
    return Optional.empty();
  }

  /** It has no function that tells. */
  @Override
  public List<String> missingPermissions(
      Session session, String schema, @Nullable TableName table, List<String> wanted) {
    return List.of();
  }

  /** It scans by column or by distribution, and no reader waits for a writer. */
  @Override
  public void indexLedger(Session session, TableName table, String column) {}

  @Override
  public String drop(TableName table) {
    return "IF OBJECT_ID(" + literal(quote(table)) + ") IS NOT NULL DROP TABLE " + quote(table);
  }

  /**
   * Each statement is a distributed query, so each takes as many rows as it can. Synapse's VALUES
   * takes only one.
   */
  @Override
  public void insert(
      Session session, TableName table, List<Column> columns, List<? extends List<?>> rows)
      throws SQLException {
    String start =
        columns.stream()
            .map(Column::name)
            .collect(joining(", ", "INSERT INTO " + quote(table) + " (", ") "));
    // A UNION would convert its other values by its own rules. A CAST would cut a text in silence.
    String row =
        columns.stream()
            .map(Column::type)
            .map(
                type ->
                    type.kind() == SqlType.Kind.TEXT || type.kind() == SqlType.Kind.BINARY
                        ? "?"
                        : "CAST(? AS " + spell(type) + ")")
            .collect(joining(", ", "SELECT ", ""));
    if (rows.isEmpty()) {
      session.mention(start + row);
    }
    for (List<? extends List<?>> some :
        ListUtils.partition(rows, Math.min(MOST_ROWS, Session.MOST_PARAMETERS / columns.size()))) {
      session.execute(
          start + String.join(" UNION ALL ", Collections.nCopies(some.size(), row)),
          some.stream().flatMap(List::stream).toArray());
    }
  }

  @Override
  public boolean canHoldLease() {
    return false;
  }

  /** It may give no counts. The staged rows are then counted instead. */
  @Override
  public void reportCounts(Session session) {}

  @Override
  public int stagedTextLength() {
    return SqlType.MAX;
  }

  @Override
  public boolean truncates(Session session, TableName table) {
    return false;
  }

  @Override
  public boolean locksForBulkLoads() {
    return false;
  }

  @Override
  public Staging staging(OutputTable output, LoadAttempt attempt) {
    Location folder = output.spec().tempDir();
    return folder == null
        ? super.staging(output, attempt)
        : new CopyStaging(
            output,
            folder,
            CopySource.of(this, (BlobStore) folder.store(), output.spec().copyCredential),
            attempt);
  }
}
