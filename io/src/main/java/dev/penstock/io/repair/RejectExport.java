package dev.penstock.io.repair;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.penstock.PenstockException;
import dev.penstock.Secrets;
import dev.penstock.io.connect.DatabaseClient;
import dev.penstock.io.ledger.RunHistory;
import dev.penstock.io.scan.Limits;
import dev.penstock.io.scan.RecordLayout;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.table.SqlText;
import java.io.ByteArrayInputStream;
import java.nio.charset.Charset;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.apache.commons.lang3.StringUtils;
import org.jspecify.annotations.Nullable;

/** Writes rejects as files of their own format, so that they can be corrected and loaded. */
public final class RejectExport {
  // Format 1 kept no layout.
  private static final RecordLayout UNKNOWN = new RecordLayout("", "", "", "", "");

  private final Map<Source, List<String>> records = new LinkedHashMap<>();
  private final Map<Identity, Refuser> seen = new HashMap<>();
  private final Set<String> warnings = new LinkedHashSet<>();

  /**
   * What becomes one file. The name is that of the table or the rule, for rows that have no URL.
   */
  private record Source(String run, String url, String name, RecordLayout layout) {}

  private record Identity(String url, long line, String raw) {}

  private record Refuser(String run, @Nullable String table, @Nullable String rule) {}

  /**
   * What was written.
   *
   * @param files how many records each has, by its name
   */
  public record Result(Map<String, Integer> files, List<String> warnings) {}

  private RejectExport() {}

  /** Those of one run, or of all. Empty if there has been no run. */
  public static Optional<Result> to(Location folder, DatabaseClient client, @Nullable String run) {
    return client
        .withLedger(
            "reading penstock_rejects",
            (catalog, session, format) -> {
              RejectExport export = new RejectExport();
              SqlText query = new RunHistory(catalog, format).rejects(session, run, true);
              session.run(
                  query.sql(),
                  query.values(),
                  rows -> {
                    while (rows.next()) {
                      export.add(rows, format);
                    }
                  });
              for (String each :
                  export.records.keySet().stream().map(Source::run).distinct().toList()) {
                session
                    .query(
                        "SELECT table_name, write_mode FROM "
                            + catalog.quoted("tables")
                            + " WHERE run_id = ?",
                        row -> warningOf(row.getString(1), row.getString(2)),
                        each)
                    .forEach(warning -> warning.ifPresent(export.warnings::add));
              }
              return export;
            })
        .map(export -> export.write(folder));
  }

  private void add(ResultSet row, long format) throws SQLException {
    Refuser refuser =
        new Refuser(
            row.getString("run_id"),
            format < 2 ? null : row.getString("table_name"),
            format < 2 ? null : row.getString("rule_name"));
    Identity record =
        new Identity(
            requireNonNullElse(row.getString("file_url"), ""),
            row.getLong("line_number"),
            requireNonNullElse(row.getString("raw_text"), ""));
    RecordLayout layout =
        format < 2 || row.getString("raw_format") == null
            ? UNKNOWN
            : new RecordLayout(
                row.getString("raw_format"),
                row.getString("raw_encoding"),
                row.getString("raw_header"),
                row.getString("raw_footer"),
                row.getString("raw_guesses"));
    // Another run or table may have refused the same record, and one record may give several rows.
    // Only in JSON can equal records share a line.
    Refuser first = seen.putIfAbsent(record, refuser);
    boolean isByReader = refuser.table() == null && refuser.rule() == null;
    if (first != null
        && !(first.equals(refuser) && (isByReader || layout.equals(RecordLayout.VALUES)))) {
      return;
    }
    String place =
        record.url().isEmpty()
            ? "a row of run " + refuser.run()
            : record.url() + ", line " + record.line() + ",";
    if (wasCut(record.raw(), layout)) {
      warnings.add(
          "Warning: "
              + place
              + " was too long, and only its start was stored. It was not written: take it from its"
              + " file.");
      return;
    } else if (record.raw().contains(Secrets.MASK)) {
      warnings.add(
          "Warning: "
              + place
              + " holds "
              + Secrets.MASK
              + ", which may be a secret that was masked. Compare it with its file.");
    }
    if (layout.equals(UNKNOWN)) {
      warnings.add(
          "Warning: run "
              + refuser.run()
              + " kept no header with its rejects. Copy that of each file above its records.");
    } else if (layout.equals(RecordLayout.VALUES)
        && !isByReader
        && !record.url().matches("(?is).*\\.xls[xm]")) {
      warnings.add(
          "Warning: some rows are written as they reached "
              + (refuser.table() != null ? "table " + refuser.table() : "rule " + refuser.rule())
              + ", after the steps before it. Do not send them through those steps again.");
    }
    if (!layout.guesses().isEmpty()) {
      warnings.add(
          "Warning: "
              + record.url()
              + " was read with "
              + layout.guesses()
              + ". A few of its records may not show that, so set it on the reader before you load"
              + " them.");
    }
    String name =
        record.url().isEmpty()
            ? requireNonNullElse(refuser.table(), requireNonNullElse(refuser.rule(), "rows"))
            : "";
    records
        .computeIfAbsent(
            new Source(refuser.run(), record.url(), name, layout), unused -> new ArrayList<>())
        .add(record.raw());
  }

  private static Optional<String> warningOf(String table, String mode) {
    String start = "Warning: table " + table + " has mode " + mode + ", so ";
    String instead = " Correct the original file instead, and load that again.";
    return switch (mode) {
      case "replace" ->
          Optional.of(
              start
                  + "loading only these records would delete the other rows of their slices."
                  + instead);
      case "overwrite" ->
          Optional.of(start + "loading only these records would delete all other rows." + instead);
      case "merge", "history" ->
          Optional.of(
              start
                  + "a corrected record replaces any later row of its key, unless the write has"
                  + " sequence_by.");
      default -> Optional.empty();
    };
  }

  /** Part of a record could load as a whole one. */
  private static boolean wasCut(String raw, RecordLayout layout) {
    int bytes = raw.getBytes(UTF_8).length;
    return raw.endsWith("...")
        ? bytes > Limits.RAW_BYTES / 2
        : bytes > Limits.RAW_BYTES && !layout.equals(RecordLayout.VALUES);
  }

  private Result write(Location folder) {
    Map<String, byte[]> contents = new LinkedHashMap<>();
    Map<String, Integer> counts = new LinkedHashMap<>();
    Set<String> taken = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    records.forEach(
        (source, texts) -> {
          String name = nameOf(source, "");
          for (int number = 2; !taken.add(name); number++) {
            name = nameOf(source, "-" + number);
          }
          String shown = folder.label().replaceFirst("/?$", "/") + name;
          byte[] content = contentOf(source.layout(), texts);
          Optional<StoredFile> there = folder.store().find(folder.child(name));
          if (there.isPresent()
              && !Arrays.equals(content, folder.store().head(there.get(), content.length + 1))) {
            throw new PenstockException(
                shown
                    + " exists, and may hold your corrections. Move it, or name another folder."
                    + " Nothing was written.");
          }
          contents.put(folder.child(name), content);
          counts.put(shown, texts.size());
        });
    contents.forEach(
        (path, content) -> folder.store().write(path, new ByteArrayInputStream(content)));
    return new Result(counts, List.copyOf(warnings));
  }

  private static byte[] contentOf(RecordLayout layout, List<String> texts) {
    boolean inArray = layout.format().equals("json") && !layout.header().isEmpty();
    String text =
        texts.stream()
            .collect(joining(inArray ? ",\n" : "\n", layout.header(), "\n" + layout.footer()));
    return text.getBytes(layout.encoding().isEmpty() ? UTF_8 : Charset.forName(layout.encoding()));
  }

  /**
   * It is a new file to the job, fits a glob for the extension, and lies in the same partition
   * folders.
   */
  private static String nameOf(Source source, String number) {
    List<String> path = List.of(source.url().split("/", -1));
    String file =
        source.url().isEmpty()
            ? source.name().replace('.', '_')
            : path.get(path.size() - 1).replaceFirst("(?i)\\.(gz|bz2|zstd?)$", "");
    int dot = file.lastIndexOf('.') > 0 ? file.lastIndexOf('.') : file.length();
    String extension = source.layout().equals(RecordLayout.VALUES) ? ".jsonl" : file.substring(dot);
    String stem = StringUtils.left(file.substring(0, dot), 80).replaceFirst("^[._~]+", "");
    String name = stem + "-rejects-" + source.run() + number + extension;
    return path.stream()
            .limit(path.size() - 1L)
            .filter(part -> part.matches("[^=\\\\]+=[^\\\\]*"))
            .map(part -> part + "/")
            .collect(joining())
        + name.replaceAll("[\\p{Cc}/\\\\:*?\"<>|\\[\\]{}]", "_");
  }
}
