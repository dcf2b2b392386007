package dev.penstock.io.dialect.sqlserver;

import dev.penstock.io.jdbc.Session;
import dev.penstock.io.table.TableName;
import java.sql.SQLException;
import java.util.List;

/** Asks the catalog whether TRUNCATE would be allowed, and leave just what DELETE leaves. */
final class Truncation {
  // Readers of row versions wait for a TRUNCATE, and those in a snapshot then fail with error 3961.
  private static final String NO_SNAPSHOTS =
      "SELECT COUNT(*) FROM sys.databases WHERE name = DB_NAME() AND snapshot_isolation_state = 0"
          + " AND is_read_committed_snapshot_on = 0";
  private static final List<String> CONDITIONS =
      List.of(
          "t.is_replicated = 0 AND t.is_merge_published = 0 AND t.is_tracked_by_cdc = 0",
          "t.temporal_type = 0 AND t.is_memory_optimized = 0 AND t.is_filetable = 0",
          "t.is_external = 0",
          "OBJECTPROPERTY(t.object_id, 'TableHasForeignRef') = 0",
          may("ALTER"),
          may("DELETE"),
          may("SELECT"),
          // Without it, the catalog would hide some of what follows.
          "HAS_PERMS_BY_NAME(QUOTENAME(DB_NAME()), 'DATABASE', 'VIEW DEFINITION') = 1",
          none("sys.triggers", "parent_id = t.object_id"),
          // A seed would be reset. The others are the columns of ledger and graph tables.
          none(
              "sys.columns",
              "object_id = t.object_id AND (is_identity = 1 OR generated_always_type <> 0 OR"
                  + " is_hidden = 1)"),
          none("sys.change_tracking_tables", "object_id = t.object_id"),
          // A DELETE would spare the rows that the login cannot see.
          none("sys.security_predicates", "target_object_id = t.object_id"),
          // An indexed view is bound to the table's schema.
          none(
              "sys.sql_dependencies",
              "referenced_major_id = t.object_id AND class = 1 AND object_id <> t.object_id"));

  private Truncation() {}

  private static String may(String permission) {
    return "HAS_PERMS_BY_NAME(QUOTENAME(SCHEMA_NAME(t.schema_id)) + '.' + QUOTENAME(t.name),"
        + " 'OBJECT', '"
        + permission
        + "') = 1";
  }

  private static String none(String view, String condition) {
    return "NOT EXISTS (SELECT 1 FROM " + view + " WHERE " + condition + ")";
  }

  static boolean isHarmless(Session session, TableName table) throws SQLException {
    return session.number(NO_SNAPSHOTS) == 1
        && session.number(
                "SELECT COUNT(*) FROM sys.tables AS t WHERE t.object_id = OBJECT_ID(?) AND "
                    + String.join(" AND ", CONDITIONS),
                table.bracketed())
            == 1;
  }
}
