package dev.penstock.cli;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;

import com.azure.storage.blob.BlobContainerClient;
import dev.penstock.services.Azurite;
import dev.penstock.services.Processes;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.h2.tools.Server;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SecretsStayHiddenTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({"1, 0", "two, 1"})
  void noOutputLogReportEventLogUiOrTableHoldsOne(String value, int status) throws Exception {
    BlobContainerClient container = Azurite.plain().container(Azurite.FIRST);
    Azurite.put(container, "a.csv", "n\n" + value + "\n");
    Path out = Files.createDirectories(folder.resolve("out"));
    System.setProperty("h2.bindAddress", "127.0.0.1");
    Server database =
        Server.createTcpServer("-tcpPort", "0", "-ifNotExists", "-baseDir", folder.toString())
            .start();
    try {
      String url =
          "jdbc:h2:tcp://127.0.0.1:" + database.getPort() + "/db;USER=sa;PASSWORD=MARKED-password";
      String job =
          Cli.job(
              folder,
              "{type: ReadFromCsv, config: {path: 'azfs://"
                  + Azurite.FIRST
                  + "/"
                  + container.getBlobContainerName()
                  + "', schema: n INT}}",
              "{type: WriteToSqlServer, config: {table: t}}\n"
                  + "template: {parameters: [{name: key, type: secret}, {name: other, type:"
                  + " secret}]}\n"
                  + "storage: {"
                  + Azurite.FIRST
                  + ": {account_key: '{{ key }}', endpoint: '"
                  + Azurite.plain().endpoint(Azurite.FIRST)
                  + "'}}");
      Path log = out.resolve("log");
      Process run =
          new Cli(Map.of("PENSTOCK_PARAM_KEY", Azurite.key(Azurite.FIRST)))
              .start(
                  log,
                  List.of(
                      "-Dspark.eventLog.enabled=true",
                      "-Dspark.eventLog.dir=" + out,
                      "-Dspark.ui.enabled=true",
                      "-Dspark.ui.port=0",
                      "-Dspark.hadoop.fs.azure.account.key.x.dfs.core.windows.net=MARKED-cluster"),
                  Main.class,
                  List.of(
                      "run",
                      job,
                      "--url",
                      url,
                      "-p",
                      "other=MARKED-flag",
                      "--verbose",
                      "--report",
                      out + "/r.json",
                      "--report",
                      out + "/r.html"));
      String ui =
          "http://127.0.0.1:"
              + Processes.awaitText(run, log, "'SparkUI' on port (\\d+)\\D")
              + "/environment/";
      Processes.awaitText(run, log, "Evaluating");
      StringBuilder all =
          new StringBuilder(
              HttpClient.newHttpClient()
                  .send(
                      HttpRequest.newBuilder(URI.create(ui)).build(),
                      HttpResponse.BodyHandlers.ofString())
                  .body());
      assertThat(all.toString(), containsString("sun.java.command"));
      Cli.await(run, log).failure(status);
      try (Stream<Path> files = Files.list(out)) {
        for (Path file : files.filter(each -> !each.toString().endsWith(".crc")).toList()) {
          all.append(Files.readString(file));
        }
      }
      Stream.of("runs", "tables", "files", "rejects")
          .forEach(table -> all.append(Cli.on(url).query("SELECT * FROM penstock_" + table)));
      assertThat(
          all.toString(),
          stringContainsInOrder(
              "SparkListenerEnvironmentUpdate", status == 0 ? ",published," : ",failed,"));
      assertThat(
          all.toString()
              .lines()
              .filter(line -> line.contains("MARKED") || line.contains(Azurite.key(Azurite.FIRST)))
              .toList(),
          is(empty()));
    } finally {
      database.stop();
    }
  }
}
