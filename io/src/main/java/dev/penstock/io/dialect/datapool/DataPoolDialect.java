package dev.penstock.io.dialect.datapool;

import dev.penstock.InvalidJobException;
import dev.penstock.io.dialect.CommitProtocol;
import dev.penstock.io.dialect.NoTransaction;
import dev.penstock.io.dialect.sqlserver.SqlServerDialect;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.TableName;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.apache.beam.sdk.transforms.View;

/** External tables in a data pool. Staging and the record of runs stay on the master. */
public final class DataPoolDialect extends SqlServerDialect {
  private final String source;

  public DataPoolDialect(String source) {
    this.source = source;
  }

  @Override
  public int textLength() {
    return 4000;
  }

  @Override
  public List<String> create(
      TableName table, List<Column> columns, List<String> key, String options) {
    if (!options.matches("(?i)\\s*((DISTRIBUTION\\s*=\\s*)?(REPLICATED|ROUND_ROBIN))?\\s*")) {
      throw new InvalidJobException(
          "table_options for a data pool is DISTRIBUTION = ROUND_ROBIN or DISTRIBUTION ="
              + " REPLICATED.",
          "table_options");
    }
    String spread =
        options.toUpperCase(Locale.ROOT).contains("REPLICATED") ? "REPLICATED" : "ROUND_ROBIN";
    return List.of(
        String.format(
            "IF NOT EXISTS (SELECT 1 FROM sys.external_data_sources WHERE name = %s) CREATE"
                + " EXTERNAL DATA SOURCE %s WITH (LOCATION ="
                + " 'sqldatapool://controller-svc/default')",
            literal(source), quote(source)),
        createTable(table, columns, List.of()).replaceFirst("CREATE", "CREATE EXTERNAL")
            + " WITH (DATA_SOURCE = %s, DISTRIBUTION = %s)".formatted(quote(source), spread));
  }

  @Override
  public List<String> constraintQueries() {
    return List.of();
  }

  @Override
  public Optional<String> whyAppendOnly() {
    return Optional.of("a data pool can neither alter a table nor delete some of its rows");
  }

  /** Rows in a pool cannot be deleted. */
  @Override
  public boolean truncates(Session session, TableName table) {
    return true;
  }

  @Override
  public boolean locksForBulkLoads() {
    return false;
  }

  /** A write to a pool names its external table outright. */
  @Override
  public Optional<Synonym> synonym(Session session, TableName name) {
    return Optional.empty();
  }

  @Override
  public Optional<View> view(Session session, TableName name) {
    return Optional.empty();
  }

  @Override
  public String drop(TableName table) {
    return table.name().startsWith("penstock_")
        ? super.drop(table)
        : "DROP EXTERNAL TABLE " + quote(table);
  }

  /** A pool may give no counts. The staged rows are then counted instead. */
  @Override
  public void reportCounts(Session session) {}

  @Override
  public CommitProtocol commitProtocol() {
    return new NoTransaction();
  }
}
