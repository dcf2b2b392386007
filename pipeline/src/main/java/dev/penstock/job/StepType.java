package dev.penstock.job;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.penstock.InvalidJobException;
import dev.penstock.io.storage.Storage;
import dev.penstock.job.Key.Shape;
import dev.penstock.job.yaml.JobFileException;
import dev.penstock.job.yaml.YamlValue;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.beam.sdk.transforms.PTransform;
import org.jspecify.annotations.Nullable;

/**
 * A kind of step: its keys, and how they make its transform.
 *
 * @param <T> the transform
 */
record StepType<T extends PTransform<?, ?>>(
    String name, String description, Function<Config, T> factory, List<Key<T>> keys) {
  // An unset shell variable must not name another place, or switch a guard off.
  private static final List<String> PLACES = List.of("url", "path", "table");
  private static final List<String> GUARDS = List.of("min_rows", "min_age", "min_files");

  static <T extends PTransform<?, ?>> StepType<T> of(
      String name, String description, Function<Config, T> factory) {
    return new StepType<>(name, description, factory, List.of());
  }

  private StepType<T> with(Key<T> key) {
    return new StepType<>(
        name, description, factory, Stream.concat(keys.stream(), Stream.of(key)).toList());
  }

  private StepType<T> with(String key, Shape shape, String help, BiFunction<T, YamlValue, T> set) {
    return with(new Key<>(key, shape, false, help, set));
  }

  /** A key that the factory reads. */
  StepType<T> required(String key, Shape shape, String help) {
    return with(new Key<>(key, shape, true, help, (step, unused) -> step));
  }

  StepType<T> optional(String key, Shape shape, String help) {
    return with(key, shape, help, (step, unused) -> step);
  }

  StepType<T> text(String key, BiFunction<T, String, T> set, String help) {
    return with(key, Shape.TEXT, help, (step, value) -> set.apply(step, value.text(key)));
  }

  StepType<T> flag(String key, BiFunction<T, Boolean, T> set, String help) {
    return with(key, Shape.FLAG, help, (step, value) -> set.apply(step, value.flag(key)));
  }

  StepType<T> number(String key, BiFunction<T, Integer, T> set, String help) {
    return with(key, Shape.NUMBER, help, (step, value) -> set.apply(step, value.number(key)));
  }

  StepType<T> list(String key, Shape shape, BiFunction<T, String[], T> set, String help) {
    return with(
        key,
        shape,
        help,
        (step, value) -> set.apply(step, value.texts(key).toArray(String[]::new)));
  }

  StepType<T> mapping(String key, BiFunction<T, Map<String, String>, T> set, String help) {
    return with(key, Shape.MAPPING, help, (step, value) -> set.apply(step, value.textsByName(key)));
  }

  boolean reads() {
    return name.startsWith("ReadFrom");
  }

  /**
   * Reports every mistake in the config. It still gives a transform if that has the right columns,
   * so that the steps after it can be checked.
   */
  Optional<T> build(
      YamlValue written,
      Arguments arguments,
      Storage storage,
      String defaultUrl,
      Consumer<JobFileException> mistakes) {
    Map<String, YamlValue> given =
        written.entries(name, keys.stream().map(Key::name).toList(), mistakes);
    Map<String, YamlValue> values = new LinkedHashMap<>();
    boolean usable = true;
    for (Key<T> key : keys) {
      try {
        valueOf(key, given.get(key.name()), written, arguments)
            .ifPresent(value -> values.put(key.name(), value));
      } catch (JobFileException e) {
        mistakes.accept(e);
        usable &= isDispensable(key);
      }
    }
    if (!usable) {
      return Optional.empty();
    }
    T step = factory.apply(new Config(written, values, arguments, storage, defaultUrl));
    for (Key<T> key : keys) {
      YamlValue value = values.get(key.name());
      try {
        step = value == null ? step : key.setter().apply(step, value);
      } catch (InvalidJobException | JobFileException e) {
        mistakes.accept(
            e instanceof JobFileException placed
                ? placed
                : requireNonNull(value).mistake(String.valueOf(e.getMessage())));
        usable &= isDispensable(key);
      }
    }
    return usable ? Optional.of(step) : Optional.empty();
  }

  /** A file reader guesses what it is not told. */
  private boolean isDispensable(Key<T> key) {
    return reads() && !key.required() && !key.name().matches("schema|url|table|query");
  }

  private Optional<YamlValue> valueOf(
      Key<T> key, @Nullable YamlValue value, YamlValue config, Arguments arguments) {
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
        && (!filled.isBlank()
            || List.of("quote", "escape", "delimiter", "comment").contains(key.name()))) {
      return Optional.of(filled);
    } else if (key.required()) {
      throw requireNonNullElse(value, config)
          .mistake(name + " needs " + key.name() + " in its config. " + key.description());
    }
    return Optional.empty();
  }
}
