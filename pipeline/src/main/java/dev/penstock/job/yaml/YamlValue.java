package dev.penstock.job.yaml;

import dev.penstock.Wording;
import dev.penstock.io.storage.Storage;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A piece of a job file: a text, a list or a mapping, with its line. Every scalar stays text until
 * its key says what it is, so YAML cannot turn NO into false or 007 into 7.
 *
 * @param line 0 for what came from the command line
 * @param base the folder that a relative path in it starts from; empty for the working directory
 * @param quoted whether it is written so that YAML would take it for nothing but text
 */
public record YamlValue(
    int line,
    @Nullable String scalar,
    @Nullable List<YamlValue> list,
    @Nullable Map<String, YamlValue> mapping,
    String base,
    boolean quoted) {
  public YamlValue(
      int line,
      @Nullable String scalar,
      @Nullable List<YamlValue> list,
      @Nullable Map<String, YamlValue> mapping,
      String base) {
    this(line, scalar, list, mapping, base, false);
  }

  public static YamlValue of(String text) {
    return new YamlValue(0, text, null, null, "");
  }

  public static YamlValue of(List<YamlValue> items) {
    return new YamlValue(0, null, items, null, "");
  }

  public static YamlValue of(Map<String, YamlValue> entries) {
    return new YamlValue(0, null, null, entries, "");
  }

  public JobFileException mistake(String message) {
    return new JobFileException(line, message);
  }

  public boolean isBlank() {
    return scalar != null && scalar.isEmpty();
  }

  public String text(String what) {
    if (scalar == null) {
      throw mistake(
          what
              + " must be a single value, not a "
              + (list != null
                  ? "list."
                  : "mapping. Text that begins with {{ needs quotes around it."));
    }
    return scalar;
  }

  /** A single value is a list of one. */
  public List<YamlValue> items(String what) {
    if (mapping != null) {
      throw mistake(what + " must be a list, like [a, b], or lines that begin with a dash.");
    }
    return list != null ? list : isBlank() ? List.of() : List.of(this);
  }

  public List<String> texts(String what) {
    return items(what).stream().map(item -> item.text("each of " + what)).toList();
  }

  public Map<String, YamlValue> entries(String what) {
    if (mapping == null && !isBlank()) {
      throw mistake(what + " must be a mapping, with lines like key: value.");
    }
    return mapping != null ? mapping : Map.of();
  }

  /** The entries, all of whose keys must be known ones. */
  public Map<String, YamlValue> entries(String what, Collection<String> keys) {
    List<JobFileException> mistakes = new ArrayList<>();
    Map<String, YamlValue> entries = entries(what, keys, mistakes::add);
    JobFileException.refuse(mistakes);
    return entries;
  }

  /**
   * The same, going on past unknown keys. A misspelled one is taken for what it most likely means.
   */
  public Map<String, YamlValue> entries(
      String what, Collection<String> keys, Consumer<JobFileException> mistakes) {
    Map<String, YamlValue> known = new LinkedHashMap<>();
    String last = "";
    for (Map.Entry<String, YamlValue> entry : entries(what).entrySet()) {
      String key = entry.getKey();
      YamlValue value = entry.getValue();
      if (keys.contains(key)) {
        known.put(key, value);
        last = key;
      } else if (value.isBlank()
          && known.containsKey(last)
          && (!key.matches("\\w+") || Wording.nearest(key, keys).isEmpty())) {
        throw value.mistake(
            String.format(
                "%s has no key %s. If that is part of %s, put quotes around the whole value:"
                    + " between { }, a comma ends it.",
                what, Wording.quoted(key), last));
      } else {
        mistakes.accept(value.mistake(what + " has no key " + Wording.unknown(key, keys)));
        Wording.nearest(key, keys).ifPresent(meant -> known.putIfAbsent(meant, value));
      }
    }
    return known;
  }

  /** A mapping of texts, none of them blank, in order. */
  public Map<String, String> textsByName(String what) {
    Map<String, String> texts = new LinkedHashMap<>();
    for (Map.Entry<String, YamlValue> entry : entries(what).entrySet()) {
      String text = entry.getValue().text(entry.getKey());
      if (text.isBlank()) {
        String hint = " has no value. Between { }, text with a comma in it needs quotes.";
        throw entry.getValue().mistake(Wording.quoted(entry.getKey()) + " in " + what + hint);
      }
      texts.put(entry.getKey(), text);
    }
    return texts;
  }

  public boolean flag(String what) {
    String text = text(what).strip();
    if (!text.matches("(?i)true|false|yes|no")) {
      throw mistake(what + " is " + Wording.quoted(text) + ", but must be true or false.");
    }
    return text.matches("(?i)true|yes");
  }

  public int number(String what) {
    try {
      return Integer.parseInt(text(what).strip().replace("_", ""));
    } catch (NumberFormatException e) {
      throw mistake(
          String.format(
              "%s is %s, but must be a whole number, up to %s.",
              what, Wording.quoted(text(what)), Integer.MAX_VALUE));
    }
  }

  /** The text as a path that means the same from any folder. */
  public String path(String what) {
    return resolved(text(what));
  }

  /** The text as a database's URL that means the same from any folder. */
  public String url(String what) {
    String url = text(what);
    return url.matches("embedded:.+") && !Storage.isUrl(base)
        ? "embedded:" + resolved(url.substring("embedded:".length()))
        : url;
  }

  private String resolved(String path) {
    if (path.startsWith("~/")) {
      return System.getProperty("user.home") + path.substring(1);
    } else if (path.isBlank() || base.isEmpty() || path.startsWith("/") || Storage.isUrl(path)) {
      return path;
    }
    String folder = base;
    String rest = path.replaceFirst("^(\\./)+", "");
    for (; rest.startsWith("../") && Storage.isUrl(folder); rest = rest.substring(3)) {
      folder = folder.replaceFirst("[^/]+/$", "");
    }
    return folder + rest;
  }
}
