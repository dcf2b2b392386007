package dev.penstock.io.dialect.h2;

import static dev.penstock.io.dialect.TestDatabase.load;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import dev.penstock.io.dialect.DialectSuite;
import dev.penstock.io.dialect.TestDatabase;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;

class H2DialectTest extends DialectSuite {
  @Override
  protected TestDatabase newDatabase(Path folder) {
    return TestDatabase.embedded(folder);
  }

  @Test
  void aSchemaIsFoundInAnyLetterCase() {
    for (String name : List.of("Depot.a", "depot.A", "DEPOT.b", "DBO.c")) {
      load("SELECT 1 AS id", database().table(name)).ok();
    }

    assertThat(content("Depot.a") + " " + content("Depot.b") + " " + content("c"), is("1 / 1 1 1"));
  }
}
