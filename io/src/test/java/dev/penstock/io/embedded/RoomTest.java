package dev.penstock.io.embedded;

import static dev.penstock.io.dialect.TestDatabase.load;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.arrayContaining;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.lessThan;

import dev.penstock.io.dialect.TestDatabase;
import java.io.File;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RoomTest {
  private static final String ROWS =
      "SELECT id, repeat(md5(string(id)), 60) AS v FROM range(16000)";
  private static final long BYTES = 16_000 * 60 * 32;

  @TempDir Path folder;

  /** An append stages outside the file, and a merge within it. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aLoadLeavesTheFileLittleLargerThanItsRows(boolean merges) {
    TestDatabase database = TestDatabase.embedded(folder);

    load(ROWS, merges ? database.merging("t", "id") : database.table("t")).ok();

    File[] files = folder.toFile().listFiles();
    assertThat(files.length, is(1));
    assertThat(files[0].length(), lessThan(BYTES * 3 / 2));
    assertThat(
        database.query("SELECT COUNT(DISTINCT id), SUM(id), SUM(LEN(v)) FROM t").split(","),
        arrayContaining("16000", "127992000", String.valueOf(BYTES)));
  }
}
