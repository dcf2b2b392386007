package dev.penstock.io.worker;

import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.penstock.MaxRejects;
import dev.penstock.PenstockException;
import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.load.Loader;
import dev.penstock.io.load.Runner;
import dev.penstock.io.run.ScanRules;
import dev.penstock.io.scan.Reject;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TaskResultChannelTest {
  @Test
  void theMostRejectsThatAReaderAllowsAllArriveFromOneTask(@TempDir Path folder)
      throws IOException {
    String bad =
        IntStream.range(0, MaxRejects.MOST)
            .mapToObj(i -> "no number " + i + "\n")
            .collect(joining());
    Path file = Files.writeString(folder.resolve("in.csv"), "id\n1\n" + bad);
    ReadCsv reader =
        ReadCsv.from(file.toString()).withSchema("id INT").withMaxRejects(MaxRejects.MOST);

    List<Reject> rejects =
        new Loader(
                "job",
                PipelineOptionsFactory.create(),
                pipeline -> pipeline.apply(reader),
                Runner.PLAIN)
            .run(new ScanRules())
            .rejects();

    assertEquals(bad, rejects.stream().map(reject -> reject.raw() + "\n").collect(joining()));
  }

  @Test
  void aPostBeyondTheBoundFailsItsTaskWithTheLimit() {
    TaskResultChannel<byte[]> channel = new TaskResultChannel<>("test", byte[].class);
    byte[] noise = new byte[256 << 20];
    new SplittableRandom(1).nextBytes(noise);

    assertThat(
        assertThrows(PenstockException.class, () -> channel.post(noise)).getMessage(),
        containsString("more than 256 MB"));
  }
}
