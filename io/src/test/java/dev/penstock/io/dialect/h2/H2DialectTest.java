package dev.penstock.io.dialect.h2;

import dev.penstock.io.dialect.DialectSuite;
import dev.penstock.io.dialect.TestDatabase;
import java.nio.file.Path;

class H2DialectTest extends DialectSuite {
  @Override
  protected TestDatabase newDatabase(Path folder) {
    return TestDatabase.embedded(folder);
  }
}
