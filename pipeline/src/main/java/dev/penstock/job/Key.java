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

  /** A key that the step's own factory reads. */
  static <T> Key<T> read(String name, Shape shape, boolean required, String description) {
    return new Key<>(name, shape, required, description, (step, unused) -> step);
  }

  static <T> Key<T> text(String name, String description, BiFunction<T, String, T> setter) {
    return new Key<>(
        name,
        Shape.TEXT,
        false,
        description,
        (step, value) -> setter.apply(step, value.text(name)));
  }

  static <T> Key<T> flag(String name, String description, BiFunction<T, Boolean, T> setter) {
    return new Key<>(
        name,
        Shape.FLAG,
        false,
        description,
        (step, value) -> setter.apply(step, value.flag(name)));
  }

  static <T> Key<T> number(String name, String description, BiFunction<T, Integer, T> setter) {
    return new Key<>(
        name,
        Shape.NUMBER,
        false,
        description,
        (step, value) -> setter.apply(step, value.number(name)));
  }

  static <T> Key<T> list(
      String name, Shape shape, String description, BiFunction<T, String[], T> setter) {
    return new Key<>(
        name,
        shape,
        false,
        description,
        (step, value) -> setter.apply(step, value.texts(name).toArray(String[]::new)));
  }
}
