package dev.penstock.io.run;

import dev.penstock.InvalidJobException;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.engine.plan.Query;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.io.table.WriteMode;
import dev.penstock.io.table.WriteSpec;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.StructType;

/**
 * A write's rows, with the fields that its mode adds to them: valid_from and valid_to, and the
 * verdict of delete_when. So these reach their columns as any field does.
 *
 * @param fields how many fields are the step's own
 * @param ofCondition those that delete_when looks at
 */
public record WriteInput(PCollection<RowBatch> rows, int fields, List<String> ofCondition) {
  public static WriteInput of(PCollection<RowBatch> given, WriteSpec spec) {
    StructType schema = RowBatchCoder.of(given).schema();
    List<String> names = List.of(Hidden.without(schema).fieldNames());
    if (Hidden.isUnknown(schema) || (spec.mode != WriteMode.HISTORY && spec.deleteWhen.isEmpty())) {
      return new WriteInput(given, names.size(), List.of());
    }
    Query query = new Query("delete_when", PlanNode.of(given), Map.of(), spec.expressionParameters);
    List<Query.Field> all =
        new ArrayList<>(names.stream().map(name -> new Query.Field(name, null)).toList());
    // Without a sequence, the time is only known once the run publishes.
    String time = spec.sequenceBy.stream().findFirst().orElse("CAST(NULL AS TIMESTAMP)");
    for (String period : List.of(WriteSpec.VALID_FROM, WriteSpec.VALID_TO)) {
      if (spec.isPeriod(period) && Schemas.indexOf(names, period) < 0) {
        all.add(new Query.Field(time, period));
      }
    }
    List<String> used = List.of();
    if (!spec.deleteWhen.isEmpty()) {
      used = fieldsOf(query, spec.deleteWhen).stream().map(names::get).toList();
      all.add(new Query.Field(spec.deleteWhen, WriteMapping.DELETED));
    }
    return new WriteInput(query.select(all).expand(), names.size(), used);
  }

  private static List<Integer> fieldsOf(Query query, String condition) {
    try {
      return query.fieldsOf(condition);
    } catch (InvalidJobException e) {
      throw new InvalidJobException(
          e.about("delete_when")
              + " A field that some files lack, or leave NULL, needs a schema on its reader.",
          "delete_when");
    }
  }
}
