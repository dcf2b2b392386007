package dev.penstock.io.table;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import java.io.Serializable;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.LocalDateTime;
import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A column's type in SQL Server's spelling, whatever the database.
 *
 * @param size a length (or MAX) or a precision
 * @param scale the digits after the point, of a decimal or of seconds
 */
public record SqlType(String name, int size, int scale) implements Serializable {
  public static final int MAX = -1;

  /** That of an Always Encrypted column, whatever its values are. */
  public static final SqlType ENCRYPTED = new SqlType("encrypted", 0, 0);

  private static final Pattern SPELLING =
      Pattern.compile(
          "(?i)\\s*([a-z2]+)\\s*(?:\\(\\s*(max|\\d{1,5})\\s*(?:,\\s*(\\d{1,2})\\s*)?\\))?\\s*");
  private static final Map<String, Kind> KINDS = new TreeMap<>();

  /** The types that take values in the same way. */
  public enum Kind {
    BIT("bit"),
    INTEGER("tinyint", "smallint", "int", "bigint"),
    DECIMAL("decimal", "numeric", "money", "smallmoney"),
    FLOAT("real", "float"),
    TEXT("char", "varchar", "nchar", "nvarchar"),
    BINARY("binary", "varbinary"),
    TIME("date", "time", "smalldatetime", "datetime", "datetime2", "datetimeoffset"),
    GUID("uniqueidentifier"),
    /** Such as xml or geography, which the server makes of text. */
    OTHER("xml");

    private final String names;

    Kind(String... names) {
      this.names = String.join(" ", names);
    }

    public boolean isNumber() {
      return this == INTEGER || this == DECIMAL || this == FLOAT;
    }

    /** Whether it is sent any text as it stands. */
    public boolean isText() {
      return this == TEXT || this == OTHER;
    }
  }

  static {
    Arrays.stream(Kind.values())
        .forEach(
            kind -> Arrays.stream(kind.names.split(" ")).forEach(name -> KINDS.put(name, kind)));
  }

  public static SqlType parse(String text) {
    Matcher parts = SPELLING.matcher(text);
    String name =
        parts.matches() ? parts.group(1).toLowerCase(Locale.ROOT).replace("integer", "int") : text;
    if (!parts.matches() || !KINDS.containsKey(name)) {
      throw new InvalidJobException(
          Wording.quoted(text)
              + " is not a type that Penstock can give a column. "
              + Wording.nearestOr(
                  name, KINDS.keySet(), "Choose from: " + String.join(", ", KINDS.keySet()) + "."),
          text);
    }
    boolean bare = parts.group(2) == null;
    int first =
        bare ? 0 : parts.group(2).equalsIgnoreCase("max") ? MAX : Integer.parseInt(parts.group(2));
    int second = parts.group(3) == null ? 0 : Integer.parseInt(parts.group(3));
    boolean single = parts.group(3) == null;
    SqlType type =
        switch (name) {
          case "decimal", "numeric" ->
              bare
                  ? new SqlType(name, 18, 0)
                  : first >= 1 && first <= 38 && second <= first
                      ? new SqlType(name, first, second)
                      : null;
          case "char", "varchar", "nchar", "nvarchar", "binary", "varbinary" ->
              single
                      && (first == MAX
                          ? name.contains("var")
                          : first >= 1 && first <= (name.startsWith("n") ? 4000 : 8000))
                  ? new SqlType(name, first, 0)
                  : null;
          case "time", "datetime2", "datetimeoffset" ->
              single && first >= 0 && first <= 7 ? new SqlType(name, 0, bare ? 7 : first) : null;
          case "float" ->
              single && first >= 0 && first <= 53
                  ? new SqlType(bare || first > 24 ? name : "real", 0, 0)
                  : null;
          default -> bare ? of(name, 0, 0) : null;
        };
    if (type == null) {
      throw new InvalidJobException(
          Wording.quoted(text)
              + " lacks a size, or has one that SQL Server does not allow. Write it like"
              + " nvarchar(100), nvarchar(max), decimal(19,4) or datetime2(3).",
          text);
    }
    return type;
  }

  /** A type as a catalog reports it, less the figures that mean nothing for it. */
  public static SqlType of(String name, int size, int scale) {
    return switch (name) {
      case "money" -> new SqlType(name, 19, 4);
      case "smallmoney" -> new SqlType(name, 10, 4);
      case "decimal", "numeric" -> new SqlType(name, size, scale);
      case "char", "varchar", "nchar", "nvarchar", "binary", "varbinary" ->
          new SqlType(name, size, 0);
      case "text" -> new SqlType("varchar", MAX, 0);
      case "ntext" -> new SqlType("nvarchar", MAX, 0);
      case "image" -> new SqlType("varbinary", MAX, 0);
      case "time", "datetime2", "datetimeoffset" -> new SqlType(name, 0, scale);
      default -> new SqlType(name, 0, 0);
    };
  }

  /** Whether its text is filled up with spaces. */
  public boolean isPadded() {
    return name.equals("char") || name.equals("nchar");
  }

  /** The greatest value of an integer or a decimal. */
  public BigDecimal greatest() {
    return switch (name) {
      case "tinyint" -> BigDecimal.valueOf(255);
      case "smallint" -> BigDecimal.valueOf(Short.MAX_VALUE);
      case "int", "smallmoney" -> BigDecimal.valueOf(Integer.MAX_VALUE, scale);
      case "bigint", "money" -> BigDecimal.valueOf(Long.MAX_VALUE, scale);
      default -> new BigDecimal(BigInteger.TEN.pow(size).subtract(BigInteger.ONE), scale);
    };
  }

  public BigDecimal least() {
    return switch (name) {
      case "tinyint" -> BigDecimal.ZERO;
      case "decimal", "numeric" -> greatest().negate();
      default -> greatest().add(greatest().ulp()).negate();
    };
  }

  /** The nearest time that a column of this type holds. */
  LocalDateTime round(LocalDateTime exact) {
    long nanos = exact.toLocalTime().toNanoOfDay();
    if (name.equals("datetime")) { // It counts in three-hundredths of a second.
      long ticks = (nanos * 3 + 5_000_000) / 10_000_000;
      return exact.toLocalDate().atStartOfDay().plusNanos((ticks * 10 + 1) / 3 * 1_000_000);
    }
    long step = name.equals("smalldatetime") ? 60_000_000_000L : (long) Math.pow(10, 9 - scale);
    return exact.toLocalDate().atStartOfDay().plusNanos((nanos + step / 2) / step * step);
  }

  public Kind kind() {
    return KINDS.getOrDefault(name, Kind.OTHER);
  }

  @Override
  public String toString() {
    return switch (name) {
      case "decimal", "numeric" -> name + "(" + size + "," + scale + ")";
      case "time", "datetime2", "datetimeoffset" -> name + "(" + scale + ")";
      default ->
          kind() == Kind.TEXT || kind() == Kind.BINARY
              ? name + "(" + (size == MAX ? "max" : String.valueOf(size)) + ")"
              : name;
    };
  }
}
