package dev.penstock.cli;

import static dev.penstock.services.Samples.book;
import static dev.penstock.services.Samples.parquet;
import static dev.penstock.services.Samples.zip;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;

import com.azure.storage.blob.BlobContainerClient;
import dev.penstock.services.Azurite;
import dev.penstock.services.Samples;
import java.nio.file.Path;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The commands know a format by its content, in Blob storage too. */
class FormatsTest {
  @TempDir Path folder;

  @Test
  void initWritesAJobThatReadsWhatPreviewShows() {
    byte[] parquet = parquet("SELECT 1 id, 'a' v");
    Map.of(
            "p.csv",
            parquet,
            "x.csv",
            book("id|v / 1|a"),
            "z",
            zip("e", "{\"id\":1,\"v\":\"a\"}"),
            "q.zip",
            zip("e", parquet),
            "f/v=a/part",
            parquet("SELECT 1 id"))
        .forEach(
            (name, content) -> {
              Samples.write(folder.resolve(name), content);
              String path = folder + "/" + name.split("/")[0];
              Cli cli = Cli.in(folder);
              assertThat(
                  name, cli.run("preview", path, "--format", "csv").ok().out(), is("id,v\n1,a\n"));
              String job = Cli.write(folder.resolve("job.yaml"), cli.run("init", path).ok().out());
              assertThat(
                  name, cli.quick("preview", job, "--format", "csv").ok().out(), is("id,v\n1,a\n"));
            });
  }

  @Test
  void aJobOfADeltaTableIsPreviewedAndChecked() {
    Samples.deltaTable(folder.resolve("t"), "");
    Cli cli = Cli.in(folder);
    String job = Cli.write(folder.resolve("job.yaml"), cli.run("init", folder + "/t").ok().out());
    assertThat(cli.quick("preview", job, "--format", "csv").ok().out(), is("id\n1\n"));
    assertThat(cli.run("check", job).ok().out(), containsString("id BIGINT"));
  }

  @Test
  void aCopyOfADeltaTableHasItsLog() {
    Samples.deltaTable(folder.resolve("lake/t"), "");
    Samples.write(folder.resolve("lake/t/deleted.parquet"), parquet("SELECT 2 id"));
    Samples.write(folder.resolve("lake/other/a.csv"), "id\n3\n");
    Cli cli = Cli.in(folder);
    cli.run("cp", folder + "/lake", folder + "/all").ok();
    assertThat(cli.run("preview", folder + "/all/t", "--format", "csv").ok().out(), is("id\n1\n"));
    assertThat(
        cli.run("cp", folder + "/lake/*/*.csv", folder + "/some").ok().out(),
        containsString("Copied 1 file"));
  }

  @Test
  void aNewArchiveWithNoEntryToReadFailsNoRun() {
    Cli cli = Cli.in(folder);
    String[] load = {"load", folder + "/*.zip/o.csv", "--table", "t", "-o", "only_new_files=true"};
    Samples.write(folder.resolve("a.zip"), zip("o.csv", "id\n1\n"));
    cli.quick(load).ok();
    Samples.write(folder.resolve("b.zip"), zip("other.csv", "id\n2\n"));
    assertThat(cli.quick(load).ok().err(), containsString("b.zip has no entry to read"));
    assertThat(cli.quick(load).ok().out(), containsString("no new files"));
    assertThat(cli.query("SELECT * FROM t"), is("1"));
  }

  @Test
  void partitionFoldersOnBothSidesOfAnArchiveAreRefusedAsSuch() {
    Samples.write(folder.resolve("in/src=x/a.zip"), zip("year=1/a", parquet("SELECT 1 id")));
    assertThat(
        Cli.in(folder).run("preview", folder + "/in").failure(1),
        containsString("both outside and inside"));
  }

  @Test
  void aDeltaTableInBlobStorageIsReadThroughItsLog() {
    Cli cli =
        Cli.in(folder)
            .with(
                "AZURE_STORAGE_CONNECTION_STRING", Azurite.plain().connectionString(Azurite.FIRST));
    String table = "azfs://" + Azurite.FIRST + "/c" + UUID.randomUUID() + "/t";
    Path golden = Cli.data().resolve("delta/dv-partitioned-with-checkpoint");
    cli.run("cp", golden.toString(), table).ok();
    String job = Cli.write(folder.resolve("job.yaml"), cli.run("init", table).ok().out());
    assertThat(cli.quick("run", job).ok().err(), containsString("read version 15"));
    // Of the numbers 0 to 49, deletion vectors mark the even ones below 30.
    assertThat(
        cli.query("SELECT COUNT(*), SUM(col1), SUM(part - col1 % 10) FROM t"), is("35,1015,0"));
    assertThat(
        cli.run("preview", table + "/part=0").failure(1),
        containsString("belongs to the Delta table"));
  }

  @Test
  void aSignatureForOneBlobIsEnoughForParquet() {
    BlobContainerClient container = Azurite.plain().container(Azurite.FIRST);
    container
        .getBlobClient("in/a")
        .upload(com.azure.core.util.BinaryData.fromBytes(parquet("SELECT 1 id")));
    String url = container.getBlobContainerUrl() + "/in/a?" + Azurite.sas(container, "r");
    assertThat(Cli.in(folder).run("preview", url, "--format", "csv").ok().out(), is("id\n1\n"));
  }

  @Test
  void aPartitionsTextReachesATextColumnAsItIs() {
    Samples.write(folder.resolve("in/store=007/a"), parquet("SELECT 1 id"));
    Samples.write(folder.resolve("in/store=1.10/a"), parquet("SELECT 2 id"));
    Samples.write(folder.resolve("in/store=__HIVE_DEFAULT_PARTITION__/a"), parquet("SELECT 3 id"));
    Cli cli = Cli.in(folder);
    cli.query("CREATE TABLE t (id int, store nvarchar(9))");
    cli.quick("load", folder + "/in", "--table", "t").ok();
    assertThat(
        cli.query("SELECT id, COALESCE(store, '-') FROM t ORDER BY 1"), is("1,007 / 2,1.10 / 3,-"));
  }

  @Test
  void aPreviewOfParquetTellsItsRejects() {
    Path file = Samples.write(folder.resolve("a"), parquet("SELECT unnest(['1', 'x']) id"));
    assertThat(
        Cli.in(folder)
            .run("preview", file.toString(), "-o", "schema=id INT", "-o", "max_rejects=1")
            .ok()
            .err(),
        containsString("line 2, column id"));
  }
}
