package dev.penstock.io.dialect;

import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;

import dev.penstock.io.csv.ReadCsv;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * A part of {@link DialectSuite}. Each test has a database of its own, unless a server is given.
 */
interface Contract {
  TestDatabase database();

  /** Two names that no table has yet. */
  String table();

  String other();

  Path folder();

  default String content(String name) {
    return database().query("SELECT * FROM " + name + " ORDER BY 1");
  }

  default ReadCsv csv(String name, String text) {
    return ReadCsv.from(
        assertDoesNotThrow(() -> Files.writeString(folder().resolve(name), text)).toString());
  }
}
