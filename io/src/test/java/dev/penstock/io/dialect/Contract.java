package dev.penstock.io.dialect;

import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import dev.penstock.io.csv.ReadCsv;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** Tests of what every dialect must do, each on a database of its own unless a server is given. */
abstract class Contract {
  final String table = TestDatabase.fresh();
  final String other = TestDatabase.fresh();
  @TempDir Path folder;
  TestDatabase database;

  abstract TestDatabase newDatabase(Path folder);

  @BeforeEach
  void openTheDatabase() {
    database = newDatabase(folder);
  }

  String content(String name) {
    return database.query("SELECT * FROM " + name + " ORDER BY 1");
  }

  ReadCsv csv(String name, String text) {
    return ReadCsv.from(
        assertDoesNotThrow(() -> Files.writeString(folder.resolve(name), text)).toString());
  }
}
