package dev.penstock.io.run;

import static java.util.function.Predicate.not;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.io.table.WriteMode;
import dev.penstock.io.table.WriteSpec;
import dev.penstock.rows.Schemas;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** What is wrong with a write's keys, whatever its database is. */
public record SpecChecks(WriteSpec spec) {

  /** Refuses keys that do not go together. */
  public void checkMode() {
    WriteMode mode = spec.mode;
    refuseIf(
        mode.hasKeys() && spec.keys.isEmpty(),
        "mode",
        "mode " + mode + " needs keys: the fields by which rows are matched.");

    refuseIf(
        !mode.hasKeys() && !spec.keys.isEmpty(),
        "keys",
        "keys are only for mode merge, replace or history. Set such a mode, or leave them out.");
    for (Map.Entry<String, Boolean> key :
        List.of(
            Map.entry("sequence_by", !spec.sequenceBy.isEmpty()),
            Map.entry("delete_when", !spec.deleteWhen.isEmpty()),
            Map.entry("delete_missing", spec.deleteMissing))) {
      refuseIf(
          key.getValue() && !mode.takesChanges(),
          key.getKey(),
          key.getKey() + " is only for mode merge or history. Set such a mode, or leave it out.");
    }
    refuseIf(
        !spec.accumulate.isEmpty() && mode != WriteMode.MERGE,
        "accumulate",
        "accumulate is only for mode merge. Set that mode, or leave it out.");
    refuseIf(
        !spec.accumulate.isEmpty() && !spec.sequenceBy.isEmpty(),
        "accumulate",
        "accumulate cannot go with sequence_by, under which an older row changes nothing and so"
            + " would be missing from the totals. Leave sequence_by out, and accumulate its field"
            + " with max.");
    refuseIf(
        mode == WriteMode.HISTORY && spec.sequenceBy.size() > 1,
        "sequence_by",
        "mode history takes one field in sequence_by, since valid_from holds its value. Make one of"
            + " them in an earlier step.");
    refuseIf(
        mode.hasKeys() && !spec.dataPool.isEmpty(),
        "mode",
        "rows in a data pool cannot be updated or deleted, so mode "
            + mode
            + " cannot work there. Use append or overwrite.");
    Schemas.requireDistinct(spec.keys, "keys");
    Schemas.requireDistinct(spec.sequenceBy, "sequence_by");
    for (String key : spec.keys) {
      String other = spec.accumulate.containsKey(key) ? "accumulate" : "sequence_by";
      refuseIf(
          spec.accumulate.containsKey(key) || Schemas.indexOf(spec.sequenceBy, key) >= 0,
          other,
          Wording.quoted(key)
              + " is in keys and in "
              + other
              + ", but a key never changes. Take it out of one.");
    }
    spec.actions().forEach(action -> action.requireTransactional(true));
  }

  /** Refuses names that the rows lack, or that the write needs for itself. */
  public void checkFields(List<String> fields) {
    fields.forEach(TableName::checked);
    for (Column column : spec.lineage ? Column.LINEAGE : List.<Column>of()) {
      refuseIf(
          Schemas.indexOf(fields, column.name()) >= 0,
          "lineage",
          "the rows have a field "
              + column.name()
              + ", which lineage would fill too. Rename or drop the field.");
    }
    for (String field : fields) {
      boolean isSequence =
          field.equalsIgnoreCase(WriteSpec.VALID_FROM)
              && Schemas.indexOf(spec.sequenceBy, field) >= 0;
      refuseIf(
          spec.isPeriod(field) && !isSequence,
          "mode",
          "the rows have a field "
              + field
              + ", which mode history would fill too. Rename or drop the field.");
    }
    int most =
        WriteMapping.MOST_COLUMNS
            - (spec.lineage ? 2 : 0)
            - (spec.ordersOrDeletes() ? 4 : 0)
            - (spec.mode == WriteMode.HISTORY ? 2 : 0);
    if (fields.size() > most) {
      throw new InvalidJobException(
          String.format(
              "the rows have %s, and a table can take %s. Select fewer.",
              Wording.count(fields.size(), "field"), most));
    }
    Stream<String> typed = spec.columnTypes.keySet().stream().filter(not(spec::isPeriod));
    for (String name :
        Stream.of(
                spec.keys.stream(),
                spec.sequenceBy.stream(),
                spec.accumulate.keySet().stream(),
                typed)
            .flatMap(each -> each)
            .toList()) {
      if (Schemas.indexOf(fields, name) < 0) {
        throw InvalidJobException.missing("field", name, fields);
      }
    }
  }

  private static void refuseIf(boolean refused, String key, String message) {
    if (refused) {
      throw new InvalidJobException(message, key);
    }
  }
}
