package dev.penstock.io.dialect;

import dev.penstock.io.table.TableName;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;

/**
 * The tables and views that a view takes its rows from, read from its definition. The catalog's
 * dependencies cannot serve: they also hold what a condition only looks into.
 *
 * @param sources in the schema that the text names, if it names one
 * @param whole whether it plainly shows every row of one source
 */
record ViewText(List<TableName> sources, boolean whole) {
  private static final Pattern PART =
      Pattern.compile("\\[(?:[^]]++|]])*+]|\"(?:[^\"]++|\"\")*+\"|[\\p{L}_@#][\\p{L}\\w@#$]*+");
  private static final Pattern TOKEN =
      Pattern.compile(
          "(?s)(--[^\\n]*+|/\\*.*?\\*/)|'[^']*+'|(?:"
              + PART
              + ")(?:\\s*\\.[\\s.]*(?:"
              + PART
              + "))*+|\\S");
  private static final Set<String> BEFORE_ROWS =
      Set.of("AS", "UNION", "ALL", "EXCEPT", "INTERSECT", "RETURN", "(");
  private static final Pattern NARROWING =
      Pattern.compile(
          "WHERE|GROUP|HAVING|ORDER|TOP|TABLESAMPLE|LIMIT|FETCH|UNION|EXCEPT|INTERSECT");

  /** The text between two parentheses. It gives no rows if it is part of an expression. */
  private static final class Level {
    final boolean givesRows;
    boolean inFrom;

    Level(boolean givesRows, boolean inFrom) {
      this.givesRows = givesRows;
      this.inFrom = inFrom;
    }
  }

  static ViewText parse(String definition) {
    List<TableName> sources = new ArrayList<>();
    Deque<Level> levels = new ArrayDeque<>(List.of(new Level(true, false)));
    boolean narrowed = false;
    boolean atSource = false;
    String previous = "(";
    for (MatchResult token :
        TOKEN.matcher(definition).results().filter(each -> each.group(1) == null).toList()) {
      String word = token.group().toUpperCase(Locale.ROOT);
      Level level = levels.element();
      if (word.equals("(")) {
        levels.push(
            new Level(level.givesRows && (atSource || BEFORE_ROWS.contains(previous)), atSource));
      } else if (word.equals(")") && levels.size() > 1) {
        levels.pop();
      } else if (word.equals("SELECT")
          || (word.equals("WITH") && atSource)
          || NARROWING.matcher(word).matches()) {
        level.inFrom = false;
        narrowed |= level.givesRows && NARROWING.matcher(word).matches();
      } else if (word.equals("FROM") && !previous.equals("DISTINCT")) {
        level.inFrom = true;
      } else if (atSource && level.givesRows && PART.matcher(word).lookingAt()) {
        sources.add(name(token.group()));
      }
      atSource =
          levels.element().inFrom && Set.of("FROM", "JOIN", "APPLY", ",", "(").contains(word);
      previous = word;
    }
    return new ViewText(sources, !narrowed && sources.size() == 1);
  }

  private static TableName name(String text) {
    List<String> parts = PART.matcher(text).results().map(MatchResult::group).toList();
    boolean qualified = parts.size() > 1 && !text.contains("..");
    return TableName.parse(
        String.join(".", parts.subList(parts.size() - (qualified ? 2 : 1), parts.size())));
  }
}
