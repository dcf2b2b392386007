package dev.penstock.cli;

import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.anyOf;
import static org.hamcrest.Matchers.contains;
import static org.hamcrest.Matchers.is;

import dev.penstock.io.embedded.JournaledPath;
import dev.penstock.services.Processes;
import dev.penstock.services.Wire;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.h2.store.fs.FileBaseDefault;
import org.h2.store.fs.FilePath;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Whenever an overwrite is killed, the embedded database is wholly old or wholly new. */
class EmbeddedCrashIT {
  private static final int ROWS = 30_000;
  private static volatile Runnable afterWrite = () -> {};

  @TempDir Path folder;

  private String job(int version, String keys) {
    return Cli.job(
        folder,
        Cli.rows(
            "SELECT id, "
                + version
                + " AS version, repeat(id, 30) AS text FROM range("
                + ROWS
                + ")"),
        "{type: WriteToSqlServer, config: {table: t, mode: overwrite" + keys + "}}");
  }

  private void overwrite(int version) {
    Cli.in(folder).quick("run", job(version, "")).ok();
  }

  @Test
  void realKillsInTheCommitAndTheCloseDoNoDamage() throws IOException, InterruptedException {
    overwrite(1);
    Path signal = folder.resolve("committing");
    int runs = 1;
    for (int delay : new int[] {30, 400}) {
      String job = job(runs + 1, ", post_actions: [\"CALL FILE_WRITE('now', '" + signal + "')\"]");
      Files.writeString(signal, "");
      Process run =
          Cli.in(folder)
              .start(
                  folder.resolve("log"),
                  List.of(),
                  Main.class,
                  Stream.concat(Stream.of("run", job), Cli.QUICK.stream()).toList());
      try {
        Processes.awaitText(run, signal, "now");
        Thread.sleep(delay);
      } finally {
        run.destroyForcibly().waitFor();
      }
      String state = state(folder);
      assertThat(state, anyOf(is(whole(runs)), is(whole(runs + 1))));
      runs += state.equals(whole(runs)) ? 0 : 1;
    }
  }

  @Test
  void aCommitWithNoCheckpointIsNotReportedAsPublished() {
    try (Wire.Tapping tapping =
        Wire.listen(
            (call, sql, done) -> {
              if (sql.startsWith("CHECKPOINT")) {
                throw new SQLException("No space left on device", "90028", 90028);
              }
            })) {
      Cli.in(folder)
          .quick("load", Cli.write(folder.resolve("in.csv"), "id\n1\n"), "--table", "t")
          .failure(3);
    }
  }

  private static String whole(int version) {
    return version + "," + version + "," + ROWS + "," + version;
  }

  /** A killed process leaves its files as its last write left them, so a copy stands for a kill. */
  @Test
  void theFileIsWhollyOldOrWhollyNewAfterEveryWriteOfAnOverwrite() throws IOException {
    overwrite(1);
    List<Path> copies = new CopyOnWriteArrayList<>();
    FilePath.register(new Observed());
    try (Wire.Tapping tapping =
        Wire.listen(
            (call, sql, done) -> {
              if (sql.equals("DELETE FROM \"dbo\".\"t\"")) {
                afterWrite = () -> copies.add(copy(copies.size()));
              }
            })) {
      overwrite(2);
    } finally {
      afterWrite = () -> {};
      FilePath.register(new JournaledPath());
    }

    assertThat(
        copies.stream().map(EmbeddedCrashIT::state).distinct().toList(),
        contains(whole(1), whole(2)));
  }

  private Path copy(int number) {
    try {
      Path place = Files.createDirectory(folder.resolve("after-" + number));
      for (String name : List.of("db.mv.db", "db.mv.db-journal")) {
        if (Files.exists(folder.resolve(name))) {
          Files.copy(folder.resolve(name), place.resolve(name));
        }
      }
      return place;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The table's versions and rows, and the runs that the ledger holds. */
  private static String state(Path copy) {
    Cli.Outcome answer =
        Cli.in(copy)
            .run(
                "query",
                "--format",
                "csv",
                "SELECT MIN(version), MAX(version), COUNT(text), (SELECT COUNT(*) FROM"
                    + " penstock_runs) FROM t");
    return answer.out().lines().skip(1).collect(joining()) + answer.err();
  }

  /** Takes the place of the file system that the embedded database is opened through. */
  public static final class Observed extends JournaledPath {
    @Override
    public FileChannel open(String mode) throws IOException {
      FileChannel file = super.open(mode);
      return new FileBaseDefault() {
        @Override
        public int write(ByteBuffer bytes, long position) throws IOException {
          int written = file.write(bytes, position);
          afterWrite.run();
          return written;
        }

        @Override
        protected void implTruncate(long size) throws IOException {
          file.truncate(size);
          afterWrite.run();
        }

        @Override
        public int read(ByteBuffer bytes, long position) throws IOException {
          return file.read(bytes, position);
        }

        @Override
        public void force(boolean metaData) throws IOException {
          file.force(metaData);
          afterWrite.run();
        }

        @Override
        public long size() throws IOException {
          return file.size();
        }

        @Override
        public FileLock tryLock(long position, long size, boolean shared) throws IOException {
          return file.tryLock(position, size, shared);
        }

        @Override
        protected void implCloseChannel() throws IOException {
          file.close();
        }
      };
    }
  }
}
