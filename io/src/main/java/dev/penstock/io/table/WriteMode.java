package dev.penstock.io.table;

import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** What happens to the rows that a table has, and the statements and permissions that it takes. */
public enum WriteMode {
  APPEND(false, false, "INSERT"),
  OVERWRITE(true, false, "INSERT DELETE"),
  MERGE(false, true, "INSERT SELECT UPDATE") {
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

  public final boolean emptiesTable;
  public final boolean matchesKeys;
  private final String permissions;

  WriteMode(boolean emptiesTable, boolean matchesKeys, String permissions) {
    this.emptiesTable = emptiesTable;
    this.matchesKeys = matchesKeys;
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
