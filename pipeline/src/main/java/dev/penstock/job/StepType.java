package dev.penstock.job;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.penstock.InvalidJobException;
import dev.penstock.io.storage.Storage;
import dev.penstock.job.yaml.YamlValue;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.apache.beam.sdk.transforms.PTransform;

/**
 * A kind of step: its keys, and how they make its transform.
 *
 * @param <T> the transform
 */
record StepType<T extends PTransform<?, ?>>(
    String name, String description, Function<Config, T> factory, List<Key<T>> keys) {
  // An unset shell variable must not name another place, or switch a guard off.
  private static final List<String> PLACES = List.of("url", "path", "table");
  private static final List<String> GUARDS = List.of("min_rows", "min_age");

  boolean reads() {
    return name.startsWith("ReadFrom");
  }

  T build(YamlValue written, Arguments arguments, Storage storage, String defaultUrl) {
    Map<String, YamlValue> given = written.entries(name, keys.stream().map(Key::name).toList());
    Map<String, YamlValue> values = new LinkedHashMap<>();
    for (Key<T> key : keys) {
      YamlValue value = given.get(key.name());
      if (value != null && key.shape().isSql()) {
        arguments.refuseInSql(value);
      } else if (value != null && GUARDS.contains(key.name()) && value.isBlank()) {
        throw value.mistake(key.name() + " is empty. Give it a value, or leave it out.");
      } else if (value != null && (PLACES.contains(key.name()) || GUARDS.contains(key.name()))) {
        arguments.refuseEmpty(value, key.name());
      }
      YamlValue filled = value == null ? null : arguments.fill(value);
      // A blank value sets nothing, so that a parameter can leave a key out.
      if (filled != null
          && (!filled.isBlank() || List.of("quote", "escape", "delimiter").contains(key.name()))) {
        values.put(key.name(), filled);
      } else if (key.required()) {
        throw requireNonNullElse(value, written)
            .mistake(name + " needs " + key.name() + " in its config. " + key.description());
      }
    }
    T step = factory.apply(new Config(written, values, arguments, storage, defaultUrl));
    for (Key<T> key : keys) {
      YamlValue value = values.get(key.name());
      try {
        step = value == null ? step : key.setter().apply(step, value);
      } catch (InvalidJobException e) {
        throw requireNonNull(value).mistake(e.getMessage());
      }
    }
    return step;
  }
}
