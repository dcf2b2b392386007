package dev.penstock;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import dev.penstock.cli.Cli;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A nested value from a file is the same key as an equal one that an expression has made. */
class NestedKeysTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          {"a":"x","m":null}    | STRUCT<a:STRING,m:DECIMAL(20,2)>            | struct(s.a, s.m)
          {"a":"x"}             | STRUCT<m:DECIMAL(38,0),a:STRING,b:BOOLEAN>  | struct(s.m, s.a, s.b)
          {"b":1.5,"a":"x"}     | STRUCT<a:STRING,b:DECIMAL(20,2),d:DATE>     | struct(s.a, s.b, s.d)
          [null,1.5]            | ARRAY<DECIMAL(20,2)>                        | transform(s, e -> e)
          [{"m":null},null,{}]  | ARRAY<STRUCT<m:DECIMAL(20,2),t:TINYINT>>    | transform(s, e -> IF(e IS NULL, NULL, struct(e.m AS m, e.t AS t)))
          """)
  void aUnionHasItOnce(String value, String type, String rebuilt) {
    Cli.write(folder.resolve("in.json"), "{\"s\":" + value + "}");
    String job =
        Cli.job(
            folder,
            "{type: ReadFromJson, config: {path: in.json, schema: 's " + type + "'}}",
            "{type: Sql, config: {query: 'SELECT count(*) AS n FROM (SELECT s FROM input UNION"
                + " SELECT "
                + rebuilt
                + " FROM input)'}}");
    assertThat(Cli.in(folder).quick("preview", job, "--format", "csv").ok().out(), is("n\n1\n"));
  }
}
