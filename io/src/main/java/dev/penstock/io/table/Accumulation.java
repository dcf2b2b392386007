package dev.penstock.io.table;

/** How a merge combines a stored value with a new one. */
public enum Accumulation {
  SUM,
  MIN,
  MAX
}
