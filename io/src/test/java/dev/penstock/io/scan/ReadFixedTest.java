package dev.penstock.io.scan;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.startsWith;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.penstock.PenstockException;
import dev.penstock.io.files.FormatContract;
import dev.penstock.io.files.InMemory;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;

class ReadFixedTest extends FormatContract<ReadFixed> {
  @Override
  protected ReadFixed reader(String path) {
    return ReadFixed.from(path, 0);
  }

  @Override
  protected byte[] file(List<List<String>> records) {
    ByteBuffer bytes = ByteBuffer.allocate(ReadFixed.RECORD * records.size());
    for (List<String> record : records) {
      bytes
          .putInt(Integer.parseInt(record.get(0)))
          .put(Arrays.copyOf(record.get(1).getBytes(UTF_8), 8));
      bytes.putInt(Integer.parseInt(record.get(2).replace("dear", "-1").replace(".", "")));
    }
    return bytes.array();
  }

  @Override
  protected int firstLine() {
    return 1;
  }

  @Test
  void splitsThatLeaveAGapFailAtOnceAndNameTheFile() {
    InMemory files =
        new InMemory().with(file(Collections.nCopies(3, List.of("1", "a", "1.25")))).cutEvery(1);

    assertThat(
        assertThrows(PenstockException.class, () -> files.read(ReadFixed.from("/", 1)))
            .getMessage(),
        startsWith("f1: one split ends at 16, and the next begins at 32"));
  }
}
