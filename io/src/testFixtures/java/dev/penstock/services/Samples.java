package dev.penstock.services;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;

/** Makes Parquet files, archives and workbooks. */
public final class Samples {
  private Samples() {}

  /** The rows of a query, as DuckDB writes them with these options of its COPY. */
  public static byte[] parquet(String query, String... options) {
    try (Connection duck = DriverManager.getConnection("jdbc:duckdb:");
        Statement statement = duck.createStatement()) {
      Path file = Files.createTempFile("sample", ".parquet");
      statement.execute(
          "COPY ("
              + query
              + ") TO '"
              + file
              + "' ("
              + Stream.concat(Stream.of("FORMAT PARQUET"), Arrays.stream(options))
                  .collect(joining(", "))
              + ")");
      byte[] bytes = Files.readAllBytes(file);
      Files.delete(file);
      return bytes;
    } catch (SQLException | IOException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Names and contents take turns. A content is text or bytes. */
  public static byte[] zip(Object... entries) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
      for (int i = 0; i < entries.length; i += 2) {
        zip.putNextEntry(new ZipEntry((String) entries[i]));
        zip.write(bytesOf(entries[i + 1]));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }

  public static byte[] bytesOf(Object content) {
    return content instanceof byte[] bytes ? bytes : content.toString().getBytes(UTF_8);
  }

  public static Path write(Path file, Object content) {
    try {
      Files.createDirectories(file.getParent());
      return Files.write(file, bytesOf(content));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A workbook with one sheet, Data. */
  public static byte[] book(String rows) {
    return book("", List.of(), "Data", rows);
  }

  /**
   * Sheets' names and their rows take turns, and a name that begins with a dot is hidden. Rows part
   * by " / " and cells by "|". A cell is a number, text, or its own XML after "c ". Style 1 has the
   * first of the formats, each a code or the number of a built-in one.
   */
  public static byte[] book(String settings, List<String> formats, String... sheets) {
    List<Object> parts = new ArrayList<>();
    List<String> strings = new ArrayList<>();
    StringBuilder list = new StringBuilder();
    StringBuilder links = new StringBuilder();
    for (int i = 0; i < sheets.length; i += 2) {
      list.append(
          "<sheet name='%s' state='%s' r:id='s%s'/>"
              .formatted(
                  sheets[i].replace(".", ""), sheets[i].startsWith(".") ? "hidden" : "visible", i));
      links.append(
          "<Relationship Id='s%s' Type='x/worksheet' Target='sheets/%1$s.xml'/>".formatted(i));
      parts.addAll(List.of("xl/sheets/" + i + ".xml", sheet(sheets[i + 1], strings)));
    }
    StringBuilder codes = new StringBuilder();
    StringBuilder styles = new StringBuilder("<xf/>");
    for (String format : formats) {
      int id =
          format.matches("[1-9]\\d") ? Integer.parseInt(format) : 164 + formats.indexOf(format);
      codes.append(id < 164 ? "" : "<numFmt numFmtId='" + id + "' formatCode='" + format + "'/>");
      styles.append("<xf numFmtId='" + id + "'/>");
    }
    parts.addAll(
        List.of(
            "xl/workbook.xml",
                "<workbook xmlns='m' xmlns:r='r'>"
                    + settings
                    + "<sheets>"
                    + list
                    + "</sheets></workbook>",
            "xl/_rels/workbook.xml.rels", "<Relationships>" + links + "</Relationships>",
            "xl/styles.xml",
                "<styleSheet><numFmts>"
                    + codes
                    + "</numFmts><cellXfs>"
                    + styles
                    + "</cellXfs></styleSheet>",
            "xl/sharedStrings.xml",
                strings.stream()
                    .map(text -> "<si><t>" + text + "</t></si>")
                    .collect(joining("", "<sst>", "</sst>"))));
    return zip(parts.toArray());
  }

  private static String sheet(String rows, List<String> strings) {
    StringBuilder xml = new StringBuilder("<worksheet><sheetData>");
    for (String row : rows.split(" / ", -1)) {
      xml.append("<row>");
      for (String cell : row.split("\\|", -1)) {
        if (cell.startsWith("c ")) {
          xml.append("<" + cell + "</c>");
        } else if (cell.matches("|-?[\\d.]+(E[-+]?\\d+)?")) {
          xml.append("<c><v>" + cell + "</v></c>");
        } else {
          xml.append("<c t='s'><v>" + strings.size() + "</v></c>");
          strings.add(cell.replaceFirst("^'", ""));
        }
      }
      xml.append("</row>");
    }
    return xml + "</sheetData></worksheet>";
  }

  /** A Delta table of one column of one file, p.parquet, which its log names after the prefix. */
  public static void deltaTable(Path to, String prefix) {
    write(to.resolve("p.parquet"), parquet("SELECT 1 id, 'Ann' \"name\""));
    write(
        to.resolve("_delta_log/00000000000000000000.json"),
        """
        {"protocol":{"minReaderVersion":1,"minWriterVersion":1}}
        {"metaData":{"id":"t","format":{"provider":"parquet"},"partitionColumns":[],"configuration":{},"schemaString":"{'type':'struct','fields':[{'name':'id','type':'long','nullable':true,'metadata':{}}]}"}}
        {"add":{"path":"%sp.parquet","partitionValues":{},"size":1,"modificationTime":1,"dataChange":true}}\
        """
            .replace("'", "\\\"")
            .formatted(prefix));
  }
}
