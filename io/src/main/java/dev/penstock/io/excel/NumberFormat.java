package dev.penstock.io.excel;

import dev.penstock.Wording;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.regex.Pattern;
import org.apache.commons.lang3.StringUtils;

/** What a cell's format makes of its number, and how that is spelled with no locale. */
enum NumberFormat {
  NUMBER,
  DATE,
  DATE_TIME,
  TIME,
  /** Such as [h]:mm. */
  ELAPSED;

  private static final MathContext SHOWN = new MathContext(15, RoundingMode.HALF_UP);
  private static final long DAY = Duration.ofDays(1).toMillis();
  private static final int LEAP_DAY_OF_1900 = 60;
  private static final int LAST_DAY = 2_958_465;
  private static final Pattern LITERALS =
      Pattern.compile("(?is)\"[^\"]*\"|[\\\\_*].|\\[(?!(h+|m+|s+)])[^]]*]|general");

  /** Those above 22 are of East Asian and Thai locales. */
  static NumberFormat builtIn(int id) {
    return switch (id) {
      case 14, 15, 16, 17, 27, 28, 29, 30, 31, 36, 50, 51, 52, 53, 54, 57, 58, 71, 72, 73, 74, 81 ->
          DATE;
      case 22, 77 -> DATE_TIME;
      case 18, 19, 20, 21, 32, 33, 34, 35, 45, 47, 55, 56, 75, 76, 78, 80 -> TIME;
      case 46, 79 -> ELAPSED;
      default -> NUMBER;
    };
  }

  static NumberFormat of(String code) {
    String letters =
        LITERALS.matcher(code).replaceAll("").split(";", -1)[0].toLowerCase(Locale.ROOT);
    boolean time = StringUtils.containsAny(letters, 'h', 's');
    if (letters.contains("[")) {
      return ELAPSED;
    } else if (StringUtils.containsAny(letters, 'y', 'd')
        || letters.contains("mmm")
        || letters.contains("aaa")
        || (!time && letters.contains("m"))) {
      return time ? DATE_TIME : DATE;
    }
    return time ? TIME : NUMBER;
  }

  /** Throws IllegalArgumentException with the rest of a sentence about the cell. */
  String spell(String stored, boolean from1904) {
    if (this == NUMBER && isWhole(stored)) {
      return stored; // All of its digits, for an identifier that another program wrote.
    }
    BigDecimal number = number(stored);
    if (this == NUMBER) {
      BigDecimal shown = number.round(SHOWN).stripTrailingZeros();
      return shown.scale() > 20 || shown.precision() - shown.scale() > 18
          ? shown.toString()
          : shown.toPlainString();
    }
    long millis = Math.round(number.doubleValue() * DAY);
    if (this == ELAPSED || (this == TIME && millis < DAY)) {
      return (millis < 0 ? "-" : "") + clock(Math.abs(millis));
    }
    long day = Math.floorDiv(millis, DAY);
    if (day < (from1904 ? 0 : 1) || day > LAST_DAY || (day == LEAP_DAY_OF_1900 && !from1904)) {
      throw new IllegalArgumentException(
          "is formatted as a date, but "
              + stored
              + " is no day of the calendar. Correct the cell or its format.");
    }
    // Excel counts a 29 February 1900, which never was.
    LocalDate date =
        (from1904
                ? LocalDate.of(1904, 1, 1)
                : LocalDate.of(1899, 12, day < LEAP_DAY_OF_1900 ? 31 : 30))
            .plusDays(day);
    return this == DATE && millis % DAY == 0 ? date.toString() : date + " " + clock(millis % DAY);
  }

  private static boolean isWhole(String text) {
    int first = text.startsWith("-") ? 1 : 0;
    return text.length() <= 18 + first
        && StringUtils.isNumeric(text.substring(first))
        && text.charAt(first) > '0'
        && text.charAt(first) <= '9';
  }

  private static BigDecimal number(String text) {
    try {
      if (text.length() <= 400 && Double.isFinite(Double.parseDouble(text))) {
        return new BigDecimal(text);
      }
    } catch (NumberFormatException expected) {
      // It is refused below.
    }
    throw new IllegalArgumentException(
        "is marked as a number, but holds " + Wording.quoted(text) + ". Correct the cell.");
  }

  private static String clock(long millis) {
    String hours = StringUtils.leftPad(String.valueOf(millis / 3_600_000), 2, '0');
    return hours
        + DateTimeFormatter.ISO_LOCAL_TIME
            .format(LocalTime.ofNanoOfDay(millis % 3_600_000 * 1_000_000))
            .substring(2);
  }
}
