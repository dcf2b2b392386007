package dev.penstock.cli;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.endsWith;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.hamcrest.Matchers.startsWith;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;

import com.azure.storage.blob.BlobContainerClient;
import com.sun.net.httpserver.HttpServer;
import dev.penstock.services.Azurite;
import dev.penstock.services.Entra;
import dev.penstock.services.Samples;
import dev.penstock.services.Tls;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FSDataOutputStream;
import org.apache.hadoop.hdfs.MiniDFSCluster;
import org.apache.hadoop.hdfs.client.HdfsDataOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LakesTest {
  private static final String ROWS = "id,name\n1,Ann\n";
  private static final String FIRST = Azurite.FIRST;

  @TempDir Path folder;

  private static Cli cli(String connectionString) {
    return new Cli(Map.of("AZURE_STORAGE_CONNECTION_STRING", connectionString));
  }

  private String job(String path, String storage) {
    return job("ReadFromCsv", path, storage);
  }

  private String job(String reader, String path, String storage) {
    return Cli.job(
        folder, "{type: " + reader + ", config: {path: '" + path + "'}}\nstorage: " + storage);
  }

  private Cli.Outcome preview(String path, String storage) {
    return preview("ReadFromCsv", path, storage);
  }

  private Cli.Outcome preview(String reader, String path, String storage) {
    return new Cli(Map.of()).quick("preview", job(reader, path, storage), "--format", "csv");
  }

  private static String filled(BlobContainerClient container) {
    Azurite.put(container, "in/a.csv", ROWS);
    return "abfss://"
        + container.getBlobContainerName()
        + "@"
        + container.getAccountName()
        + ".dfs.core.windows.net/in";
  }

  @Test
  void everySpellingReadsTheSameFilesAndLoadsThemOnce() {
    BlobContainerClient container = Azurite.plain().container(FIRST);
    Azurite.put(container, "a b/名 50%.csv", ROWS);
    Azurite.put(container, "a b/_SUCCESS", "done");
    container.getBlobClient("a b/sub").upload(com.azure.core.util.BinaryData.fromString("marker"));
    container.getBlobClient("a b/sub").setMetadata(Map.of("Hdi_IsFolder", "true"));
    Cli cli =
        cli(Azurite.plain().connectionString(FIRST))
            .with("PENSTOCK_URL", "embedded:" + folder.resolve("db"));
    for (String form :
        List.of(
            "abfss://C@A.dfs.core.windows.net/a b",
            "wasbs://C@A.blob.core.windows.net/a b/",
            "https://A.blob.core.windows.net/C/a%20b/*.csv",
            "azfs://A/C/a b/名 50%.csv")) {
      cli.quick(
              "load",
              form.replace("A", FIRST).replace("C", container.getBlobContainerName()),
              "--table",
              "t",
              "-o",
              "only_new_files=true")
          .ok();
    }
    assertThat(cli.query("SELECT * FROM t"), is("1,Ann"));
  }

  @Test
  void oneJobReadsTwoAccountsWithAKeyAndASas() {
    Azurite storage = Azurite.plain();
    BlobContainerClient second = storage.container(Azurite.SECOND);
    String job =
        Cli.job(
            folder,
            "{type: ReadFromCsv, name: a, config: {path: '"
                + filled(storage.container(FIRST))
                + "'}}",
            "{type: ReadFromCsv, name: b, config: {path: '" + filled(second) + "'}}",
            "{type: Sql, input: [a, b], config: {query: 'SELECT split(a._metadata.file_path,"
                + " \"/\")[2] a, split(b._metadata.file_path, \"/\")[2] b FROM a JOIN b ON a.id ="
                + " b.id'}}\n"
                + "storage:\n"
                + "  "
                + FIRST
                + ": {endpoint: '"
                + storage.endpoint(FIRST)
                + "'}\n  fs.azure.account.key."
                + FIRST
                + ".dfs.core.windows.net: "
                + Azurite.key(FIRST)
                + "\n  "
                + Azurite.SECOND
                + ": {sas_token: '"
                + Azurite.sas(second, "rl")
                + "', endpoint: '"
                + storage.endpoint(Azurite.SECOND)
                + "'}");
    assertThat(
        new Cli(Map.of()).quick("preview", job, "--format", "csv").ok().out(),
        endsWith("\n" + FIRST + "," + Azurite.SECOND + "\n"));
  }

  @Test
  void aServicePrincipalSignsInOverHttps() {
    String path = filled(Azurite.secure().container(FIRST));
    String entry =
        "{"
            + FIRST
            + ": {endpoint: '"
            + Azurite.secure().endpoint(FIRST)
            + "', authority_host: '"
            + Entra.AUTHORITY
            + "', tenant_id: "
            + Entra.TENANT
            + ", client_id: "
            + Entra.CLIENT
            + ", client_secret: %s}}";
    assertThat(preview(path, entry.formatted(Entra.SECRET)).ok().out(), is(ROWS));
    assertThat(
        preview(path, entry.formatted("MARKED-wrong")).failure(1),
        allOf(
            containsString("storage account " + FIRST + ": Entra gave no token"),
            not(containsString("MARKED"))));
  }

  /** With both variables set, the SDK asks the endpoint that they name and no other. */
  @Test
  void aManagedIdentitySignsIn() throws IOException, InterruptedException {
    String job =
        job(
            filled(Azurite.secure().container(FIRST)),
            "{"
                + FIRST
                + ": {managed_identity: true, endpoint: '"
                + Azurite.secure().endpoint(FIRST)
                + "'}}");
    Path log = folder.resolve("log");
    Process process =
        new Cli(
                Map.of(
                    "IDENTITY_ENDPOINT",
                    Entra.IDENTITY_ENDPOINT,
                    "IDENTITY_HEADER",
                    Entra.IDENTITY_HEADER))
            .start(log, Tls.jvmOptions(), Main.class, List.of("check", job));
    assertThat(Cli.await(process, log).ok().err(), containsString("id INT, name STRING"));
  }

  @Test
  void aRefusalNamesTheAccountAndWhatToChange() {
    Azurite storage = Azurite.plain();
    BlobContainerClient container = storage.container(FIRST);
    String path = filled(container);
    String entry = "{" + FIRST + ": {endpoint: '" + storage.endpoint(FIRST) + "'%s}}";
    assertThat(
        preview(path, entry.formatted(", account_key: " + Azurite.key("other"))).failure(1),
        allOf(
            startsWith("storage account " + FIRST), containsString("Check that the account key")));
    assertThat(
        preview(path, entry.formatted(", sas_token: '" + Azurite.sas(container, "w") + "'"))
            .failure(1),
        allOf(containsString("allows reading and listing"), not(containsString("sig="))));
    assertThat(
        preview(path, entry.formatted("")).failure(1),
        containsString("No credential is set for it"));
    assertThat(
        cli(storage.connectionString(FIRST))
            .run("preview", "azfs://" + FIRST + "/nosuch/x.csv")
            .failure(1),
        containsString("has no container \"nosuch\""));
  }

  @Test
  void cpGoesBetweenDiskBlobsAndARealHdfs() throws IOException, InterruptedException {
    byte[] large = new byte[9 << 20];
    new Random(1).nextBytes(large);
    Cli.write(folder.resolve("from/sub/ü 1.csv"), ROWS);
    Files.write(folder.resolve("from/large.bin"), large);
    Configuration conf = new Configuration();
    conf.set(MiniDFSCluster.HDFS_MINIDFS_BASEDIR, folder.resolve("hdfs").toString());
    try (MiniDFSCluster cluster = new MiniDFSCluster.Builder(conf).build()) {
      String hdfs = "hdfs://127.0.0.1:" + cluster.getNameNodePort() + "/lake";
      String blobs = "azfs://" + FIRST + "/c" + UUID.randomUUID();
      Cli cli = cli(Azurite.plain().connectionString(FIRST));
      cli.run("cp", folder + "/from", blobs).ok();
      cli.run("cp", blobs, hdfs).ok();
      cli.run("cp", hdfs, folder + "/to").ok();
      assertArrayEquals(large, Files.readAllBytes(folder.resolve("to/large.bin")));
      assertThat(preview(hdfs + "/*/*.csv", "{}").ok().out(), is(ROWS));

      writeEachFormat(folder.resolve("t"), hdfs + "/t");
      cli.run("cp", folder + "/t", hdfs + "/t").ok();
      assertEachFormatIsRead(hdfs + "/t", "{}");

      // A file that is open keeps the time at which it was created.
      String[] load = {
        "load",
        hdfs + "/open.csv",
        "--table",
        "t",
        "-o",
        "min_age=1ms",
        "--url",
        "embedded:" + folder + "/db"
      };
      try (FSDataOutputStream open =
          cluster.getFileSystem().create(new org.apache.hadoop.fs.Path("/lake/open.csv"))) {
        open.writeBytes("id\n1\n");
        ((HdfsDataOutputStream) open)
            .hsync(EnumSet.of(HdfsDataOutputStream.SyncFlag.UPDATE_LENGTH));
        Thread.sleep(1100);
        assertThat(cli.quick(load).failure(1), containsString("may still be written"));
      }
      Thread.sleep(1100);
      cli.quick(load).ok();
    }
  }

  @Test
  void gen1IsReadThroughHadoopsClientWithAServicePrincipal() {
    String lake = "adl://old.azuredatalakestore.net";
    Cli.write(folder.resolve("lake/in/a.csv"), ROWS);
    writeEachFormat(folder.resolve("lake/t"), lake + "/t");
    HttpServer gen1 = Tls.serve(true, new Gen1(folder.resolve("lake")));
    try {
      String storage =
          String.format(
              "{old: {endpoint: 'https://127.0.0.1:%d', authority_host: '%s', tenant_id: %s,"
                  + " client_id: %s, client_secret: %s}}",
              gen1.getAddress().getPort(),
              Entra.AUTHORITY,
              Entra.TENANT,
              Entra.CLIENT,
              Entra.SECRET);
      assertThat(preview(lake + "/in", storage).ok().out(), is(ROWS));
      assertEachFormatIsRead(lake + "/t", storage);
    } finally {
      gen1.stop(0);
    }
  }

  /** A Parquet file, a Delta table and a zipped workbook, to be found at the URL. */
  private static void writeEachFormat(Path to, String url) {
    Samples.write(to.resolve("p.parquet"), Samples.parquet("SELECT 1 id, 'Ann' \"name\""));
    Samples.deltaTable(to.resolve("delta"), url + "/delta/");
    Samples.write(to.resolve("x.zip"), Samples.zip("x.xlsx", Samples.book("id|name / 1|Ann")));
  }

  private void assertEachFormatIsRead(String url, String storage) {
    assertThat(preview("ReadFromParquet", url + "/p.parquet", storage).ok().out(), is(ROWS));
    assertThat(preview("ReadFromExcel", url + "/x.zip", storage).ok().out(), is(ROWS));
    assertThat(preview("ReadFromDelta", url + "/delta", storage).ok().out(), is("id\n1\n"));
    assertThat(
        preview("ReadFromParquet", url + "/delta/p.parquet", storage).failure(1),
        containsString("belongs to the Delta table in " + url + "/delta/."));
  }
}
