package dev.penstock.io.embedded;

import static dev.penstock.io.embedded.RollbackJournal.BLOCK;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.h2.mvstore.DataUtils;

/**
 * Follows H2's writes to learn what the file's header should say. Until a clean close, H2 2.5 names
 * the chunk before the newest there. The next open may then miss the newest chunks, and show an
 * older version or the middle of a commit.
 */
final class StoreHeader {
  private Map<String, String> newestChunk = Map.of();
  private long newestBlock;
  private boolean clean;

  /** H2 writes a header or a chunk in one piece, and each begins with a line of keys and values. */
  void observe(ByteBuffer bytes, long position) {
    String line = firstLine(bytes);
    clean = position == 0 && line.contains(",clean:1");
    if (line.startsWith("chunk:")) {
      Map<String, String> chunk = DataUtils.parseMap(line);
      if (version(chunk) >= version(newestChunk)) {
        newestChunk = chunk;
        newestBlock = position / BLOCK;
      }
    }
  }

  /** Whether the last write was the mark of a clean close. */
  boolean isClean() {
    return clean;
  }

  /** What to write over the file's header, unless that names the newest chunk already. */
  Optional<ByteBuffer> correct(ByteBuffer header) {
    if (newestChunk.isEmpty()) {
      return Optional.empty();
    }
    HashMap<String, String> keys = DataUtils.parseMap(firstLine(header));
    if (version(keys) >= version(newestChunk)) {
      return Optional.empty();
    }
    keys.remove("fletcher");
    keys.put("block", Long.toHexString(newestBlock));
    keys.put("chunk", newestChunk.get("chunk"));
    keys.put("version", newestChunk.get("version"));
    StringBuilder text = DataUtils.appendMap(new StringBuilder(), keys);
    byte[] summed = text.toString().getBytes(ISO_8859_1);
    DataUtils.appendMap(text, "fletcher", DataUtils.getFletcher32(summed, 0, summed.length));
    byte[] line = text.append('\n').toString().getBytes(ISO_8859_1);
    return Optional.of(ByteBuffer.allocate(2 * BLOCK).put(0, line).put(BLOCK, line));
  }

  private static long version(Map<String, String> keys) {
    return DataUtils.readHexLong(keys, "version", 0);
  }

  private static String firstLine(ByteBuffer bytes) {
    return ISO_8859_1
        .decode(bytes.slice(bytes.position(), Math.min(bytes.remaining(), BLOCK)))
        .toString()
        .split("\n", 2)[0]
        .strip();
  }
}
