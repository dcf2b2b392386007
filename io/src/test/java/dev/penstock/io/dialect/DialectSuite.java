package dev.penstock.io.dialect;

import java.nio.file.Path;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Tag;

/** The suite that the test of each dialect inherits. */
public abstract class DialectSuite {
  protected abstract TestDatabase newDatabase(Path folder);

  @Nested
  class Writes extends WriteContract {
    @Override
    TestDatabase newDatabase(Path folder) {
      return DialectSuite.this.newDatabase(folder);
    }
  }

  @Nested
  class Types extends TypeContract {
    @Override
    TestDatabase newDatabase(Path folder) {
      return DialectSuite.this.newDatabase(folder);
    }
  }

  @Nested
  class Publishes extends PublishContract {
    @Override
    TestDatabase newDatabase(Path folder) {
      return DialectSuite.this.newDatabase(folder);
    }
  }

  @Nested
  class Views extends ViewContract {
    @Override
    TestDatabase newDatabase(Path folder) {
      return DialectSuite.this.newDatabase(folder);
    }
  }

  @Nested
  @Tag("failures")
  class Failures extends FailureContract {
    @Override
    TestDatabase newDatabase(Path folder) {
      return DialectSuite.this.newDatabase(folder);
    }
  }
}
