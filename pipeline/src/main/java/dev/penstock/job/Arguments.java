package dev.penstock.job;

import static java.util.Objects.requireNonNullElse;

import dev.penstock.Secrets;
import dev.penstock.Wording;
import dev.penstock.job.yaml.JobFileException;
import dev.penstock.job.yaml.YamlValue;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * The values of a template's parameters. They are put in after parsing, so they change no
 * structure.
 */
final class Arguments {
  private static final Pattern MARKER = Pattern.compile("\\{\\{\\s*([\\w.-]*)\\s*}}");

  private final Map<String, YamlValue> values = new LinkedHashMap<>();
  private final Map<String, Object> typed = new LinkedHashMap<>();
  // Those that are empty though their default is not, as an unset shell variable would make them.
  private final Set<String> emptied = new HashSet<>();
  private final Set<String> secrets = new HashSet<>();
  // Of those that have no value. A step that uses one fails with the same object, so it is told
  // once.
  private final Map<String, JobFileException> faults;

  /** A value from the caller, with the name of its --params file if it has one. */
  record Given(YamlValue value, String file) {
    JobFileException mistake(String message) {
      return value.mistake(message).placedIn(file);
    }

    void requireSingle(String what) {
      try {
        value.text(what);
      } catch (JobFileException e) {
        throw e.placedIn(file);
      }
    }
  }

  /** What was given wins over the environment, and that over a default. */
  Arguments(
      List<Parameter> parameters,
      Map<String, Given> given,
      Map<String, String> environment,
      JobFile.Purpose purpose,
      Map<String, JobFileException> misdeclared,
      Set<JobFileException> mistakes) {
    faults = new HashMap<>(misdeclared);
    List<String> names = parameters.stream().map(Parameter::name).toList();
    given.forEach(
        (name, each) -> {
          if (!names.contains(name) && !misdeclared.containsKey(name)) {
            mistakes.add(each.mistake("the job has no parameter " + Wording.unknown(name, names)));
          }
        });
    for (Parameter parameter : parameters) {
      String name = parameter.name();
      boolean secret = parameter.type() == Parameter.Type.SECRET;
      String variable = environment.get(parameter.variable());
      Given caller = given.get(name);
      YamlValue value =
          caller != null
              ? caller.value()
              : variable != null ? YamlValue.of(variable) : parameter.fallback();
      value =
          value == null && secret && purpose != JobFile.Purpose.RUN
              ? YamlValue.of(Secrets.MASK)
              : value;
      try {
        if (value == null) {
          String remedy =
              secret
                  ? "Set " + parameter.variable() + ", or put it in a --params file."
                  : "Give it with -p " + name + "=VALUE.";
          throw new JobFileException(
              parameter.line(), "parameter " + name + " has no value. " + remedy);
        }
        if (caller != null) {
          caller.requireSingle("parameter " + name);
        }
        if (secret) {
          Secrets.keep(value.text(name));
          secrets.add(name);
        }
        typed.put(name, parameter.typed(value));
        values.put(name, value);
        if (value.text(name).isBlank()
            && (parameter.fallback() == null || !parameter.fallback().text(name).isBlank())) {
          emptied.add(name);
        }
      } catch (JobFileException e) {
        faults.put(name, e);
        if (value != null || purpose != JobFile.Purpose.TEST) {
          mistakes.add(e);
        }
      }
    }
  }

  /** The values of :name in a database's own SQL. */
  Map<String, Object> forDatabase() {
    return typed;
  }

  /**
   * The values of :name in expressions. No secret is among them, since rows and errors show values.
   */
  Map<String, Object> forExpressions() {
    Map<String, Object> open = new LinkedHashMap<>(typed);
    open.keySet().removeAll(secrets);
    return open;
  }

  /**
   * Replaces each {{ name }}. A path that begins with one is relative to where that value came
   * from.
   */
  YamlValue fill(YamlValue value) {
    if (value.list() != null) {
      return new YamlValue(
          value.line(), null, value.list().stream().map(this::fill).toList(), null, value.base());
    } else if (value.mapping() != null) {
      Map<String, YamlValue> entries = new LinkedHashMap<>();
      value.mapping().forEach((key, each) -> entries.put(key, fill(each)));
      return new YamlValue(value.line(), null, null, entries, value.base());
    }
    Matcher markers = MARKER.matcher(value.text(""));
    String base = markers.lookingAt() ? lookUp(markers.group(1), value).base() : value.base();
    String filled =
        markers.replaceAll(it -> Matcher.quoteReplacement(lookUp(it.group(1), value).text("")));
    return new YamlValue(value.line(), filled, null, null, base);
  }

  private YamlValue lookUp(String name, YamlValue in) {
    if (faults.containsKey(name)) {
      throw faults.get(name);
    }
    return Optional.ofNullable(values.get(name))
        .orElseThrow(
            () -> in.mistake("the job has no parameter " + Wording.unknown(name, values.keySet())));
  }

  /** Refuses a parameter in the value that is empty though its default is not. */
  void refuseEmpty(YamlValue value, String key) {
    for (String name : emptied) {
      refuse(
          value,
          Pattern.compile("\\{\\{\\s*(" + name + ")\\s*}}"),
          unused ->
              String.format(
                  "parameter %s is empty, which would change the meaning of %s. Give it a value, or"
                      + " declare it with default: \"\" if it may be empty.",
                  name, key));
    }
  }

  /** Refuses the ways in which notebooks and templates paste a value into SQL. */
  void refuseInSql(YamlValue value) {
    faults.forEach(
        (name, fault) -> {
          if (textsOf(value)
              .anyMatch(
                  each ->
                      each.text("")
                          .matches("(?s).*(?<![\\w:]):" + Pattern.quote(name) + "\\b.*"))) {
            throw fault;
          }
        });
    refuseMarkers(
        value,
        name ->
            String.format(
                "{{ %s }} cannot stand in SQL, where its value could change the statement. Write"
                    + " :%s instead, with no quotes around it.",
                name, name));
    // Any other name may be a group in the replacement of a regular expression.
    for (String name : values.keySet()) {
      refuse(
          value,
          Pattern.compile("\\$\\{(" + name + ")}"),
          unused ->
              String.format(
                  "${%s} is not replaced here. Write :%s instead, with no quotes around it.",
                  name, name));
    }
  }

  /** Refuses a marker where its value could change the job's structure or its SQL. */
  static void refuseMarkers(YamlValue value, UnaryOperator<String> complaint) {
    refuse(value, MARKER, complaint);
  }

  private static void refuse(YamlValue value, Pattern pattern, UnaryOperator<String> complaint) {
    for (YamlValue each : textsOf(value).toList()) {
      Matcher marker = pattern.matcher(each.text(""));
      if (marker.find()) {
        throw each.mistake(complaint.apply(marker.group(1)));
      }
    }
  }

  /** The single values within it, at any depth. */
  static Stream<YamlValue> textsOf(YamlValue value) {
    return value.scalar() != null
        ? Stream.of(value)
        : Stream.concat(
                requireNonNullElse(value.list(), List.<YamlValue>of()).stream(),
                requireNonNullElse(value.mapping(), Map.<String, YamlValue>of()).values().stream())
            .flatMap(Arguments::textsOf);
  }
}
