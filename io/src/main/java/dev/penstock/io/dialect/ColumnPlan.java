package dev.penstock.io.dialect;

import static java.util.Objects.requireNonNullElse;
import static java.util.function.Predicate.not;
import static java.util.stream.Collectors.joining;

import dev.penstock.Wording;
import dev.penstock.engine.plan.FieldFlow;
import dev.penstock.io.infer.Meaning;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.table.Accumulation;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.ColumnChange;
import dev.penstock.io.table.ColumnWriter;
import dev.penstock.io.table.Fitting;
import dev.penstock.io.table.InferredColumns;
import dev.penstock.io.table.SchemaChanges;
import dev.penstock.io.table.SqlType;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.Widening;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.io.table.WriteMapping.Target;
import dev.penstock.io.table.WriteSpec;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.apache.spark.sql.types.AtomicType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;

/** Which field goes to which column of a table, and what must change there first. */
public final class ColumnPlan {

  private static final int KEY_CHARACTERS = 400; // A clustered key may have 900 bytes in all.
  private static final int PERIOD_CHARACTERS = 50;

  /** The columns that the table has now. None if it is missing. */
  public final List<Column> existing;

  /** The columns to add or widen. For a new table, all of them. */
  public final List<ColumnChange> changes = new ArrayList<>();

  /** Why these rows cannot go into the table that is there. */
  public final List<String> problems = new ArrayList<>();

  public final List<String> notes = new ArrayList<>();

  /**
   * For each reader's field that reaches a column unchanged, what the column wants its text for, if
   * anything.
   */
  public final List<Map.Entry<FieldFlow.Field, Optional<Meaning>>> wanted = new ArrayList<>();

  public final UnfilledColumns unfilled;

  final List<Target> targets = new ArrayList<>();

  private final TableWrite write;
  private final WriteSpec spec;
  private final TableName table;
  private final Catalog catalog;
  private final Dialect dialect;
  private final InferredColumns guesses;
  private final Map<String, SqlType> wider;
  private final Optional<String> whyFixed;
  private final SchemaChanges mode;
  private final List<String> names;
  private final List<Set<FieldFlow.Field>> sourcesByField;
  // Whether the write has a reader with no schema.
  private final boolean fromInferredTypes;

  /**
   * Matches by name.
   *
   * @param wider the types that the values of an earlier attempt needed, by column
   * @param whyFixed why the table cannot be altered, if it cannot
   */
  ColumnPlan(
      TableWrite write,
      TableName table,
      Catalog catalog,
      List<Column> existing,
      InferredColumns guesses,
      Map<String, SqlType> wider,
      Optional<String> whyFixed) {
    this.write = write;
    this.table = table;
    this.catalog = catalog;
    this.existing = existing;
    this.guesses = guesses;
    this.wider = wider;
    this.whyFixed = whyFixed;
    spec = write.spec();
    dialect = catalog.dialect();
    names = existing.stream().map(Column::name).toList();
    sourcesByField = write.sources();
    fromInferredTypes =
        write.lineage().readers().stream().anyMatch(reader -> reader.table().infersSchema());
    boolean evolves = guesses.wholeTable() && whyFixed.isEmpty();
    mode =
        requireNonNullElse(spec.schemaChanges, evolves ? SchemaChanges.EVOLVE : SchemaChanges.FAIL);
    List<String> fields = write.fields();
    List<String> unknown =
        existing.isEmpty()
            ? List.of()
            : fields.stream().filter(field -> find(field).isEmpty()).toList();
    boolean related = unknown.size() < fields.size();
    if (!related && mode != SchemaChanges.FAIL && !fields.isEmpty()) {
      problems.add(
          String.format(
              "the rows (%s) have no field in common with table %s (%s). Check the path and the"
                  + " header, or rename the fields.",
              Wording.list(fields), table, Wording.list(names)));
    }
    for (int i = 0; i < fields.size(); i++) {
      String field = fields.get(i);
      if (!unknown.contains(field) || (!write.isOptional(field) && admits(field, i))) {
        match(i);
      }
    }
    List<String> ignored = unknown.stream().filter(not(write::isOptional)).toList();
    if (mode == SchemaChanges.IGNORE && !ignored.isEmpty()) {
      notes.add(
          String.format(
              "table %s has no column for %s, which schema_changes: ignore leaves out.",
              table, Wording.list(ignored)));
    }
    if (spec.lineage) {
      dialect.lineageColumns().stream()
          .filter(column -> find(column.name()).isEmpty())
          .forEach(column -> changes.add(new ColumnChange(column, null, false)));
    }
    whyFixed
        .filter(any -> !existing.isEmpty() && !changes.isEmpty())
        .ifPresent(
            why ->
                problems.add(
                    String.format(
                        "table %s cannot be changed from here (%s): %s. Change it by hand.",
                        table,
                        changes.stream().map(ColumnChange::describe).collect(joining(", ")),
                        why)));
    unfilled = UnfilledColumns.of(table, existing, write);
    // Rows that may all be deletions are judged once that is known.
    problems.addAll(spec.deleteWhen.isEmpty() ? unfilled.problems() : List.of());
    notes.addAll(unfilled.notes(guesses, unknown.stream().filter(write::isOptional).toList()));
  }

  private Optional<Column> find(String field) {
    return Column.find(existing, field);
  }

  private boolean isKey(String field) {
    return Schemas.indexOf(spec.keys, field) >= 0;
  }

  /** Whether a field that has no column is to get one. */
  private boolean admits(String field, int position) {
    if (isKey(field)) {
      problems.add(
          String.format(
              "table %s has no column %s Its rows could not be matched by that key. Rename the"
                  + " field, or choose another key.",
              table, Wording.unknown(field, names)));
    } else if (spec.isPeriod(field)) {
      problems.add(
          String.format(
              "table %s has no column %s, in which mode history keeps its periods. Write to a new"
                  + " table, or add valid_from and valid_to to this one and fill valid_from in.",
              table, field));
    } else if (mode == SchemaChanges.FAIL
        || (mode == SchemaChanges.IGNORE && spec.needsColumn(field))) {
      problems.add(
          String.format(
              "table %s has no column %s %s, or run: %s",
              table,
              Wording.unknown(field, names),
              spec.needsColumn(field)
                  ? "Rename the field, or set schema_changes to evolve"
                  : "Rename or drop the field, or set schema_changes to evolve or ignore",
              dialect
                  .addColumn(table, fresh(write.schema().apply(position)))
                  .replaceFirst(" COMMENT '[^']*'$", "")));
    }
    return mode == SchemaChanges.EVOLVE && !isKey(field) && !spec.isPeriod(field);
  }

  private int longest(String field) {
    return isKey(field)
        ? KEY_CHARACTERS / spec.keys.size()
        : spec.isPeriod(field) ? PERIOD_CHARACTERS : dialect.textLength();
  }

  private Column fresh(StructField field) {
    String name = field.name();
    SqlType type =
        dialect.nearest(
            spec.declaredType(name)
                .orElse(withRoom(name, dialect.columnType(field.dataType(), longest(name)))));
    boolean identifies =
        spec.mode.takesChanges()
            && (isKey(name)
                || (spec.isPeriod(name) && name.equalsIgnoreCase(WriteSpec.VALID_FROM)));
    // A period's text must be ordered, and unique, as its sequence is.
    String collation =
        spec.isPeriod(name) && type.kind() == SqlType.Kind.TEXT ? dialect.binaryCollation() : "";
    return new Column(
        name, type, !identifies, Column.Filling.NOTHING, collation, catalog.codePage());
  }

  private SqlType withRoom(String field, SqlType type) {
    return spec.accumulate.get(field) == Accumulation.SUM ? Widening.forSum(type) : type;
  }

  private void match(int position) {
    StructField field = write.schema().apply(position);
    Optional<Column> found = find(field.name());
    found
        .flatMap(column -> ColumnRefusals.of(column, spec))
        .ifPresent(why -> refuse(found.get().name(), why));
    boolean declared = spec.declaredType(field.name()).isPresent();
    boolean inferred = found.map(guesses::includes).orElse(fromInferredTypes && !declared);
    boolean widens =
        mode == SchemaChanges.EVOLVE
            && found.isPresent()
            && (inferred || (spec.schemaChanges != null && !declared));
    Column column = found.orElseGet(() -> fresh(field));
    SqlType before = column.type();
    if (widens) {
      SqlType byType =
          Widening.forField(
              inferred ? withRoom(field.name(), before) : before, field.dataType(), inferred);
      SqlType needed =
          Optional.ofNullable(wider.get(column.name()))
              .map(type -> Widening.union(byType, type).orElse(type))
              .orElse(byType);
      column = column.withType(dialect.nearest(needed));
      widens = column.type().equals(needed); // Else it is as wide as this database allows.
    }
    if (found.isEmpty() || !column.type().equals(before)) {
      changes.add(new ColumnChange(column, found.isEmpty() ? null : before, inferred));
    }
    List<FieldFlow.Field> sources =
        sourcesByField.get(position).stream()
            .filter(each -> ((FileScan) each.origin()).guessesTypeOf(each.field().name()))
            .toList();
    Optional<Meaning> meaning =
        found.isPresent() || declared
            ? Optional.of(TextMeanings.meaningFor(before))
            : Optional.empty();
    sources.forEach(
        source ->
            wanted.add(
                Map.entry(
                    source,
                    meaning.filter(
                        it ->
                            TextMeanings.needsText(
                                source.field().dataType(), it, inferred, takesInstants(before))))));
    int text =
        meaning
            .map(
                it ->
                    Hidden.positionOf(
                        write.schema(), new Hidden.Text(field.name(), it.name()).name()))
            .orElse(-1);
    boolean getsText =
        meaning.isPresent() && !sources.isEmpty() && field.dataType() instanceof AtomicType;
    if (!getsText && !ColumnWriter.converts(field.dataType(), column.type())) {
      refuse(
          field.name(),
          String.format(
              "is %s, which cannot take %s. Cast the field, or change the column's type.",
              column.type(), field.dataType().sql()));
    }
    checkRole(field.name(), column);
    WriteMapping.Role role = spec.roleOf(field.name());
    int longest =
        isKey(field.name()) || spec.isPeriod(field.name())
            ? Math.max(before.size(), longest(field.name()))
            : dialect.textLength();
    String toText =
        (isKey(field.name()) && !dialect.altersKeys()
                ? "To make it text, drop the primary key, add it again afterwards, and between the"
                    + " two run: "
                : "To make it text, run: ")
            + "ALTER TABLE "
            + dialect.quote(table)
            + " ALTER COLUMN "
            + dialect.quote(column.name())
            + " "
            + dialect.nearest(new SqlType("nvarchar", KEY_CHARACTERS, 0))
            + (column.nullable() ? "" : " NOT NULL");
    // Staging takes a NULL that the mode judges: it can show the whole key, and may skip the value.
    targets.add(
        new Target(
            column.withNullable(
                column.nullable()
                    || spec.accumulate.containsKey(field.name())
                    || (spec.mode.takesChanges() && role != WriteMapping.Role.VALUE)),
            role,
            stagedType(column),
            position,
            text,
            inferred,
            !inferred || sources.isEmpty(),
            widens && whyFixed.isEmpty(),
            longest,
            toText));
  }

  private SqlType stagedType(Column column) {
    SqlType type = dialect.stagedType(column.type());
    boolean hasLongValue =
        wider.containsKey(column.name()) || wider.containsKey(Fitting.inStaging(column));
    return column.type().kind() == SqlType.Kind.TEXT && type.size() == SqlType.MAX && !hasLongValue
        ? new SqlType(type.name(), dialect.stagedTextLength(), 0)
        : type;
  }

  private boolean takesInstants(SqlType type) {
    return type.name()
        .equals(dialect.nearest(dialect.columnType(DataTypes.TimestampType, 0)).name());
  }

  private void checkRole(String field, Column column) {
    SqlType.Kind kind = column.type().kind();
    if (spec.accumulate.get(field) == Accumulation.SUM && !kind.isNumber()) {
      refuse(
          column.name(),
          "is "
              + column.type()
              + ", which has no sum. Cast the field to a number, or accumulate it with min or"
              + " max.");
    } else if (spec.isPeriod(field)
        && field.equalsIgnoreCase(WriteSpec.VALID_TO)
        && !column.nullable()) {
      refuse(column.name(), "must allow NULL, which marks the current period. Alter the column.");
    }
  }

  private void refuse(String column, String reason) {
    problems.add("table " + table + ", column " + column + " " + reason);
  }
}
