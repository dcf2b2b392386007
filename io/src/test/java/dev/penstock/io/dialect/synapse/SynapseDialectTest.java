package dev.penstock.io.dialect.synapse;

import dev.penstock.io.dialect.DialectSuite;
import dev.penstock.io.dialect.TestDatabase;
import dev.penstock.io.dialect.TestDatabase.Kind;
import dev.penstock.io.storage.Storage;
import dev.penstock.services.Azurite;
import dev.penstock.services.StandIn;
import java.nio.file.Path;
import java.util.Map;

class SynapseDialectTest extends DialectSuite {
  @Override
  protected TestDatabase newDatabase(Path folder) {
    Azurite lake = Azurite.plain();
    String temp =
        "wasbs://"
            + lake.container(Azurite.FIRST).getBlobContainerName()
            + "@"
            + Azurite.FIRST
            + ".blob.core.windows.net/tmp";
    Storage storage =
        Storage.fromEnvironment(
            Map.of("AZURE_STORAGE_CONNECTION_STRING", lake.connectionString(Azurite.FIRST)));
    return new TestDatabase(
        Kind.SYNAPSE,
        StandIn.url("synapse"),
        write -> write.withTempDir(temp).withStorage(storage));
  }
}
