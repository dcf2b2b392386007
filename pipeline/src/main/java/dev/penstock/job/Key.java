package dev.penstock.job;

import dev.penstock.job.yaml.YamlValue;
import java.util.function.BiFunction;

/**
 * A key of a step's config. The parser, the JSON Schema and the manual's reference share these.
 *
 * @param <T> what the key changes: the transform that is being built
 */
record Key<T>(
    String name,
    Shape shape,
    boolean required,
    String description,
    BiFunction<T, YamlValue, T> setter) {
  /** What the key holds. SQL takes :name for a parameter, and the others {{ name }}. */
  enum Shape {
    TEXT,
    FLAG,
    NUMBER,
    TEXTS,
    MAPPING,
    SQL,
    SQL_LIST,
    SQL_MAPPING;

    boolean isSql() {
      return name().startsWith("SQL");
    }
  }
}
