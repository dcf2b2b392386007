package dev.penstock.job;

import dev.penstock.Wording;
import dev.penstock.job.yaml.JobFileException;
import dev.penstock.job.yaml.YamlFile;
import dev.penstock.job.yaml.YamlValue;
import dev.penstock.transforms.Sql;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What a job file may say, but hardly means. */
final class JobWarnings {
  private static final Pattern VARIABLE = Pattern.compile("\\$\\{([\\w.:-]+)}|\\$\\((\\w+)\\)");
  private static final Pattern IN_NAME =
      Pattern.compile(
          VARIABLE + "|(?<![\\w$])\\$([A-Za-z]\\w*)|%([A-Z_]{3,})%|(?<!\\{)\\{(\\w+)}(?!})");

  private JobWarnings() {}

  /** A query gets the step above it as its input, whether or not it reads it. */
  static List<String> inputsUsedBy(Step step) {
    String query = step.transform() instanceof Sql sql ? sql.asSql().orElseThrow() : null;
    Predicate<String> named =
        name ->
            query == null
                || Pattern.compile(
                        "(?iu)(?<![\\p{L}\\w])(identifier|"
                            + Pattern.quote(name)
                            + ")(?![\\p{L}\\w])")
                    .matcher(query)
                    .find();
    return step.inputs().stream()
        .filter(
            name -> named.test(name) || (name.equals(step.inputs().get(0)) && named.test("input")))
        .toList();
  }

  static String feedsNothing(YamlFile file, Step step) {
    return at(
        file,
        step.line(),
        String.format(
            "step %s feeds no other step, so its rows reach no table. A step without input reads"
                + " only the one just above it. Name this one in a later step's input, or remove"
                + " it.",
            Wording.quoted(step.name())));
  }

  /**
   * Those of a shell, or of sqlcmd. In Spark SQL, the same text may be a group of a regular
   * expression.
   */
  static List<String> variables(YamlFile file, StepType<?> type, YamlValue config) {
    List<String> warnings = new ArrayList<>();
    for (Key<?> key : type.keys()) {
      YamlValue value = config.mapping() == null ? null : config.mapping().get(key.name());
      boolean isSql = key.shape().isSql();
      if (value == null || (isSql && !key.name().endsWith("_actions"))) {
        continue;
      }
      for (YamlValue text : Arguments.textsOf(value).filter(each -> each.line() > 0).toList()) {
        Matcher found = (key.name().equals("table") ? IN_NAME : VARIABLE).matcher(text.text(""));
        if (found.find()) {
          // A URL's password may hold anything.
          String shown = key.name().matches("url|copy_credential") ? "a variable" : found.group();
          warnings.add(
              at(
                  file,
                  text.line(),
                  String.format(
                      "%s in %s is not replaced, and stands for itself. Declare a parameter with"
                          + " env: NAME, and write %s.",
                      shown, key.name(), isSql ? ":name" : "{{ name }}")));
        }
      }
    }
    return warnings;
  }

  private static String at(YamlFile file, int line, String message) {
    return "Warning: " + new JobFileException(line, message).in(file.name());
  }
}
