package dev.penstock.io.listing;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.startsWith;

import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.files.InMemory;
import java.util.Arrays;
import java.util.Locale;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PartitionFoldersTest {
  private static final ReadCsv CSV = ReadCsv.from("/").withPartitionColumns(true);

  private static InMemory in(String folders) {
    InMemory files = new InMemory();
    Arrays.stream(folders.split(" ; ")).forEach(folder -> files.with(folder + "/a.csv", "id\n7\n"));
    return files;
  }

  @ParameterizedTest
  @CsvSource(
      delimiterString = "=>",
      textBlock =
          """
          year=2024/more/city=S%C3%A3o Paulo+50% => year:int,city:string => 7|2024|São Paulo+50%
          _k=01 ; _k=__HIVE_DEFAULT_PARTITION__ => _k:int => 7|1 / 7|NULL
          k=1 ; K=3000000000 => k:bigint => 7|3000000000 / 7|1
          k=1 ; k=1.5 => k:double => 7|1.5 / 7|1.0
          k=1 ; k=x%E9 => k:string => 7|1 / 7|xé
          k=2024-02-30 => k:string => 7|2024-02-30
          k=2024-01-31 01%3A02%3A03 => k:timestamp => 7|2024-01-31 01:02:03Z
          a%3Db=c=d => a=b:string => 7|c=d
          """)
  void foldersBecomeTypedColumns(String folders, String columns, String rows) {
    InMemory.Table table = in(folders).read(CSV);
    assertThat(table.schema().toLowerCase(Locale.ROOT), is("id:int," + columns));
    assertThat(table.text(), is(rows));
  }

  @Test
  void theSchemaSetsATypeAndTheFolderOutranksTheFile() {
    assertThat(in("zip=01234").read(CSV.withSchema("zip STRING, id INT")).text(), is("7|01234"));
    assertThat(in("ID=x").read(CSV).text(), is("x"));
    assertThat(in("a=1/b=2").at("a=1").read(CSV).text(), is("7|2"));
    assertThat(in("a=1").csv().text(), is("7"));
  }

  @Test
  void foldersThatDisagreeAreRefused() {
    assertThat(
        in("a=1 ; b=1").failure(CSV),
        startsWith("b=1/a.csv has the partition folders [b], but a=1/a.csv has [a]"));
    assertThat(in("a=1 ; old").failure(CSV), containsString("set partition_columns to false"));
    assertThat(
        in("a=x").failure(CSV.withSchema("id INT, a INT")),
        startsWith("a=x/a.csv, partition column a: \"x\" is not an INT"));
  }
}
