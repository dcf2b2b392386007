package dev.penstock.watch;

import dev.penstock.cli.Cli;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import org.junit.jupiter.api.io.TempDir;

/** Folders that files arrive in, and the steps of jobs that read them. */
abstract class Feeds {
  @TempDir Path folder;

  Cli cli() {
    return Cli.in(folder);
  }

  void arrive(String name, String text, int secondsAgo) throws IOException {
    Files.setLastModifiedTime(
        Path.of(Cli.write(folder.resolve(name), text)),
        FileTime.from(Instant.now().minusSeconds(secondsAgo)));
  }

  static String read(String name, String keys) {
    return "{type: ReadFromCsv, name: "
        + name
        + ", config: {path: "
        + name
        + (keys.isEmpty() ? "" : ", " + keys)
        + "}}";
  }

  static String sql(String inputs, String query) {
    return "{type: Sql, input: [" + inputs + "], config: {query: '" + query + "'}}";
  }

  static String write(String keys) {
    return "{type: WriteToSqlServer, config: {table: " + keys + "}}";
  }

  Cli.Outcome watch(String job) {
    return cli().quick("watch", job, "--for", "1ms");
  }
}
