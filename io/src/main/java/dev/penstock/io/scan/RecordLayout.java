package dev.penstock.io.scan;

import java.io.Serializable;

/**
 * What a file needs around some records, for the reader that rejected them to read them again.
 *
 * @param format csv or json for text as its file has it, and {@link #VALUES} for JSON made from
 *     values
 * @param encoding the one that the reader was given; empty if it finds that out itself
 */
public record RecordLayout(String format, String encoding, String header, String footer)
    implements Serializable {
  public static final RecordLayout VALUES = new RecordLayout("values", "", "", "");

  public static RecordLayout of(String format, ReadOptions options, String header, String footer) {
    return new RecordLayout(format, options.text("encoding").orElse(""), header, footer);
  }
}
