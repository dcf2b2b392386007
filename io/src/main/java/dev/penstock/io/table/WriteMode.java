package dev.penstock.io.table;

import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** What happens to the rows that a table has, and the statements and permissions that it takes. */
public enum WriteMode {
  APPEND("INSERT"),
  OVERWRITE("INSERT DELETE"),
  MERGE("INSERT SELECT UPDATE") {
    @Override
    public List<String> moves(Statements sql) {
      return Stream.concat(sql.updateMatched().stream(), Stream.of(sql.insertMissing())).toList();
    }
  };

  /** The statements that can bring staged rows into a table. */
  public interface Statements {
    String insert();

    String insertMissing();

    /** Empty if the table has nothing but keys. */
    Optional<String> updateMatched();
  }

  private final String permissions;

  WriteMode(String permissions) {
    this.permissions = permissions;
  }

  public List<String> permissions() {
    return List.of(permissions.split(" "));
  }

  public List<String> moves(Statements sql) {
    return List.of(sql.insert());
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
