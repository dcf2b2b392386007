package dev.penstock.io.database;

import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Storage;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.apache.beam.sdk.annotations.Internal;
import org.jspecify.annotations.Nullable;

/** All that a write was told. Empty text and 0 mean that nothing was said. */
@Internal
public final class WriteSpec implements Cloneable {
  TableName table;
  String url = DatabaseUrl.fromEnvironment(System.getenv());
  WriteToSqlServer.Mode mode = WriteToSqlServer.Mode.APPEND;
  List<String> keys = List.of();
  int batchSize;
  int maxConnections;
  long minRows;
  Map<String, SqlType> columnTypes = Map.of();
  String tableOptions = "";
  List<String> preActions = List.of();
  List<String> postActions = List.of();
  Map<String, ?> parameters = Map.of();
  WriteToSqlServer.@Nullable SqlDialect dialect;
  String dataPool = "";
  String tempUrl = "";
  Storage storage = Storage.fromEnvironment();
  @Nullable Location tempDir;

  WriteSpec(TableName table) {
    this.table = table;
  }

  WriteSpec with(Consumer<WriteSpec> change) {
    try {
      WriteSpec copy = (WriteSpec) clone();
      change.accept(copy);
      return copy;
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }

  List<SqlText> bound(List<String> actions) {
    return actions.stream().map(action -> SqlText.of(action, parameters)).toList();
  }

  List<SqlText> actions() {
    return Stream.concat(bound(preActions).stream(), bound(postActions).stream()).toList();
  }

  public @Nullable Location tempDir() {
    return tempDir;
  }
}
