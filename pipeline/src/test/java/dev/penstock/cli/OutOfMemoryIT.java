package dev.penstock.cli;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class OutOfMemoryIT {
  @Test
  void aTaskThatRunsOutOfMemorySaysSo(@TempDir Path folder)
      throws IOException, InterruptedException {
    String job =
        Cli.job(
            folder,
            Cli.rows("SELECT hash(repeat('x', CAST(1000000000 + id AS INT))) AS h FROM range(2)"),
            "{type: WriteToSqlServer, config: {table: t}}");
    Path log = folder.resolve("log");
    Process run = Cli.in(folder).start(log, List.of("-Xmx600m"), Main.class, List.of("run", job));
    assertThat(Cli.await(run, log).failure(1), containsString("ran out of memory. Give it more"));
  }
}
