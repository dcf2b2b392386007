package dev.penstock.io.table;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.infer.Meaning;
import dev.penstock.io.infer.NumberText;
import dev.penstock.io.reject.TooManyRejectsException;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.WriteMapping.Target;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowCursor;
import dev.penstock.rows.ValueText;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.time.OffsetDateTime;
import java.time.format.DateTimeParseException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.UUID;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.commons.codec.digest.DigestUtils;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Fits rows to their table. A row is staged, or rejected, or waits for a wider column. */
public final class RowFitter {
  private static final Pattern WITH_OFFSET = Pattern.compile(".{10}T[\\d:.]+[-+Z].*");

  private final WriteMapping mapping;
  private final Target[] targets;
  private final ColumnWriter[] writers;
  // For a column that may be widened, the widest that it has had to be so far.
  private final ColumnWriter[] widest;
  private final @Nullable Object[] values;
  private final int[] stagedShorter;
  private final int record;
  private final int deleted;
  private final MessageDigest hash = DigestUtils.getSha256Digest();
  private final int earlierRejects;
  private final List<Integer> roundedNow = new ArrayList<>();
  private final Map<Integer, ColumnWriter> widerNow = new HashMap<>();
  private final Map<String, Long> rounded = new HashMap<>();
  private final Map<String, SqlType> wider = new HashMap<>();
  private final List<Reject> rejects = new ArrayList<>();
  private long waiting;
  private long rowNumber = UUID.randomUUID().getLeastSignificantBits();

  /** It fails at once when its rejects, with so many that are known already, are too many. */
  public RowFitter(WriteMapping mapping, int earlierRejects) {
    this.mapping = mapping;
    this.earlierRejects = earlierRejects;
    targets = mapping.targets().toArray(Target[]::new);
    writers =
        Arrays.stream(targets)
            .map(target -> writer(target, target.column().type()))
            .toArray(ColumnWriter[]::new);
    widest = writers.clone();
    stagedShorter =
        IntStream.range(0, targets.length).filter(i -> targets[i].isStagedShorter()).toArray();
    values = new Object[targets.length + mapping.tags().size()];
    record = Hidden.positionOf(mapping.schema(), Hidden.RECORD);
    deleted =
        mapping.tags().contains(WriteMapping.DELETED)
            ? Hidden.positionOf(mapping.schema(), WriteMapping.DELETED)
            : -1;
  }

  private ColumnWriter writer(Target target, SqlType type) {
    return new ColumnWriter(
        mapping.table(),
        target.column().withType(type),
        mapping.schema().apply(target.field()).dataType(),
        mapping.zone());
  }

  /** Whether the row is to be staged, with the values that {@link #get} then gives. */
  public boolean fit(RowCursor row) {
    roundedNow.clear();
    widerNow.clear();
    boolean deletes = deleted >= 0 && Objects.equals(row.get(deleted), true);
    int column = 0;
    try {
      for (; column < targets.length; column++) {
        if (deletes && targets[column].role() == WriteMapping.Role.VALUE) {
          values[column] = null;
        } else {
          fit(column, valueOf(row, column));
        }
      }
    } catch (PenstockException refusal) {
      reject(row, targets[column].column().name(), refusal.getMessage());
      return false;
    }
    if (outgrowsStaging() || !widerNow.isEmpty()) {
      widerNow.forEach(
          (i, writer) -> {
            widest[i] = writer;
            wider.put(targets[i].column().name(), writer.type());
          });
      waiting++;
      return false;
    }
    roundedNow.forEach(i -> rounded.merge(targets[i].column().name(), 1L, Long::sum));
    for (String tag : mapping.tags()) {
      values[column++] =
          switch (tag) {
            case WriteMapping.ROW -> rowNumber++;
            case WriteMapping.DELETED -> deletes ? 1L : 0L;
            case WriteMapping.DIGEST -> deletes ? 0L : digest();
            default -> row.get(record);
          };
    }
    return true;
  }

  private boolean outgrowsStaging() {
    boolean outgrows = false;
    for (int column : stagedShorter) {
      if (values[column] instanceof String text
          && text.length() > targets[column].staged().size()) {
        wider.put(Fitting.inStaging(targets[column].column()), targets[column].column().type());
        outgrows = true;
      }
    }
    return outgrows;
  }

  /** Values that their columns would store alike give the same. */
  private long digest() {
    for (int i = 0; i < targets.length; i++) {
      Object value = targets[i].isCompared() ? values[i] : null;
      ColumnWriter writer = writers[i];
      String text =
          value instanceof byte[] bytes
              ? HexFormat.of().formatHex(bytes)
              : writer.type().isPadded()
                  ? StringUtils.stripEnd(String.valueOf(value), " ")
                  : writer.kind() == SqlType.Kind.GUID
                      ? String.valueOf(value).toLowerCase(Locale.ROOT)
                      : writer.kind() == SqlType.Kind.FLOAT && value instanceof Number number
                          ? String.valueOf(number.doubleValue() + 0.0)
                          : String.valueOf(value);
      hash.update((value == null ? "-" : text.length() + ":" + text).getBytes(UTF_8));
    }
    return ByteBuffer.wrap(hash.digest()).getLong();
  }

  /** The same as an array, filled up to a length with nulls. */
  public @Nullable Object[] values(int length) {
    return Arrays.copyOf(values, length);
  }

  public @Nullable Object get(int position) {
    return values[position];
  }

  public Fitting result() {
    return new Fitting(rounded, rejects, wider, waiting);
  }

  private @Nullable Object valueOf(RowCursor row, int column) {
    Target target = targets[column];
    SqlType.Kind kind = writers[column].kind();
    Object text = target.text() < 0 ? null : row.get(target.text());
    Object value = text != null ? text : row.get(target.field());
    if (kind.isText() || !(value instanceof String string)) {
      return value;
    } else if (text != null && string.isEmpty()) {
      return null;
    } else if (text != null && string.startsWith(Meaning.REFUSAL)) {
      throw asText(column, string.substring(1));
    } else if (target.inferred() && kind.isNumber() && isCode(string.strip(), kind)) {
      throw asText(
          column, Wording.quoted(string) + " is written as a code, and would change as a number.");
    } else if (!target.rounds()
        && kind == SqlType.Kind.TIME
        && losesOffset(string, writers[column].type())) {
      throw new PenstockException(
          writers[column].place()
              + Wording.quoted(string)
              + " would lose its offset, and the column's type was only inferred. Make the column"
              + " datetimeoffset, or cast the field to TIMESTAMP_NTZ.");
    }
    return value;
  }

  /** A column was inferred to be float from numbers with exponents, so there 12E3 is one more. */
  private static boolean isCode(String text, SqlType.Kind kind) {
    NumberText number = NumberText.parse(text, false);
    return number != null
        && number.identifier()
        && !(number.exponent() && kind == SqlType.Kind.FLOAT);
  }

  /** Whether the job's clock shows another time than the text does. */
  private boolean losesOffset(String text, SqlType type) {
    if (type.name().equals("datetimeoffset") || !WITH_OFFSET.matcher(text).matches()) {
      return false;
    }
    try {
      OffsetDateTime time = OffsetDateTime.parse(text);
      return !mapping.zone().getRules().getOffset(time.toInstant()).equals(time.getOffset());
    } catch (DateTimeParseException e) {
      return false; // The column's writer refuses it.
    }
  }

  private PenstockException asText(int column, String reason) {
    Target target = targets[column];
    return new PenstockException(
        writers[column].place()
            + reason
            + (target.inferred() ? " The column's type was inferred. " + target.toText() : ""));
  }

  private void fit(int column, @Nullable Object value) {
    ColumnWriter writer = writers[column];
    long before = writer.rounded();
    try {
      values[column] = writer.fit(value);
    } catch (PenstockException refusal) {
      if (value == null || !widen(column, value)) {
        throw refusal;
      }
    }
    if (value != null && writer.rounded() > before && !widen(column, value)) {
      if (!targets[column].rounds()) {
        throw new PenstockException(
            writer.place()
                + Wording.quoted(writer.spell(value))
                + " would be rounded, and the column's type was only inferred. Give the column a"
                + " type that holds it, or round it in a step.");
      }
      roundedNow.add(column);
    }
  }

  /** Whether a wider column would hold the value as it is. */
  private boolean widen(int column, Object value) {
    Target target = targets[column];
    ColumnWriter sofar = widest[column];
    if (!target.widens()) {
      return false;
    }
    Optional<ColumnWriter> holding =
        sofar.holds(value)
            ? Optional.of(sofar)
            : Widening.forValue(sofar.type(), sofar.spell(value), target.longest()).stream()
                .map(type -> writer(target, type))
                .filter(it -> it.holds(value))
                .findFirst();
    holding.ifPresent(found -> widerNow.put(column, found));
    return holding.isPresent();
  }

  private void reject(RowCursor row, String column, String reason) {
    StructType fields = new StructType(Arrays.copyOf(mapping.schema().fields(), mapping.fields()));
    String json =
        new ValueText(mapping.zone()).json(row.values().subList(0, fields.size()), fields);
    Reject reject =
        Reject.ofRow(
                record < 0 ? null : row.get(record),
                column,
                reason,
                json,
                mapping.table().toString(),
                null)
            .withRow(mapping.schema(), row.values());
    rejects.add(reject);
    if (earlierRejects + rejects.size() > mapping.maxRejects()) {
      throw new TooManyRejectsException(reject, mapping.maxRejects());
    }
  }
}
