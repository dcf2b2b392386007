package dev.penstock.job.yaml;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNullElse;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Storage;
import dev.penstock.io.text.Utf8;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.Reader;
import java.io.StringWriter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.snakeyaml.engine.v2.api.LoadSettings;
import org.snakeyaml.engine.v2.api.YamlUnicodeReader;
import org.snakeyaml.engine.v2.api.lowlevel.Compose;
import org.snakeyaml.engine.v2.exceptions.Mark;
import org.snakeyaml.engine.v2.exceptions.MarkedYamlEngineException;
import org.snakeyaml.engine.v2.exceptions.ReaderException;
import org.snakeyaml.engine.v2.exceptions.YamlEngineException;
import org.snakeyaml.engine.v2.nodes.MappingNode;
import org.snakeyaml.engine.v2.nodes.Node;
import org.snakeyaml.engine.v2.nodes.NodeTuple;
import org.snakeyaml.engine.v2.nodes.ScalarNode;
import org.snakeyaml.engine.v2.nodes.SequenceNode;

/** A job or parameter file, from the disk or from storage. JSON is YAML too. */
public record YamlFile(String name, List<String> lines, YamlValue root) {
  private static final int MOST_BYTES = 3 << 20;
  private static final int MOST_VALUES = 200_000;
  private static final int DEEPEST = 20;

  public static YamlFile read(String location, Storage storage) {
    Location place = storage.resolve(location, Retries.DEFAULT);
    String name = place.label();
    String base =
        place.store().isRemote()
            ? name.substring(0, name.lastIndexOf('/') + 1)
            : place.path().substring(0, place.path().lastIndexOf('/') + 1);
    String text = decode(name, place.readAll(MOST_BYTES));
    try {
      Optional<Node> root =
          new Compose(LoadSettings.builder().setAllowNonScalarKeys(true).build())
              .composeString(text);
      YamlValue empty = new YamlValue(1, "", null, null, base);
      YamlValue whole =
          root.map(node -> new Conversion(base).value(node, line(node), 0)).orElse(empty);
      return new YamlFile(name, text.lines().toList(), whole);
    } catch (
        MarkedYamlEngineException
            e) { // Its own message quotes the line or a word of it, which may be a secret.
      int line = e.getProblemMark().map(Mark::getLine).orElse(0) + 1;
      throw new InvalidJobException(
          String.format(
              "%s, line %s: this is not valid YAML: %s. Indent with spaces, and put quotes around"
                  + " text that has \": \" in it or begins with a sign such as {, * or |.",
              name,
              line,
              e.getProblem().replaceFirst("(?s)((?<=alias|handle) |, but found |\n).*", "")));
    } catch (ReaderException e) {
      throw new InvalidJobException(
          name
              + ", line "
              + Math.max(1, text.substring(0, text.indexOf(e.getCodePoint()) + 1).lines().count())
              + String.format(
                  Locale.ROOT,
                  ": YAML does not allow the character U+%04X. Remove it.",
                  e.getCodePoint()));
    } catch (YamlEngineException | StackOverflowError e) {
      throw new InvalidJobException(
          String.format(
              "%s is not YAML that Penstock can read: %s.",
              name, requireNonNullElse(e.getMessage(), "it is nested too deeply")));
    } catch (JobFileException e) {
      throw new InvalidJobException(e.in(name));
    }
  }

  private static String decode(String name, byte[] bytes) {
    StringWriter text = new StringWriter();
    try (Reader reader = new YamlUnicodeReader(new ByteArrayInputStream(bytes))) {
      reader.transferTo(text);
      return text.toString();
    } catch (IOException e) {
      long line =
          new String(
                  bytes, 0, Math.max(0, Utf8.firstInvalid(bytes, 0, bytes.length)) + 1, ISO_8859_1)
              .lines()
              .count();
      throw new InvalidJobException(
          name + ", line " + line + ": the text is not UTF-8. Save the file as UTF-8.");
    }
  }

  private static int line(Node node) {
    return node.getStartMark().map(Mark::getLine).orElse(0) + 1;
  }

  private static final class Conversion {
    private final String base;
    private int values;

    Conversion(String base) {
      this.base = base;
    }

    YamlValue value(Node node, int line, int depth) {
      if (++values > MOST_VALUES || depth > DEEPEST) {
        throw new JobFileException(
            line, "the file is nested too deeply, or its aliases make it too large.");
      } else if (node instanceof SequenceNode list) {
        List<YamlValue> items =
            list.getValue().stream().map(it -> value(it, line(it), depth + 1)).toList();
        return new YamlValue(line, null, items, null, base);
      } else if (node instanceof ScalarNode scalar) {
        return new YamlValue(line, scalar.getValue(), null, null, base, !scalar.isPlain());
      }
      Map<String, YamlValue> entries = new LinkedHashMap<>();
      Map<String, YamlValue> merged = new LinkedHashMap<>();
      for (NodeTuple entry : ((MappingNode) node).getValue()) {
        YamlValue key = value(entry.getKeyNode(), line(entry.getKeyNode()), depth + 1);
        String name = key.text("a key");
        YamlValue value = value(entry.getValueNode(), key.line(), depth + 1);
        if (name.equals("<<")) {
          (value.list() != null ? value.list() : List.of(value))
              .forEach(each -> each.entries("<<").forEach(merged::putIfAbsent));
        } else if (entries.put(name, value) != null) {
          throw key.mistake("the key " + Wording.quoted(name) + " stands twice. Remove one.");
        }
      }
      merged.forEach(entries::putIfAbsent);
      return new YamlValue(line, null, null, entries, base);
    }
  }

  /** The line between two others that holds some text; the first of them if none does. */
  public int lineOf(String text, int from, int to) {
    Pattern whole = Pattern.compile("(?<![\\p{L}\\d_])" + Pattern.quote(text) + "(?![\\p{L}\\d_])");
    return IntStream.rangeClosed(Math.max(1, from), Math.min(to, lines.size()))
        .filter(
            line ->
                !lines.get(line - 1).strip().startsWith("#")
                    && whole.matcher(lines.get(line - 1)).find())
        .findFirst()
        .orElse(from);
  }
}
