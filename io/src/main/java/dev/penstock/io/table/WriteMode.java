package dev.penstock.io.table;

import java.util.List;
import java.util.Locale;

/** What happens to the rows that a table has, and the permissions that it takes. */
public enum WriteMode {
  APPEND("INSERT"),
  OVERWRITE("INSERT DELETE"),
  MERGE("INSERT SELECT UPDATE"),
  REPLACE("INSERT SELECT DELETE"),
  HISTORY("INSERT SELECT UPDATE");

  private final String permissions;

  WriteMode(String permissions) {
    this.permissions = permissions;
  }

  public boolean hasKeys() {
    return takesChanges() || this == REPLACE;
  }

  /** Whether a key stands for one thing, so that each row is a change of that thing. */
  public boolean takesChanges() {
    return this == MERGE || this == HISTORY;
  }

  List<String> permissions() {
    return List.of(permissions.split(" "));
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
