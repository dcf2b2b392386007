package dev.penstock.io.modes;

import dev.penstock.Wording;
import dev.penstock.io.jdbc.Session;
import dev.penstock.io.table.SqlType;
import java.math.BigDecimal;
import java.sql.SQLException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.regex.Pattern;

/**
 * Numbers and times often arrive as text, which puts 9 after 10 and knows no offsets. This stops a
 * run in which that would decide between two changes of a key.
 */
record TextSequence(StagedRows rows, Session session) {
  private static final Pattern NUMBER = Pattern.compile("-?\\d+(\\.\\d+)?");
  private static final Pattern TIME =
      Pattern.compile("\\d{4}-\\d\\d-\\d\\d[T ][\\d:.]+(Z|[-+]\\d\\d:\\d\\d)");

  /**
   * The stored sequences are those of the table's rows t that meet a condition, and the remembered
   * ones.
   */
  void check(String isStored, RememberedKeys remembered) throws SQLException {
    Comparison comparison = new Comparison(rows);
    String group = rows.key("s");
    String match = rows.match("t", "s");
    for (int position : rows.output().sequence) {
      String value = comparison.staged("s", position);
      String stored = comparison.stored("t", position);
      if (rows.column(position).type().kind() == SqlType.Kind.TEXT) {
        String before =
            "LAG("
                + value
                + ") OVER (PARTITION BY "
                + group
                + " ORDER BY "
                + value
                + ") AS penstock_before";
        check(
            position,
            value
                + ", s.penstock_before"
                + rows.fromWith(before)
                + " AND s.penstock_before <> "
                + value);
        for (String source :
            List.of(
                rows.table() + " AS t ON " + isStored + " AND ",
                remembered.table() + " AS t ON ")) {
          check(
              position,
              value
                  + ", "
                  + stored
                  + " FROM "
                  + rows.staging()
                  + " AS s JOIN "
                  + source
                  + match
                  + " WHERE "
                  + rows.isLeft("s")
                  + " AND "
                  + value
                  + " <> "
                  + stored);
        }
      }
      group += ", " + value;
      match += " AND " + stored + " = " + value;
    }
  }

  private void check(int position, String pairs) throws SQLException {
    session.run(
        "SELECT " + pairs,
        List.of(),
        found -> {
          while (found.next()) {
            String one = found.getString(1);
            String other = found.getString(2);
            if (Integer.signum(one.compareTo(other)) * compareMeanings(one, other) < 0) {
              throw rows.output()
                  .write
                  .refusal(
                      String.format(
                          "table %s, column %s is text, and would put the changes %s and %s of one"
                              + " key in the wrong order. Give the column a type for numbers or"
                              + " times: with a schema or column_types if the table is new, or else"
                              + " with ALTER TABLE.",
                          rows.output().table,
                          rows.column(position).name(),
                          Wording.quoted(one),
                          Wording.quoted(other)));
            }
          }
        });
  }

  /** 0 unless both are numbers, or both are times with an offset. */
  private static int compareMeanings(String one, String other) {
    if (NUMBER.matcher(one).matches() && NUMBER.matcher(other).matches()) {
      return new BigDecimal(one).compareTo(new BigDecimal(other));
    }
    try {
      return TIME.matcher(one).matches() && TIME.matcher(other).matches()
          ? Integer.signum(instant(one).compareTo(instant(other)))
          : 0;
    } catch (DateTimeParseException e) {
      return 0;
    }
  }

  private static Instant instant(String text) {
    return OffsetDateTime.parse(text.replace(' ', 'T')).toInstant();
  }
}
