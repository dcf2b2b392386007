package dev.penstock.io.embedded;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNotNull;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class JournaledFileTest {
  private static final int BLOCK = RollbackJournal.BLOCK;
  private final Random random = new Random(3);

  @TempDir Path folder;

  private Path path() {
    return folder.resolve("db.mv.db");
  }

  private JournaledFile open() throws IOException {
    JournaledFile file = new JournaledFile(path());
    assertNotNull(file.tryLock());
    return file;
  }

  private byte[] blocks(int count) {
    byte[] bytes = new byte[count * BLOCK];
    random.nextBytes(bytes);
    return bytes;
  }

  private byte[] afterOpening() throws IOException {
    open().close();
    assertFalse(Files.exists(JournaledFile.journalOf(path())));
    return Files.readAllBytes(path());
  }

  /** Random writes, cuts and syncs. Gives the content that the file then shows. */
  private byte[] scribble(JournaledFile file) throws IOException {
    for (int i = 1 + random.nextInt(8); i > 0; i--) {
      int blocks = (int) (file.size() / BLOCK);
      file.write(
          ByteBuffer.wrap(blocks(1 + random.nextInt(random.nextBoolean() ? 4 : 400))),
          (long) BLOCK * random.nextInt(random.nextInt(4) == 0 ? 1 : blocks + 1));
      if (random.nextInt(3) == 0) {
        file.truncate((long) BLOCK * (1 + random.nextInt(blocks + 1)));
        file.force(true);
      }
    }
    ByteBuffer content = ByteBuffer.allocate((int) file.size());
    file.read(content, 0);
    return content.array();
  }

  @Test
  void aFileThatWasNotClosedCleanlyReturnsToItsLastCheckpoint() throws IOException {
    byte[] expected = new byte[0];
    for (int life = 0; life < 40; life++) {
      try (JournaledFile file = open()) {
        if (life > 0 && random.nextBoolean()) {
          expected = scribble(file);
          JournaledFile.checkpoint(() -> file.force(true));
        }
        scribble(file);
      }
      assertArrayEquals(expected, afterOpening());
    }
  }

  @Test
  void aCleanCloseKeepsWhatWasWritten() throws IOException {
    byte[] header = Arrays.copyOf("H:2,block:2,clean:1,format:3\n".getBytes(UTF_8), BLOCK);
    Files.write(path(), blocks(9));
    try (JournaledFile file = open()) {
      file.truncate(BLOCK);
      file.write(ByteBuffer.wrap(header), 0);
    }
    assertArrayEquals(header, afterOpening());
  }

  @Test
  void aJournalThatWasCutOffBeforeItsWriteChangesNothing() throws IOException {
    byte[] old = blocks(3);
    Files.write(path(), old);
    try (JournaledFile file = open()) {
      file.write(ByteBuffer.wrap(blocks(2)), 0);
    }
    byte[] journal = Files.readAllBytes(JournaledFile.journalOf(path()));
    for (int length = 0; length < journal.length; length += length < 50 ? 1 : 997) {
      Files.write(path(), old);
      Files.write(JournaledFile.journalOf(path()), Arrays.copyOf(journal, length));
      assertArrayEquals(old, afterOpening());
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 5})
  void theJournalOfAFileThatHasBeenReplacedOrDeletedIsDropped(int blocks) throws IOException {
    Files.write(path(), blocks(3));
    try (JournaledFile file = open()) {
      scribble(file);
    }
    byte[] other = blocks(blocks);
    Files.write(path(), other);
    assertArrayEquals(other, afterOpening());
  }
}
