package dev.penstock.io.modes;

import static java.util.function.Predicate.not;
import static java.util.stream.Collectors.toMap;
import static java.util.stream.Collectors.toSet;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.ledger.FileLedger;
import dev.penstock.io.ledger.FileLedger.LoadedFile;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.table.TableName;
import java.sql.SQLException;
import java.time.Instant;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Builds a table anew from all of its files, in one run. */
public record FullRefresh(Catalog catalog, TableWrite write) {
  private static final String WAY_OUT =
      " To give up those rows, empty the table yourself, and refresh it then.";

  private List<Map.Entry<String, LoadedFile>> loads(Session session, long format)
      throws SQLException {
    return format == 0
        ? List.of()
        : new FileLedger(catalog).loads(session, format, catalog.resolve(write.table()));
  }

  /** When each of the table's files was last loaded. None, if each run reads them all together. */
  public Map<String, Instant> loadedAt(Session session, long format) throws SQLException {
    Map<String, Instant> times =
        loads(session, format).stream()
            .collect(
                toMap(
                    Map.Entry::getKey,
                    load -> load.getValue().loadedAt(),
                    (one, other) -> one.isAfter(other) ? one : other));
    // A watch takes new files even from a reader that does not say so.
    return write.incrementalReaders().isEmpty() && Set.copyOf(times.values()).size() <= 1
        ? Map.of()
        : times;
  }

  /** Refuses to delete rows of a table, which must exist, that this run could not load again. */
  public void requireNothingLost(Session session, long format) throws SQLException {
    TableName table = catalog.resolve(write.table());
    // Any run deletes what a snapshot lacks.
    if (write.spec().deleteMissing
        || session.number("SELECT TOP 1 1 FROM " + catalog.dialect().quote(table)) == 0) {
      return;
    }
    Set<String> read =
        write.lineage().readers().stream()
            .filter(not(write::onlyLooksUp))
            .flatMap(reader -> reader.urls().stream())
            .map(FileLedger::withoutVersion)
            .collect(toSet());
    Set<String> gone = new LinkedHashSet<>();
    Map<String, LoadedFile> seen = new HashMap<>();
    for (Map.Entry<String, LoadedFile> load : loads(session, format)) {
      if (load.getValue().rows() > 0) {
        LoadedFile earlier =
            seen.put(
                load.getKey().endsWith("+")
                    ? load.getKey()
                    : FileLedger.withoutVersion(load.getKey()),
                load.getValue());
        if (!read.contains(FileLedger.withoutVersion(load.getKey()))) {
          gone.add(load.getKey());
        } else if (earlier != null && !hasSameContent(earlier, load.getValue())) {
          throw new PenstockException(
              String.format(
                  "--full-refresh would lose rows of table %s: it has had several versions of %s,"
                      + " and only the last is left.%s",
                  table, load.getKey(), WAY_OUT));
        }
      }
    }
    if (!gone.isEmpty()) {
      throw new PenstockException(
          String.format(
              "--full-refresh would lose rows of table %s: they came from %s that this run would"
                  + " not read: %s.\n"
                  + "Put such a file back, and check the reader's path, its filter and min_age.%s",
              table, Wording.count(gone.size(), "file"), Wording.list(gone), WAY_OUT));
    }
  }

  private static boolean hasSameContent(LoadedFile one, LoadedFile other) {
    return one.version().equals(other.version())
        || (one.checksum() != null && one.checksum().equals(other.checksum()));
  }

  /**
   * A selection of the rows whose key, or slice, a file of a later run has too. NULL matches NULL.
   */
  static String replacedLater(StagedRows rows) {
    String turn = rows.lineage().of("s", "turn");
    return " FROM (SELECT s.*, MAX(s.penstock_turn) OVER (PARTITION BY "
        + rows.key("s")
        + ") AS penstock_last"
        + rows.fromWith(turn + " AS penstock_turn")
        + ") AS s WHERE s.penstock_turn < s.penstock_last";
  }
}
