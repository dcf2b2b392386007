package dev.penstock.io.jdbc;

import static java.util.stream.Collectors.joining;

import dev.penstock.InvalidJobException;
import dev.penstock.Secrets;
import dev.penstock.io.embedded.JournaledPath;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Where a database is. It may hold a password, so only its description is ever shown. */
public record DatabaseUrl(String jdbc, Map<String, String> properties) implements Serializable {
  private static final String H2_SETTINGS =
      ";MODE=MSSQLServer;DATABASE_TO_UPPER=FALSE;CASE_INSENSITIVE_IDENTIFIERS=TRUE;NON_KEYWORDS=YEAR,MONTH,DAY,HOUR,MINUTE,SECOND,VALUE;TIME"
          + " ZONE=UTC;LOCK_TIMEOUT=60000";
  private static final String EMBEDDED = "jdbc:h2:" + JournaledPath.SCHEME + ":";
  private static final Pattern TOKEN =
      Pattern.compile("(?i);\\s*accessToken\\s*=\\s*\\{?([^;}]*)}?");

  /** PENSTOCK_URL, or else the embedded database below the working directory. */
  public static String fromEnvironment(Map<String, String> variables) {
    return Optional.ofNullable(variables.get("PENSTOCK_URL"))
        .filter(url -> !url.isBlank())
        .orElse("embedded:.penstock/warehouse");
  }

  public static DatabaseUrl parse(String text) {
    String url = Secrets.keepWithin(text.strip());
    if (url.matches("embedded:[^;]+")) {
      // With a write delay, H2 writes on threads of its own, and a checkpoint may not wait for
      // them.
      Path path = Path.of(url.substring("embedded:".length())).toAbsolutePath().normalize();
      // At its default fill rate, it would undo part of a Compaction as it closes.
      String own =
          ";DB_CLOSE_ON_EXIT=FALSE;TRACE_LEVEL_FILE=0;WRITE_DELAY=0;AUTO_COMPACT_FILL_RATE=60";
      return new DatabaseUrl("jdbc:h2:" + JournaledPath.nameOf(path) + H2_SETTINGS + own, Map.of());
    } else if (url.startsWith("jdbc:h2:tcp://")) {
      String missing =
          Arrays.stream(H2_SETTINGS.substring(1).split(";", -1))
              .filter(
                  setting ->
                      !url.toUpperCase(Locale.ROOT)
                          .contains(";" + setting.substring(0, setting.indexOf('=') + 1)))
              .collect(joining(";", ";", ""));
      return new DatabaseUrl(url.replaceFirst(";$", "") + missing, Map.of());
    } else if (url.startsWith("jdbc:sqlserver://")) {
      // The driver takes a token as a property alone.
      Matcher token = TOKEN.matcher(url);
      Map<String, String> properties =
          token.find() ? Map.of("accessToken", token.group(1)) : Map.of();
      return new DatabaseUrl(token.replaceFirst("").strip(), properties);
    }
    throw new InvalidJobException(
        String.format(
            "the database URL is %s. Write jdbc:sqlserver://HOST;databaseName=NAME;...,"
                + " embedded:PATH (with no semicolon) or jdbc:h2:tcp://HOST/NAME.",
            url.isEmpty() ? "empty" : "not of a kind that Penstock knows"),
        "url");
  }

  /** A database in memory that has the embedded one's syntax. */
  public static Connection emptyH2() throws SQLException {
    return org.h2.Driver.load().connect("jdbc:h2:mem:" + H2_SETTINGS, new Properties());
  }

  public boolean isH2() {
    return jdbc.startsWith("jdbc:h2:");
  }

  public boolean isEmbedded() {
    return jdbc.startsWith(EMBEDDED);
  }

  /** Whether connecting would create it. */
  public boolean isYetToBeMade() {
    return isEmbedded() && !Files.exists(Path.of(place() + ".mv.db"));
  }

  private String place() {
    return jdbc.replaceFirst("^(" + EMBEDDED + "|jdbc:h2:tcp://|jdbc:sqlserver://)", "")
        .replaceFirst("(?s)[;?].*", "")
        .replaceFirst("(?s)^[^/]*@", "");
  }

  @Override
  public String toString() {
    Matcher name = Pattern.compile("(?i);\\s*database(?:Name)?\\s*=\\s*([^;]+)").matcher(jdbc);
    return isEmbedded()
        ? "the embedded database " + place()
        : (name.find() ? "database " + name.group(1) + " on " : "the database on ") + place();
  }
}
