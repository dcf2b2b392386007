package dev.penstock.io.modes;

import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.dialect.Staging;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.rows.Records;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The values of _run_id, _file and _line. A staged row has only the number of its record. A small
 * table says where each split lies, since that is known only once all splits have been read.
 */
public record LineageColumns(OutputTable output, String runId) {
  private static final List<Column> SPLITS =
      Stream.concat(
              Stream.of(Column.of("split", SqlType.parse("bigint"), false, 0)),
              Column.list("file_url nvarchar(4000), lines_before bigint, reloaded int, turn bigint")
                  .stream())
          .toList();
  private static final String LINES = "CAST(" + Records.LINES + " AS bigint)";

  // In the column reloaded, it marks how the URLs of all entries that an archive ever had begin.
  private static final int ARCHIVE = 2;

  private List<String> reloadedArchives() {
    return output.write.incrementalReaders().stream()
        .map(FileScan::index)
        .flatMap(index -> index.files.stream().filter(index::isArchive))
        .map(StoredFile::url)
        .filter(output.reloaded::containsKey)
        .toList();
  }

  private boolean isReloadedHere(String url) {
    int entry = url.lastIndexOf(StoredFile.WITHIN);
    while (entry >= 0 && !output.reloaded.containsKey(url.substring(0, entry))) {
      entry = url.lastIndexOf(StoredFile.WITHIN, entry - 1);
    }
    return entry >= 0 || output.reloaded.containsKey(url);
  }

  private boolean hasRecords() {
    return (output.spec().lineage || output.replaysRuns())
        && output.mapping.tags().contains(WriteMapping.RECORD);
  }

  private TableName splits() {
    return new TableName(output.staging.schema(), output.staging.name() + "_at");
  }

  Optional<Staging.Table> table() {
    return Optional.of(new Staging.Table(splits(), SPLITS, List.of("split")))
        .filter(any -> hasRecords());
  }

  /** It may be called again. */
  void fill(Session session) throws SQLException {
    if (hasRecords()) {
      List<List<?>> rows = new ArrayList<>();
      for (FileScan reader : output.write.lineage().readers()) {
        long number = reader.firstSplit();
        Map<String, Long> turns = turnsOf(reader);
        for (Records.Split split : reader.splits(!session.isOffline())) {
          rows.add(
              List.of(
                  number++,
                  split.url(),
                  split.linesBefore(),
                  reader.onlyNewFiles() && isReloadedHere(split.url()) ? 1 : 0,
                  turns.getOrDefault(split.url(), Long.MAX_VALUE)));
        }
      }
      for (String archive : reloadedArchives()) {
        rows.add(List.of(-1L - rows.size(), archive + StoredFile.WITHIN, 0L, ARCHIVE, 0L));
      }
      session.execute("DELETE FROM " + output.dialect.quote(splits()));
      output.dialect.insert(session, splits(), SPLITS, rows);
    }
  }

  /** When the file of each part was loaded. A new file comes after all of these. */
  private Map<String, Long> turnsOf(FileScan reader) {
    Map<String, Long> turns = new HashMap<>();
    reader
        .parts()
        .forEach(
            (file, parts) ->
                Optional.ofNullable(output.loadedAt.get(file.url()))
                    .ifPresent(
                        time -> parts.forEach(part -> turns.put(part.url(), time.toEpochMilli()))));
    return turns;
  }

  /** Each column, with its value for the staged row s. None without lineage. */
  Map<String, String> values() {
    List<String> values =
        List.of(
            "'" + runId + "'",
            hasRecords() ? of("s", "file_url") : "NULL",
            hasRecords()
                ? of("s", "lines_before") + " + s." + WriteMapping.RECORD + " % " + LINES
                : "NULL");
    Map<String, String> all = new LinkedHashMap<>();
    for (int i = 0; output.spec().lineage && i < values.size(); i++) {
      all.put(Column.LINEAGE.get(i).name(), values.get(i));
    }
    return all;
  }

  /** A column of the split of a staged row. */
  String of(String alias, String column) {
    return String.format(
        "(SELECT p.%s FROM %s AS p WHERE p.split = %s.%s / %s)",
        column, output.dialect.quote(splits()), alias, WriteMapping.RECORD, LINES);
  }

  /** The file of the staged row s, or an empty text. */
  String file() {
    return hasRecords() && output.spec().lineage
        ? "COALESCE(" + of("s", "file_url") + ", '')"
        : "''";
  }

  /** The _file of a row of the table, to be compared letter for letter. */
  String fileOf(String alias) {
    return output.dialect.exactly(alias + "." + output.dialect.quote("_file"));
  }

  /** Whether a file is one that is being loaded again. */
  String isReloaded(String file) {
    String url = output.dialect.exactly("p.file_url");
    String from = " FROM " + output.dialect.quote(splits()) + " AS p WHERE p.reloaded = ";
    String itself = file + " IN (SELECT " + url + from + "1)";
    return reloadedArchives().isEmpty()
        ? itself
        : String.format(
            "(%s OR EXISTS (SELECT 1%s%s AND LEFT(%s, LEN(p.file_url)) = %s))",
            itself, from, ARCHIVE, file, url);
  }
}
