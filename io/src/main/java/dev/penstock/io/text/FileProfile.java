package dev.penstock.io.text;

import dev.penstock.io.infer.ParseOptions;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.storage.StoredFile;
import java.io.Serializable;
import java.nio.charset.Charset;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Supplier;

/**
 * What is known of one file.
 *
 * @param seekable whether a split can begin in the middle of it
 */
record FileProfile(String charset, boolean seekable, TextFormat.Findings findings)
    implements Serializable {
  static final long WHOLE = Long.MAX_VALUE;

  static FileProfile of(
      StoredFile file,
      FileText text,
      long bytes,
      TextFormat format,
      ReadOptions options,
      ParseOptions parsing) {
    Charset charset = text.charset(options.text("encoding").map(Charset::forName), bytes);
    Supplier<InputBuffer> opener =
        () -> {
          InputBuffer buffer = text.open(charset, bytes);
          buffer.skipByteOrderMark();
          return buffer;
        };
    return new FileProfile(
        charset.name(),
        text.isSeekable(charset),
        format.profile(new TextFormat.Sample(file.name(), opener, bytes, options, parsing)));
  }

  /** The options that were not given, with the values that stand in for them. */
  Map<String, String> guesses(TextFormat format, ReadOptions options) {
    Map<String, String> guesses = new LinkedHashMap<>();
    if (format.takes("encoding") && options.text("encoding").isEmpty()) {
      guesses.put("encoding", charset);
    }
    guesses.putAll(findings.guesses());
    return guesses;
  }
}
