package dev.penstock.io.scan;

import static java.util.stream.Collectors.joining;

import dev.penstock.Wording;
import java.io.Serializable;
import java.util.Map;
import java.util.stream.Stream;

/**
 * What a file needs around some records, for the reader that rejected them to read them again.
 *
 * @param format csv or json for text as its file has it, and {@link #VALUES} for JSON made from
 *     values
 * @param encoding the one that the reader was given; empty if it finds that out itself
 * @param guesses the keys that the whole file showed, and that a few of its records may not
 */
public record RecordLayout(
    String format, String encoding, String header, String footer, String guesses)
    implements Serializable {
  public static final RecordLayout VALUES = new RecordLayout("values", "", "", "", "");

  public static RecordLayout of(String format, ReadOptions options, String header, String footer) {
    return new RecordLayout(format, options.text("encoding").orElse(""), header, footer, "");
  }

  /** The same, with those of a file's guesses that decide what a value means. */
  public RecordLayout guessing(Map<String, String> all) {
    return new RecordLayout(
        format,
        encoding,
        header,
        footer,
        Stream.of("date_format", "decimal_separator")
            .filter(all::containsKey)
            .map(key -> key + ": " + Wording.quoted(all.getOrDefault(key, "")))
            .collect(joining(", ")));
  }
}
