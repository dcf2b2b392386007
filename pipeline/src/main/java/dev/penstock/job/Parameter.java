package dev.penstock.job;

import dev.penstock.Secrets;
import dev.penstock.Wording;
import dev.penstock.job.yaml.JobFileException;
import dev.penstock.job.yaml.YamlValue;
import java.math.BigDecimal;
import java.math.MathContext;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.BinaryOperator;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;
import org.jspecify.annotations.Nullable;

/** A parameter of a template, as its block declares it. */
record Parameter(
    String name,
    Type type,
    String description,
    @Nullable YamlValue fallback,
    List<String> allowed,
    @Nullable Pattern pattern,
    String variable,
    int line) {
  static final List<String> KEYS =
      List.of("name", "type", "description", "default", "allowed_values", "pattern", "env");

  enum Type {
    TEXT("text", text -> text),
    INTEGER("a whole number", Type::integer),
    DECIMAL(
        "a number like 12.5",
        text ->
            new BigDecimal(new BigDecimal(text.strip(), MathContext.UNLIMITED).toPlainString())),
    BOOLEAN("true or false", text -> YamlValue.of(text).flag("")),
    DATE("a date like 2024-12-31", text -> LocalDate.parse(text.strip())),
    PATH("a path", text -> text),
    SECRET("a secret", text -> text);

    private final String wanted;

    @SuppressWarnings("ImmutableEnumChecker") // They hold no state.
    private final Function<String, Object> parser;

    Type(String wanted, Function<String, Object> parser) {
      this.wanted = wanted;
      this.parser = parser;
    }

    /** An INT where it fits, since LIMIT and many functions take no BIGINT. */
    private static Object integer(String text) {
      long number = Long.parseLong(text.strip());
      return number == (int) number ? (Object) (int) number : (Object) number;
    }

    static List<String> names() {
      return Arrays.stream(values()).map(Type::toString).toList();
    }

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  static Parameter of(YamlValue declaration) {
    Map<String, YamlValue> keys = declaration.entries("a parameter", KEYS);
    BinaryOperator<String> text =
        (key, fallback) -> keys.containsKey(key) ? keys.get(key).text(key) : fallback;
    String name = text.apply("name", "");
    if (!name.matches("[A-Za-z_]\\w*")) {
      throw declaration.mistake("a parameter needs a name of letters, digits and underscores.");
    }
    String type = text.apply("type", "text").toLowerCase(Locale.ROOT);
    if (!Type.names().contains(type)) {
      throw keys.getOrDefault("type", declaration)
          .mistake("there is no parameter type " + Wording.unknown(type, Type.names()));
    }
    try {
      return new Parameter(
          name,
          Type.valueOf(type.toUpperCase(Locale.ROOT)),
          text.apply("description", ""),
          keys.get("default"),
          keys.getOrDefault("allowed_values", YamlValue.of("")).texts("allowed_values"),
          keys.containsKey("pattern") ? Pattern.compile(text.apply("pattern", "")) : null,
          text.apply("env", "PENSTOCK_PARAM_" + name.toUpperCase(Locale.ROOT)),
          declaration.line());
    } catch (PatternSyntaxException e) {
      throw keys.getOrDefault("pattern", declaration)
          .mistake(
              String.format(
                  "the pattern of parameter %s is no regular expression: %s.",
                  name, e.getDescription()));
    }
  }

  /** The value as the Java type that SQL binds. */
  Object typed(YamlValue value) {
    String text = type == Type.PATH ? value.path(name) : value.text("parameter " + name);
    String subject =
        String.format(
            "parameter %s is %s, but must ",
            name, type == Type.SECRET ? Secrets.MASK : Wording.quoted(text));
    if (!allowed.isEmpty() && !allowed.contains(value.text(name))) {
      throw new JobFileException(line, subject + "be one of " + Wording.list(allowed) + ".");
    } else if (pattern != null && !pattern.matcher(value.text(name)).matches()) {
      throw new JobFileException(line, subject + "match " + pattern + ".");
    }
    try {
      if (type != Type.DECIMAL || text.matches("\\s*[-+]?[\\d.]{1,38}\\s*")) {
        return type.parser.apply(text);
      }
    } catch (NumberFormatException | DateTimeException | JobFileException expected) {
      // Refused below.
    }
    throw new JobFileException(line, subject + "be " + type.wanted + ".");
  }

  String help() {
    String value =
        fallback == null
            ? ", required"
            : type == Type.SECRET ? "" : ", default " + Wording.quoted(fallback.text(name));
    return "  %s (%s%s)".formatted(name, type, value)
        + (description.isEmpty() ? "" : "\n      " + description.strip())
        + (allowed.isEmpty() ? "" : "\n      One of: " + Wording.list(allowed))
        + (pattern == null ? "" : "\n      Must match: " + pattern)
        + "\n      Environment variable: "
        + variable;
  }
}
