package dev.penstock.io.table;

import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Storage;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** All that a write was told. Empty text, 0 and null mean that nothing was said. */
public final class WriteSpec implements Cloneable {
  public TableName table;
  public String url;
  public WriteMode mode = WriteMode.APPEND;
  public List<String> keys = List.of();
  public int batchSize;
  public int maxConnections;
  public long minRows;
  public int maxRejects;
  public boolean lineage;
  public @Nullable SchemaChanges schemaChanges;
  public Map<String, SqlType> columnTypes = Map.of();
  public String tableOptions = "";
  public List<String> preActions = List.of();
  public List<String> postActions = List.of();
  public Map<String, ?> parameters = Map.of();
  public String dialect = "";
  public String dataPool = "";
  public String tempUrl = "";
  public Storage storage;
  public @Nullable Location tempDir;

  public WriteSpec(TableName table, String url, Storage storage) {
    this.url = url;
    this.storage = storage;
    this.table = table;
  }

  public WriteSpec with(Consumer<WriteSpec> change) {
    try {
      WriteSpec copy = (WriteSpec) clone();
      change.accept(copy);
      return copy;
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }

  public List<SqlText> bound(List<String> actions) {
    return actions.stream().map(action -> SqlText.of(action, parameters)).toList();
  }

  public List<SqlText> actions() {
    return Stream.concat(bound(preActions).stream(), bound(postActions).stream()).toList();
  }

  public @Nullable Location tempDir() {
    return tempDir;
  }
}
