package dev.penstock.io.ledger;

import dev.penstock.Wording;
import dev.penstock.engine.plan.Lineage;
import dev.penstock.io.dialect.Catalog;
import dev.penstock.io.dialect.Dialect;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.jdbc.SqlErrors;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.table.TableName;
import java.sql.SQLException;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.commons.collections4.ListUtils;
import org.jspecify.annotations.Nullable;

/** The table penstock_files: which files each table has had. */
public record FileLedger(Catalog catalog) {
  private static final int FILES_PER_STATEMENT = 100;

  /**
   * A file as it was when a run loaded it.
   *
   * @param checksum null if none was taken
   * @param hasLineage whether the table's rows show which of them are this file's
   * @param loadedAt in UTC. It orders the files of a table, so a full refresh keeps it.
   */
  public record LoadedFile(
      String run,
      long bytes,
      String version,
      @Nullable String checksum,
      boolean hasLineage,
      long rows,
      Instant loadedAt) {}

  /**
   * The files that a table has had, by their URLs.
   *
   * @param stamp changes whenever they do, and is much cheaper to read
   */
  public record LoadedFiles(String stamp, Map<String, LoadedFile> byUrl) {
    public static final LoadedFiles NOTHING = new LoadedFiles("", Map.of());

    public Optional<LoadedFile> find(String url) {
      return Optional.ofNullable(byUrl.get(url));
    }
  }

  /** Adds the run's files, in the place of any that it loads again. Their rejects go with those. */
  public void record(Session session, RunEntry run, OutputTable output) throws SQLException {
    String name = output.table.toString();
    for (List<Map.Entry<String, String>> some :
        ListUtils.partition(List.copyOf(output.reloaded.entrySet()), FILES_PER_STATEMENT)) {
      retire(session, output.table, some);
    }
    List<List<?>> rows = new ArrayList<>();
    Instant now = Instant.now();
    Lineage<FileScan> lineage = output.write.lineage();
    for (FileScan reader : lineage.readers()) {
      int traced = output.spec().lineage && lineage.mixedBy(reader).isEmpty() ? 1 : 0;
      int superseded = output.write.onlyLooksUp(reader) ? 1 : 0;
      for (FileResult it : run.filesOf(List.of(reader))) {
        rows.add(
            Arrays.asList(
                run.id(),
                name,
                output.table.key(),
                it.url(),
                it.bytes(),
                it.version(),
                it.accepted(),
                (long) it.rejects().size(),
                superseded,
                it.checksum(),
                traced,
                Ledger.time(output.loadedAt.getOrDefault(it.url(), now))));
      }
    }
    LedgerTables.FILES.insert(session, catalog, rows);
  }

  /** Each file comes with the run that loaded it. */
  private void retire(Session session, TableName table, List<Map.Entry<String, String>> files)
      throws SQLException {
    List<Object> ofFiles = new ArrayList<>(List.of(table.key()));
    List<Object> ofRejects = new ArrayList<>(List.of(table.toString()));
    for (Map.Entry<String, String> file : files) {
      Collections.addAll(ofFiles, file.getKey(), file.getValue());
      Collections.addAll(ofRejects, asFileOrArchive(file.getKey(), file.getValue()));
    }
    UnaryOperator<String> any =
        isFile ->
            "("
                + String.join(
                    " OR ", Collections.nCopies(files.size(), "(" + isFile + " AND run_id = ?)"))
                + ")";
    session.execute(
        "UPDATE "
            + catalog.quoted("files")
            + " SET superseded = 1 WHERE table_key = ? AND "
            + any.apply(catalog.dialect().exactly("file_url") + " = ?"),
        ofFiles.toArray());
    session.execute(
        "DELETE FROM "
            + catalog.quoted("rejects")
            + " WHERE (table_name IS NULL OR table_name = ?) AND "
            + any.apply(isOrLiesIn(catalog.dialect(), "file_url")),
        ofRejects.toArray());
  }

  /** The condition that a URL is that of a file, or of one of its entries. */
  public static String isOrLiesIn(Dialect dialect, String url) {
    return String.format(
        "(%s = ? OR %s = ?)", dialect.exactly(url), dialect.exactly("LEFT(" + url + ", ?)"));
  }

  /** The values for that condition, and then some others. */
  public static Object[] asFileOrArchive(String url, Object... others) {
    String start = url + StoredFile.WITHIN;
    return Stream.concat(Stream.of(url, start.length(), start), Arrays.stream(others)).toArray();
  }

  /** A table that is emptied, or made anew, no longer has the files of earlier runs. */
  public void supersede(Session session, TableName table, String run) throws SQLException {
    session.execute(
        "UPDATE "
            + catalog.quoted("files")
            + " SET superseded = 1 WHERE table_key = ? AND superseded = 0 AND run_id <> ?",
        table.key(),
        run);
  }

  /**
   * Notes the new version of a file whose content is the same, so that no later run reads it to
   * find that out.
   */
  public void touch(Session session, StoredFile file, String checksum) throws SQLException {
    session.execute(
        "UPDATE "
            + catalog.quoted("files")
            + " SET file_version = ? WHERE superseded = 0 AND file_checksum = ? AND file_bytes = ?"
            + " AND "
            + catalog.dialect().exactly("file_url")
            + " = ?",
        file.version(),
        checksum,
        file.size(),
        file.url());
  }

  /** From format 2 on, a file stays loaded when its run has been pruned. */
  private String ofPublishedRuns(long format) {
    return String.format(
        " FROM %s AS f LEFT JOIN %s AS r ON r.run_id = f.run_id WHERE f.table_key = ? AND (r.status"
            + " = '%s'%s)",
        catalog.quoted("files"),
        catalog.quoted("runs"),
        Ledger.PUBLISHED,
        format < 2 ? "" : " OR r.run_id IS NULL");
  }

  /**
   * Every load of a file that counts, the earliest first. A file that is read at each run has
   * several.
   */
  public List<Map.Entry<String, LoadedFile>> loads(Session session, long format, TableName table)
      throws SQLException {
    String columns =
        "f.file_url, f.run_id, f.file_bytes, f.file_version, "
            + (format < 2 ? "NULL, 0" : "f.file_checksum, f.has_lineage")
            + ", f.rows_accepted"
            + (format < 2 ? "" : ", f.loaded_at");
    return session.query(
        "SELECT " + columns + ofPublishedRuns(format) + " AND f.superseded = 0 ORDER BY f.run_id",
        row -> {
          LocalDateTime time = format < 2 ? null : row.getObject(8, LocalDateTime.class);
          return Map.entry(
              row.getString(1),
              new LoadedFile(
                  row.getString(2),
                  row.getLong(3),
                  row.getString(4),
                  row.getString(5),
                  row.getInt(6) == 1,
                  row.getLong(7),
                  time == null
                      ? Ledger.startOf(row.getString(2))
                      : time.toInstant(ZoneOffset.UTC)));
        },
        table.key());
  }

  /** It reads a ledger of any format, since a run that only looks does not migrate. */
  public LoadedFiles loaded(Session session, long format, TableName table, LoadedFiles known)
      throws SQLException {
    String summary = "SELECT COUNT(*), SUM(f.superseded), MAX(f.run_id)" + ofPublishedRuns(format);
    Session.Reader<String> joined =
        row -> row.getLong(1) + " " + row.getLong(2) + " " + row.getString(3);
    String stamp = session.first(summary, joined, table.key()).orElse("");
    if (stamp.equals(known.stamp())) {
      return known;
    }
    Map<String, LoadedFile> files = new HashMap<>();
    loads(session, format, table).forEach(file -> files.put(file.getKey(), file.getValue()));
    return new LoadedFiles(stamp, files);
  }

  /**
   * A warning, if the table has no row though its files gave it some. It must have had a file. A
   * login that may not look gets none.
   */
  public Optional<String> warnIfEmptied(
      Session session, long format, TableName table, LoadedFiles loaded) throws SQLException {
    try {
      if (session.number("SELECT TOP 1 1 FROM " + catalog.dialect().quote(table)) == 1) {
        return Optional.empty();
      }
    } catch (SQLException e) {
      if (SqlErrors.isTransient(e)) {
        throw e;
      }
      return Optional.empty();
    }

    long rows =
        session.number(
            "SELECT SUM(rows_written) FROM "
                + catalog.quoted("tables")
                + " WHERE table_key = ? AND run_id IN (SELECT f.run_id"
                + ofPublishedRuns(format)
                + " AND f.superseded = 0)",
            table.key(),
            table.key());
    return Optional.of(
            String.format(
                "Warning: table %s is empty, though %s been loaded into it. If it was dropped and"
                    + " made again, or emptied by mistake, load them again with penstock run"
                    + " --full-refresh.",
                table,
                Wording.count(loaded.byUrl().size(), "file")
                    + (loaded.byUrl().size() == 1 ? " has" : " have")))
        .filter(any -> rows > 0);
  }

  /**
   * For a version of a Delta table, what all of its versions' URLs begin with. Any other URL stays.
   */
  public static String withoutVersion(String url) {
    return url.replaceFirst("@v\\d+\\+?$", "@v");
  }

  /**
   * After {@link #supersede}, removes the rejects of the table's earlier runs. Those of a reader or
   * a rule stay until no table has their run's files any more.
   */
  public void forgetRejects(Session session, TableName table, String run) throws SQLException {
    session.execute(
        String.format(
            "DELETE FROM %1$s WHERE run_id <> ? AND run_id IN (SELECT f.run_id FROM %2$s AS f WHERE"
                + " f.table_key = ?) AND (table_name = ? OR (table_name IS NULL AND run_id NOT IN"
                + " (SELECT l.run_id FROM %2$s AS l WHERE l.superseded = 0)))",
            catalog.quoted("rejects"), catalog.quoted("files")),
        run,
        table.key(),
        table.toString());
  }
}
