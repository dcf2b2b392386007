package dev.penstock.database;

import static dev.penstock.database.Server.rows;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import dev.penstock.cli.Cli;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** Writes through views and synonyms of a table whose foreign key cascades. */
@ParameterizedClass
@MethodSource("servers")
class ViewContractTest {
  @org.junit.jupiter.params.Parameter Server server;
  @TempDir Path folder;
  private final String parent = Server.fresh();
  private final String child = Server.fresh();

  static List<Server> servers() throws IOException {
    return Server.all().stream().filter(Server::isFull).toList();
  }

  private void execute(String sql) {
    server.cli().run("query", sql).ok();
  }

  private String view(String query) {
    String name = Server.fresh();
    execute("CREATE VIEW " + name + " AS " + query);
    return name;
  }

  private String synonym(String table) {
    String name = Server.fresh();
    Cli.Outcome made = server.cli().run("query", "CREATE SYNONYM " + name + " FOR " + table);
    assumeFalse(made.err().contains("Babelfish"));
    made.ok();
    return name;
  }

  private Cli.Outcome overwrite(String... tables) {
    return server.run(
        folder,
        Stream.concat(
                Stream.of(rows("SELECT 5 AS id")),
                Arrays.stream(tables).map(table -> server.write(table, "mode: overwrite")))
            .toArray(String[]::new));
  }

  private String content() {
    return server.cli().query("SELECT id FROM " + parent + " ORDER BY id")
        + ", "
        + server.cli().query("SELECT id FROM " + child + " ORDER BY id");
  }

  @BeforeEach
  void makeTheTables() {
    execute(
        "CREATE TABLE "
            + parent
            + " (id int PRIMARY KEY); CREATE TABLE "
            + child
            + " (id int REFERENCES "
            + parent
            + " (id) ON DELETE CASCADE)");
    execute(
        "INSERT INTO "
            + parent
            + " VALUES (1), (2), (5); INSERT INTO "
            + child
            + " VALUES (1), (2)");
  }

  private void assertRefused(String... tables) {
    assertThat(
        overwrite(tables).failure(1),
        containsString("would change table " + child + ", whose foreign key cascades"));
    assertThat(content(), is("1 / 2 / 5, 1 / 2"));
  }

  @Test
  void aViewDoesNotHideACascade() {
    String view = view("SELECT id FROM " + parent);
    assertRefused(view);
    assertRefused(view("SELECT v.id FROM (SELECT id FROM dbo." + view + ") AS v WHERE id > 0"));
    assertRefused(parent, view("SELECT id FROM " + child + " WHERE id > 1"));
  }

  @Test
  void viewsAreOverwrittenWhereNothingCascades() {
    String some =
        view("SELECT id FROM " + child + " WHERE id > 1 AND id IN (SELECT id FROM " + parent + ")");
    if (server.isEmbedded()) {
      assertThat(
          overwrite(some).failure(1),
          allOf(containsString("cannot be written through"), not(containsString("cascades"))));
      return;
    }
    overwrite(some).ok();
    assertThat(content(), is("1 / 2 / 5, 1 / 5"));
    overwrite(view("SELECT id FROM " + child), view("SELECT id FROM " + parent)).ok();
    assertThat(content(), is("5, 5"));
  }

  @Test
  void aSynonymStandsForItsTable() {
    String ofParent = synonym(parent);
    assertRefused(ofParent);
    assertThat(
        overwrite(ofParent, parent).failure(2),
        containsString("two steps write to table " + parent));
    overwrite(synonym(child), ofParent).ok();
    server
        .run(
            folder,
            rows("SELECT id FROM range(5, 7)"),
            server.write(ofParent, "mode: merge, keys: id"))
        .ok();
    assertThat(content(), is("5 / 6, 5"));
  }

  @Test
  void aTableHasHadTheFilesThatCameThroughItsSynonym() {
    Cli.write(folder.resolve("in.csv"), "id\n5\n");
    for (String name : List.of(synonym(child), child)) {
      server
          .run(
              folder,
              "{type: ReadFromCsv, config: {path: in.csv, only_new_files: true}}",
              server.write(name, ""))
          .ok();
    }
    assertThat(content(), is("1 / 2 / 5, 1 / 2 / 5"));
  }

  @Test
  void anOverwriteThroughAViewOfAllRowsMakesTheTablesFilesNew() {
    assumeFalse(server.isEmbedded());
    Cli.write(folder.resolve("in.csv"), "id\n1\n");
    String[] append = {
      "{type: ReadFromCsv, config: {path: in.csv, only_new_files: true}}", server.write(child, "")
    };
    server.run(folder, append).ok();
    overwrite(view("SELECT id FROM " + child)).ok();
    server.run(folder, append).ok();
    assertThat(content(), is("1 / 2 / 5, 1 / 5"));
  }
}
