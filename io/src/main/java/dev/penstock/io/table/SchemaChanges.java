package dev.penstock.io.table;

/** What is done when the rows have outgrown their table. */
public enum SchemaChanges {
  EVOLVE,
  FAIL,
  IGNORE
}
