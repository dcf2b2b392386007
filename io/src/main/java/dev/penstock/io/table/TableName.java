package dev.penstock.io.table;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import java.io.Serializable;
import java.util.Locale;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A table's name, unquoted. Its schema is empty until the login's default has been filled in. */
public record TableName(String schema, String name) implements Serializable {
  private static final String PART = "\\s*(\\[(?:[^]]|]])+]|\"(?:[^\"]|\"\")+\"|[^.]+?)\\s*";
  private static final Pattern NAME = Pattern.compile("(?s)(?:" + PART + "\\.)??" + PART);

  public static TableName parse(String text) {
    Matcher parts = NAME.matcher(text);
    if (text.length() > 600 || text.isBlank() || !parts.matches()) {
      throw new InvalidJobException(
          Wording.quoted(text)
              + " is not a table's name. Write NAME or SCHEMA.NAME, with [brackets] around a part"
              + " that holds a dot; the database is the URL's.",
          "table");
    }
    return new TableName(
        parts.group(1) == null ? "" : unquoted(parts.group(1)), unquoted(parts.group(2)));
  }

  private static String unquoted(String part) {
    String inner = part.length() > 2 ? part.substring(1, part.length() - 1) : "";
    return checked(
        part.matches("(?s)\\[.+]")
            ? inner.replace("]]", "]")
            : part.matches("(?s)\".+\"") ? inner.replace("\"\"", "\"") : part);
  }

  public static String checked(String identifier) {
    if (identifier.length() > 128 || identifier.indexOf(0) >= 0) {
      throw new InvalidJobException(
          "the name "
              + Wording.quoted(identifier)
              + " is longer than the 128 characters that SQL Server allows, or holds a NUL. Rename"
              + " it.",
          identifier);
    }
    return identifier;
  }

  public TableName in(String defaultSchema) {
    return schema.isEmpty() ? new TableName(defaultSchema, name) : this;
  }

  public boolean isOneLetter() {
    return name.length() == 1;
  }

  /** As T-SQL's catalog functions take it. */
  public String bracketed() {
    return "[" + schema.replace("]", "]]") + "].[" + name.replace("]", "]]") + "]";
  }

  /** The same for every spelling, and safe to compare under any collation. */
  public String key() {
    return UUID.nameUUIDFromBytes((schema + "\0" + name).toLowerCase(Locale.ROOT).getBytes(UTF_8))
        .toString();
  }

  @Override
  public String toString() {
    return schema.isEmpty() || schema.equalsIgnoreCase("dbo") ? name : schema + "." + name;
  }
}
