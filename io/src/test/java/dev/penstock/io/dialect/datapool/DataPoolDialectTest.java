package dev.penstock.io.dialect.datapool;

import dev.penstock.io.dialect.DialectSuite;
import dev.penstock.io.dialect.TestDatabase;
import dev.penstock.io.dialect.TestDatabase.Kind;
import dev.penstock.services.StandIn;
import java.nio.file.Path;

class DataPoolDialectTest extends DialectSuite {
  @Override
  protected TestDatabase newDatabase(Path folder) {
    return new TestDatabase(
        Kind.DATA_POOL, StandIn.url("bigdata"), write -> write.withDataPool("SqlDataPool"));
  }
}
