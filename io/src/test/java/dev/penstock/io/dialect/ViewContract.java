package dev.penstock.io.dialect;

import static dev.penstock.io.dialect.TestDatabase.fresh;
import static dev.penstock.io.dialect.TestDatabase.load;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.allOf;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.not;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.PenstockException;
import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.dialect.TestDatabase.Outcome;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Writes through views and synonyms of a table whose foreign key cascades. */
interface ViewContract extends Contract {
  private String parent() {
    return table();
  }

  private String child() {
    return other();
  }

  private String view(String query) {
    String name = fresh();
    database().execute("CREATE VIEW " + name + " AS " + query);
    return name;
  }

  private String synonym(String of) {
    String name = fresh();
    try {
      database().execute("CREATE SYNONYM " + name + " FOR " + of);
    } catch (PenstockException e) {
      assumeFalse(e.getMessage().contains("Babelfish"));
      throw e;
    }
    return name;
  }

  private Outcome overwrite(String... tables) {
    return load(
        "SELECT 5 AS id",
        Arrays.stream(tables).map(database()::overwriting).toArray(WriteToSqlServer[]::new));
  }

  private String content() {
    return content(parent()) + ", " + content(child());
  }

  private void makeTheTables() {
    assumeTrue(database().isReal());
    database()
        .execute(
            "CREATE TABLE " + parent() + " (id int PRIMARY KEY)",
            "CREATE TABLE "
                + child()
                + " (id int REFERENCES "
                + parent()
                + " (id) ON DELETE CASCADE)");
    database()
        .execute(
            "INSERT INTO " + parent() + " VALUES (1), (2), (5)",
            "INSERT INTO " + child() + " VALUES (1), (2)");
  }

  private void assertRefused(String... tables) {
    assertThat(
        overwrite(tables).failure(1),
        containsString("would change table " + child() + ", whose foreign key cascades"));
    assertThat(content(), is("1 / 2 / 5, 1 / 2"));
  }

  @Test
  default void aViewDoesNotHideACascade() {
    makeTheTables();
    String view = view("SELECT id FROM " + parent());

    assertRefused(view);
    assertRefused(view("SELECT v.id FROM (SELECT id FROM dbo." + view + ") AS v WHERE id > 0"));
    assertRefused(parent(), view("SELECT id FROM " + child() + " WHERE id > 1"));
  }

  @Test
  default void viewsAreOverwrittenWhereNothingCascades() {
    makeTheTables();
    String some =
        view(
            "SELECT id FROM "
                + child()
                + " WHERE id > 1 AND id IN (SELECT id FROM "
                + parent()
                + ")");
    if (database().isEmbedded()) {
      assertThat(
          overwrite(some).failure(1),
          allOf(containsString("cannot be written through"), not(containsString("cascades"))));
      return;
    }

    overwrite(some).ok();
    assertThat(content(), is("1 / 2 / 5, 1 / 5"));
    overwrite(view("SELECT id FROM " + child()), view("SELECT id FROM " + parent())).ok();
    assertThat(content(), is("5, 5"));
  }

  @Test
  default void aSynonymStandsForItsTable() {
    makeTheTables();
    String ofParent = synonym(parent());
    assertRefused(ofParent);
    assertThat(
        overwrite(ofParent, parent()).failure(2),
        containsString("two steps write to table " + parent()));

    overwrite(synonym(child()), ofParent).ok();
    load("SELECT id FROM range(5, 7)", database().merging(ofParent, "id")).ok();

    assertThat(content(), is("5 / 6, 5"));
  }

  @Test
  default void aTableHasHadTheFilesThatCameThroughItsSynonym() {
    makeTheTables();
    ReadCsv reader = csv("in.csv", "id\n5\n").withOnlyNewFiles(true);
    for (String name : List.of(synonym(child()), child())) {
      load(reader, database().table(name)).ok();
    }

    assertThat(content(), is("1 / 2 / 5, 1 / 2 / 5"));
  }

  @Test
  default void anOverwriteThroughAViewOfAllRowsMakesTheTablesFilesNew() {
    makeTheTables();
    assumeFalse(database().isEmbedded());
    ReadCsv reader = csv("in.csv", "id\n1\n").withOnlyNewFiles(true);

    load(reader, database().table(child())).ok();
    overwrite(view("SELECT id FROM " + child())).ok();
    load(reader, database().table(child())).ok();

    assertThat(content(), is("1 / 2 / 5, 1 / 5"));
  }
}
