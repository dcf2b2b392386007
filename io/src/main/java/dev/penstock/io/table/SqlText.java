package dev.penstock.io.table;

import static java.util.stream.Collectors.joining;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A user's own SQL, with the values of its :name markers. Strings and comments are left alone. */
public record SqlText(String sql, List<Object> values) implements Serializable {
  private static final Pattern TOKEN =
      Pattern.compile(
          "(?s)'[^']*+'|\"[^\"]*+\"|\\[(?:[^]]++|]])*+]|--[^\\n"
              + "]*+|/\\*.*?\\*/|::|:([A-Za-z_]\\w*)|([\\p{L}_@#][\\p{L}\\w@#$]*|;)");

  public static SqlText of(String sql, Map<String, ?> parameters) {
    List<Object> values = new ArrayList<>();
    StringBuilder bound = new StringBuilder();
    Matcher token = TOKEN.matcher(sql);
    while (token.find()) {
      String name = token.group(1);
      if (name != null
          && (token.start() == 0 || !Character.isLetterOrDigit(sql.charAt(token.start() - 1)))) {
        Object value = parameters.get(name);
        if (value == null) {
          String advice = Wording.suggestion(name, parameters.keySet());
          throw InvalidJobException.missing("parameter", name, advice, ":" + name);
        }
        values.add(value);
        token.appendReplacement(bound, "?");
      }
    }
    return new SqlText(token.appendTail(bound).toString(), values);
  }

  /** The words and quoted names of some SQL, less those of the functions that it calls. */
  public static List<String> names(String sql) {
    return TOKEN
        .matcher(sql)
        .results()
        .filter(token -> !sql.startsWith("(", token.end()))
        .map(MatchResult::group)
        .filter(token -> token.matches("(?s)[\\[\"\\p{L}_].*"))
        .map(
            token ->
                token.matches("(?s)[\\[\"].*")
                    ? token.substring(1, token.length() - 1).replace("]]", "]")
                    : token)
        .toList();
  }

  /** Its keywords, bare names and semicolons, in upper case, with a space around each. */
  public String words() {
    return TOKEN
        .matcher(sql)
        .results()
        .map(token -> token.group(2))
        .filter(Objects::nonNull)
        .collect(joining(" ", " ; ", " ; "))
        .toUpperCase(Locale.ROOT);
  }

  /** False only for an action that sets an option or updates statistics. */
  public boolean mayChangeRows() {
    return !words()
        .matches(
            " ; ((SET|UPDATE STATISTICS) ((?!INSERT |UPDATE |DELETE |MERGE |EXEC|TRUNCATE |INTO"
                + " |DROP )[^ ;]+ )*(; )+)+");
  }

  /** The statement with NULL for each value, which a server can parse without them. */
  public String withoutValues() {
    return Pattern.compile(TOKEN.pattern() + "|\\?")
        .matcher(sql)
        .replaceAll(token -> token.group().equals("?") ? "NULL" : "$0");
  }

  /**
   * The tables that it reads or changes, as they are typed. It leaves out what it cannot be sure
   * of: variables, temporary tables, functions, other databases, and any name that it also defines.
   */
  public List<String> tables() {
    String bare =
        TOKEN
            .matcher(sql)
            .replaceAll(token -> token.group().matches("(?s)(--|/\\*|').*") ? " " : "$0");
    String part = "(?:\\[(?:[^]]|]])++]|\"[^\"]++\"|[\\p{L}_][\\p{L}\\w@#$]*+)";
    Pattern use =
        Pattern.compile(
            "(?i)(?<![\\w.@#\\[\"])(?:(?<!ON"
                + " )DELETE(?:\\s++FROM)?+|(?:INSERT|MERGE)(?:\\s++INTO)?+|(?<!ON |FOR"
                + " )UPDATE(?:\\s++STATISTICS)?+|TRUNCATE\\s++TABLE|(?<!DISTINCT |NEXT"
                + " )FROM|JOIN)\\s++("
                + part
                + "(?:\\."
                + part
                + ")?+)(?![.\\w])(?!\\()");
    return use.matcher(bare)
        .results()
        .map(found -> found.group(1))
        .distinct()
        .filter(
            name ->
                !name.matches(
                    "(?is)SET|TOP|WHEN|OUTPUT|VALUES|DEFAULT|(\\[?(sys|INFORMATION_SCHEMA|penstock)[._\\]].*)|.*\\.\\[?penstock_.*"))
        .filter(
            name -> {
              String quoted = Pattern.quote(name);
              return !Pattern.compile(
                      "(?is)(\\b(CREATE\\s+\\w+|AS|(FROM|JOIN)\\s+\\S+)\\s+|\\)\\s*)"
                          + quoted
                          + "(?![\\w.])|"
                          + quoted
                          + "\\s*(\\([^()]*\\)\\s*)?AS\\s*\\(|\\bSELECT\\b[^;]*\\bINTO\\s+"
                          + quoted
                          + "|\\b(TRIM|EXTRACT|SUBSTRING)\\s*\\([^()]*\\bFROM\\s+"
                          + quoted)
                  .matcher(bare)
                  .find();
            })
        .toList();
  }

  public boolean namesOwnTables() {
    return sql.toLowerCase(Locale.ROOT).contains("penstock_");
  }

  /**
   * Refuses an action that would end the publishing transaction early, or cut its statements short.
   */
  public void requireTransactional(boolean definitionsAllowed) {
    Matcher found =
        Pattern.compile(
                " (COMMIT|ROLLBACK|(?:BEGIN|SAVE) TRAN(?:SACTION)?|SET"
                    + " (?:IMPLICIT_TRANSACTIONS|AUTOCOMMIT|ROWCOUNT)"
                    + (definitionsAllowed
                        ? ""
                        : "|(?<=;"
                              + " )(?:CREATE|ALTER|DROP|TRUNCATE|RENAME|GRANT|REVOKE|COMMENT|ANALYZE|RUNSCRIPT|SHUTDOWN|UPDATE"
                              + " STATISTICS|SET(?! @))")
                    + ") ")
            .matcher(words());
    if (found.find()) {
      throw new InvalidJobException(
          "an action runs inside the publishing transaction, which "
              + found.group(1)
              + " would break"
              + (definitionsAllowed
                  ? ". Leave it out."
                  : " on this database. Use DELETE, INSERT or UPDATE, or run it apart."),
          sql.strip().lines().findFirst().orElse(""));
    }
  }
}
