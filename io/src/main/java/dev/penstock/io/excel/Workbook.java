package dev.penstock.io.excel;

import static java.util.Objects.requireNonNullElse;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.archive.Zip;
import dev.penstock.io.storage.ByteSource;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.text.Signatures;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** The parts of an .xlsx file: its sheets, its texts and its number formats. */
final class Workbook {
  private static final int MOST_ITEMS = 1 << 20;
  private static final String AS_XLSX = " Save it as .xlsx, or its sheet as CSV.";

  final StoredFile file;
  final List<Sheet> sheets = new ArrayList<>();
  private final ByteSource source;
  private final Map<String, StoredFile> parts = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private final List<NumberFormat> formats = new ArrayList<>();
  private final @Nullable SharedStrings strings;
  boolean from1904;

  /** Whether its writer asks Excel to calculate all formulas, as those do that calculate none. */
  boolean uncalculated;

  /** One with cells, and not a chart. */
  record Sheet(String name, boolean visible, String part) {}

  private record Link(String type, String part) {}

  /** The source gives the file's own bytes. */
  Workbook(ByteSource source, StoredFile given) {
    this.source = source;
    file =
        new StoredFile(
            given.url(),
            given.name(),
            given.path(),
            given.size(),
            given.version(),
            given.modifiedMillis());
    requireZip();
    Zip.entries(source, file).forEach(entry -> parts.put(Zip.pathIn(file, entry), entry));
    String main = target(links(""), "officeDocument").orElse("xl/workbook.xml");
    if (main.endsWith(".bin") || parts.containsKey("xl/workbook.bin")) {
      throw new PenstockException(
          file.name() + " is a binary workbook (.xlsb), which Penstock does not read." + AS_XLSX);
    }
    Xml xml = parts.containsKey(main) ? open(main) : null;
    if (xml == null || !xml.next(0) || !xml.is("workbook")) {
      throw new PenstockException(
          file.name()
              + " is another kind of document or an archive, and no Excel workbook. Save it as"
              + " .xlsx; an archive of workbooks must be named .zip.");
    }
    Map<String, Link> links = links(main);
    readSheets(xml, links);
    target(links, "styles")
        .or(() -> Optional.of("xl/styles.xml"))
        .filter(parts::containsKey)
        .map(this::open)
        .ifPresent(this::readStyles);
    strings =
        target(links, "sharedStrings")
            .or(() -> Optional.of("xl/sharedStrings.xml"))
            .filter(parts::containsKey)
            .map(this::open)
            .map(SharedStrings::new)
            .orElse(null);
  }

  private void requireZip() {
    byte[] head = source.head(file, 4);
    if (Signatures.isOldOffice(head)) {
      throw new PenstockException(
          file.name()
              + (mentions("EncryptedPackage")
                  ? " is an encrypted workbook. Open it in Excel, remove its password or its"
                      + " sensitivity label, and save it as .xlsx."
                  : " is a workbook of the old kind (.xls), which Penstock does not read."
                      + AS_XLSX));
    } else if (!Zip.begins(head)) {
      throw new PenstockException(
          file.name()
              + " is not an Excel workbook. Narrow the path, as with *.xlsx, or use another"
              + " reader.");
    }
  }

  /** The names of such a file's streams are near one of its ends. */
  private boolean mentions(String stream) {
    byte[] piece = new byte[(int) Math.min(file.size(), 1 << 20)];
    return LongStream.of(0, file.size() - piece.length)
        .anyMatch(
            offset -> {
              source.read(file, offset, piece, 0, piece.length);
              return new String(piece, StandardCharsets.ISO_8859_1)
                  .contains(
                      new String(
                          stream.getBytes(StandardCharsets.UTF_16LE), StandardCharsets.ISO_8859_1));
            });
  }

  Xml open(String part) {
    StoredFile entry = parts.get(part);
    if (entry == null) {
      throw new PenstockException(
          file.name()
              + " lacks its part "
              + part
              + ". Open the workbook in Excel, and save it again.");
    }
    return new Xml(source, entry);
  }

  /** The parts that one refers to, by their ids. */
  private Map<String, Link> links(String part) {
    String folder = part.substring(0, part.lastIndexOf('/') + 1);
    String name = folder + "_rels/" + part.substring(folder.length()) + ".rels";
    Map<String, Link> links = new LinkedHashMap<>();
    for (Xml xml = parts.containsKey(name) ? open(name) : null;
        xml != null && xml.next(0, "Relationship");
        requireFew(xml, links.size())) {
      String target = xml.attribute("Target").replace('\\', '/');
      String path = target.startsWith("/") ? target.substring(1) : folder + target;
      links.put(
          xml.attribute("Id"),
          new Link(
              xml.attribute("Type").replaceFirst(".*/", ""),
              requireNonNullElse(org.apache.commons.io.FilenameUtils.normalize(path, true), path)));
    }
    return links;
  }

  private static Optional<String> target(Map<String, Link> links, String type) {
    return links.values().stream()
        .filter(link -> link.type().equals(type))
        .map(Link::part)
        .findFirst();
  }

  private static void requireFew(Xml xml, int count) {
    if (count > MOST_ITEMS) {
      throw xml.damaged("it lists more than " + Wording.count(MOST_ITEMS, "item"));
    }
  }

  private void readSheets(Xml xml, Map<String, Link> links) {
    while (xml.next(0)) {
      if (xml.is("workbookPr")) {
        from1904 |= xml.flag("date1904");
      } else if (xml.is("calcPr")) {
        uncalculated = xml.flag("fullCalcOnLoad");
      } else if (xml.is("sheet")) {
        Link link =
            links.getOrDefault(
                xml.attribute("id"), new Link("worksheet", "for sheet " + xml.attribute("name")));
        if (link.type().equals("worksheet")) {
          sheets.add(
              new Sheet(
                  Xml.unescaped(xml.attribute("name")),
                  xml.attribute("state").matches("|visible"),
                  link.part()));
        }
        requireFew(xml, sheets.size());
      }
    }
  }

  private void readStyles(Xml xml) {
    Map<Integer, NumberFormat> own = new HashMap<>();
    while (xml.next(0)) {
      int list = xml.depth();
      if (xml.is("numFmts")) {
        for (; xml.next(list, "numFmt"); requireFew(xml, own.size())) {
          own.put(
              xml.number(xml.attribute("numFmtId")), NumberFormat.of(xml.attribute("formatCode")));
        }
      } else if (xml.is("cellXfs")) {
        for (; xml.next(list, "xf"); requireFew(xml, formats.size())) {
          int id = xml.number("0" + xml.attribute("numFmtId"));
          formats.add(own.getOrDefault(id, NumberFormat.builtIn(id)));
        }
      }
    }
  }

  NumberFormat format(int style) {
    return style >= 0 && style < formats.size() ? formats.get(style) : NumberFormat.NUMBER;
  }

  byte @Nullable [] sharedString(int index) {
    return strings == null ? null : strings.get(index);
  }
}
