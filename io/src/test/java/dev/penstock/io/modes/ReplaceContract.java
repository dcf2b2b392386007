package dev.penstock.io.modes;

import static dev.penstock.io.dialect.TestDatabase.load;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.hasItem;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.penstock.io.csv.ReadCsv;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.database.WriteToSqlServer.Mode;
import dev.penstock.io.dialect.Contract;
import dev.penstock.io.dialect.TestDatabase.Outcome;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Mode replace. */
public interface ReplaceContract extends Contract {

  private WriteToSqlServer replacing(String name, String... keys) {
    assumeKeyedModes();
    return database().table(name).withMode(Mode.REPLACE).withKeys(keys);
  }

  @Test
  default void theSlicesOfTheInputAreReplacedAndNullMatchesNull() {
    WriteToSqlServer write = replacing(table(), "sold", "shop");
    loadCsv(
            "n,sold,shop / 1,2024-01-01,a / 2,2024-01-01,a / 3,2024-01-01,b / 4,2024-01-01, / 5,, /"
                + " 6,,a / 7,2024-01-02,",
            write)
        .ok();

    Outcome second =
        loadCsv(
            "n,sold,shop / 11,2024-01-01,a / 14,2024-01-01, / 14,2024-01-01, / 15,, /"
                + " 18,2024-01-03,a",
            write);

    assertThat(counts(second), is("5,0,4,0,0"));
    assertThat(
        database().query("SELECT n FROM " + table() + " ORDER BY n"),
        is("3 / 6 / 7 / 11 / 14 / 14 / 15 / 18"));
    assertThat(second.ok().tables().get(0).effect(), is("replace, 5 inserted, 4 deleted"));
  }

  @Test
  default void newFilesAreWarnedOfAndAnIndexedKeyCanWiden() {
    WriteToSqlServer write = replacing(table(), "id");
    loadCsv("id,v / 1,a / 2,a", write).ok();
    csv("b.csv", "id,v\n1,b\n5000000000,b\n");

    Outcome second = load(ReadCsv.from(folder() + "/*.csv").withOnlyNewFiles(true), write);

    assertThat(second.ok().notes(), hasItem(containsString("must arrive within one run")));
    assertThat(content(table()), is("1,b / 2,a / 5000000000,b"));
  }

  @Test
  default void aSliceWhoseRowsAreAllRejectedStays() {
    assumeTrue(database().hasConstraints());
    WriteToSqlServer write = replacing(table(), "id").withMaxRejects(4);
    database()
        .execute(
            "CREATE TABLE " + other() + " (v int NOT NULL PRIMARY KEY)",
            "INSERT INTO " + other() + " VALUES (0), (1), (2)");
    create("id int, v int NOT NULL CHECK (v > 0) REFERENCES " + other() + "(v)");
    loadCsv("id,v / 1,1 / 2,1 / 3,1 / 4,1", write).ok();

    assertThat(counts(loadCsv("id,v / 1, / 2,0 / 3,9 / 4,0 / 4,2", write)), is("1,0,1,0,0"));

    assertThat(content(table()), is("1,1 / 2,1 / 3,1 / 4,2"));
  }

  @Test
  default void childrenAreReplacedWithTheirParentsButNeverByACascade() {
    assumeTrue(database().hasConstraints());
    create("id int NOT NULL PRIMARY KEY, v int");
    String child = "CREATE TABLE " + other() + " (id int REFERENCES " + table() + "(id)%s, v int)";
    database().execute(child.formatted(""));
    for (String query :
        List.of("SELECT * FROM VALUES (1, 1), (2, 1) AS r(id, v)", "SELECT 1 AS id, 2 AS v")) {
      load(query, replacing(other(), "id"), replacing(table(), "id")).ok();
    }
    assertThat(content(table()) + " " + content(other()), is("1,2 / 2,1 1,2 / 2,1"));

    database().execute("DROP TABLE " + other());
    database().execute(child.formatted(" ON DELETE CASCADE"));
    assertThat(
        load("SELECT 1 AS id, 3 AS v", replacing(table(), "id")).failure(1),
        containsString("whose foreign key cascades"));
  }
}
