package dev.penstock.io.excel;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.PenstockException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A workbook's table of texts. It is read only as far as is needed, and most of a large one lies in
 * temporary files.
 */
final class SharedStrings {
  private static final int PAGE = 16 << 20;
  private static final int IN_HEAP = 1 << 20;

  private final Xml xml;
  private final Pages texts = new Pages();
  // Where each text ends.
  private final Pages ends = new Pages();
  private long count;

  SharedStrings(Xml xml) {
    this.xml = xml;
  }

  /** As UTF-8. Null if there is no such text. */
  byte @Nullable [] get(int index) {
    while (count <= index && xml.next(0, "si")) {
      texts.add(xml.richText().getBytes(UTF_8));
      ends.add(ByteBuffer.allocate(Long.BYTES).putLong(texts.size).array());
      count++;
    }
    if (index < 0 || index >= count) {
      return null;
    }
    long from = index == 0 ? 0 : endOf(index - 1);
    return texts.get(from, (int) (endOf(index) - from));
  }

  private long endOf(int index) {
    return ByteBuffer.wrap(ends.get((long) index * Long.BYTES, Long.BYTES)).getLong();
  }

  /** Bytes that only grow. */
  private static final class Pages {
    private final List<ByteBuffer> pages = new ArrayList<>(List.of(ByteBuffer.allocate(IN_HEAP)));
    long size;

    void add(byte[] bytes) {
      for (int done = 0; done < bytes.length; ) {
        if (!pages.get(pages.size() - 1).hasRemaining()) {
          pages.add(mapped());
        }
        ByteBuffer last = pages.get(pages.size() - 1);
        int length = Math.min(bytes.length - done, last.remaining());
        last.put(bytes, done, length);
        done += length;
      }
      size += bytes.length;
    }

    byte[] get(long from, int length) {
      byte[] bytes = new byte[length];
      for (int done = 0; done < length; ) {
        long beyond = from + done - IN_HEAP;
        ByteBuffer page = pages.get(beyond < 0 ? 0 : 1 + (int) (beyond / PAGE));
        int at = (int) (beyond < 0 ? from + done : beyond % PAGE);
        int piece = Math.min(length - done, page.capacity() - at);
        page.get(at, bytes, done, piece);
        done += piece;
      }
      return bytes;
    }

    /** The file has no name once it is mapped, and goes when the page does. */
    private static ByteBuffer mapped() {
      try (FileChannel file =
          FileChannel.open(
              Files.createTempFile("penstock-strings", ""),
              StandardOpenOption.READ,
              StandardOpenOption.WRITE,
              StandardOpenOption.DELETE_ON_CLOSE)) {
        return file.map(FileChannel.MapMode.READ_WRITE, 0, PAGE);
      } catch (IOException e) {
        throw new PenstockException(
            "a workbook's texts need a temporary file, which cannot be made: "
                + e
                + ". Set java.io.tmpdir to a folder with room.",
            e);
      }
    }
  }
}
