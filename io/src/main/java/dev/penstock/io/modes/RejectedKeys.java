package dev.penstock.io.modes;

import dev.penstock.PenstockException;
import dev.penstock.engine.plan.FieldFlow;
import dev.penstock.engine.plan.Rules;
import dev.penstock.io.dialect.OutputTable;
import dev.penstock.io.ledger.RunEntry;
import dev.penstock.io.reject.RuleResult;
import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.RowFitter;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.io.table.WriteMapping.Target;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowCursor;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * The keys of the records that a reader, a rule or a column refused on the way to a table, so that
 * delete_missing does not take them for missing. A key can be read where it reaches the table as it
 * was there.
 */
final class RejectedKeys {
  private final StagedRows rows;
  private final OutputTable output;
  private final List<List<?>> keys = new ArrayList<>();

  RejectedKeys(StagedRows rows) {
    this.rows = rows;
    output = rows.output();
  }

  /** They are as staging would have them. Throws if one cannot be read. */
  List<List<?>> of(RunEntry run) {
    TableWrite write = output.write;
    for (FileScan reader : write.lineage().readers()) {
      List<Reject> rejects =
          run.filesOf(List.of(reader)).stream().flatMap(file -> file.rejects().stream()).toList();
      add(rejects, reader.schema(), write.sources(), reader::equals);
    }
    for (RuleResult rule : run.rules()) {
      if (write.lineage().rules().contains(rule.step()) && !rule.rejects().isEmpty()) {
        FieldFlow flow =
            write
                .attempt()
                .flow()
                .startingAt(
                    step ->
                        step.step().equals(rule.step())
                            && step.conditions().containsKey(rule.rule()));
        add(
            rule.rejects(),
            rule.schema(),
            flow.sourcesOf(write.input().rows()),
            Rules.class::isInstance);
      }
    }
    add(rows.staged().fitting().rejects(), write.schema(), targets().toList());
    return keys;
  }

  private Stream<Target> targets() {
    return output.keys.stream().map(output.mapping.targets()::get);
  }

  private void add(
      List<Reject> rejects,
      StructType schema,
      List<Set<FieldFlow.Field>> sources,
      Predicate<Object> isOrigin) {
    List<Target> found = new ArrayList<>();
    for (Target key : targets().toList()) {
      List<String> names =
          sources.get(key.field()).stream()
              .filter(source -> isOrigin.test(source.origin()))
              .map(source -> source.field().name())
              .toList();
      if (names.size() == 1) {
        int text =
            key.text() < 0
                ? -1
                : Hidden.positionOf(
                    schema,
                    new Hidden.Text(
                            names.get(0),
                            Hidden.Text.of(output.write.schema().apply(key.text()).name())
                                .orElseThrow()
                                .meaning())
                        .name());
        found.add(key.from(Hidden.positionOf(schema, names.get(0)), text));
      } else if (!rejects.isEmpty()) {
        throw unreadable(
            output,
            rejects.get(0),
            " Column " + key.column().name() + " is not a field of that record as it stands.");
      }
    }
    add(rejects, schema, found);
  }

  private void add(List<Reject> rejects, StructType schema, List<Target> targets) {
    if (rejects.isEmpty()) {
      return;
    }
    RowFitter fitter =
        new RowFitter(
            new WriteMapping(
                output.table,
                schema,
                0,
                targets,
                List.of(),
                Integer.MAX_VALUE,
                output.mapping.zone()),
            0);
    for (Reject reject : rejects) {
      RowCursor row = reject.row() == null ? null : reject.row().cursor(schema);
      if (row == null || !row.next()) {
        throw unreadable(output, reject, "");
      }
      boolean fits = fitter.fit(row);
      List<@Nullable Object> key =
          IntStream.range(0, targets.size()).<@Nullable Object>mapToObj(fitter::get).toList();
      // One that needs a wider column is not in the table.
      if (fits ? key.contains(null) : !fitter.result().rejects().isEmpty()) {
        throw unreadable(output, reject, "");
      } else if (fits) {
        keys.add(key);
      }
    }
  }

  static PenstockException unreadable(OutputTable output, Reject reject, String why) {
    return output.write.refusal(
        String.format(
            "%s\n"
                + "The key of that record cannot be read, so delete_missing might delete its"
                + " row from table %s.%s Correct the record.",
            reject.describe(), output.table, why));
  }
}
