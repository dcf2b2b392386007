package dev.penstock.io.table;

import java.util.Map;
import java.util.Set;

/**
 * What the ledger says of a table, as long as it is the one that was recorded.
 *
 * @param wholeTable whether Penstock made it from inferred types
 * @param definitions each name, with a type that inference gave its column
 */
public record InferredColumns(boolean wholeTable, Set<Map.Entry<String, String>> definitions) {
  public static final InferredColumns NONE = new InferredColumns(false, Set.of());

  /** A column that someone has given another type since is no longer a guess. */
  public boolean includes(Column column) {
    return definitions.stream()
        .anyMatch(
            each ->
                each.getKey().equalsIgnoreCase(column.name())
                    && each.getValue().equals(column.type().toString()));
  }
}
