package dev.penstock.report;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.penstock.Secrets;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.reject.RuleResult;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.ColumnChange;
import dev.penstock.io.table.TableResult;
import java.util.List;
import java.util.Objects;

/** A run as a record for schedulers. Within a version, keys are only ever added. */
public final class JsonReport {
  private static final int VERSION = 1;

  private JsonReport() {}

  public static String of(Report report) {
    return tree(report).toPrettyString() + "\n";
  }

  /** Without the lists that grow with the input. */
  public static ObjectNode outline(Report report) {
    ObjectNode json = tree(report);
    json.remove(List.of("version", "files", "rejects", "notes"));
    json.withArray("tables").forEach(table -> ((ObjectNode) table).remove("columns"));
    return json.put("files_read", report.run().files().size());
  }

  private static ObjectNode tree(Report report) {
    RunRecord run = report.run();
    ObjectNode json =
        JsonNodeFactory.instance
            .objectNode()
            .put("version", VERSION)
            .put("run_id", run.id())
            .put("job", Secrets.mask(run.job()))
            .put("database", run.database().map(url -> Secrets.mask(url.toString())).orElse(null))
            .put("status", report.status())
            .put("exit_status", report.exitStatus())
            .put("error", report.failure().isEmpty() ? null : Secrets.mask(report.failure()))
            .put("started_at", run.started().toString())
            .put("seconds", report.took().toMillis() / 1000.0)
            .put("rows_read", run.rowsRead())
            .put("rows_rejected", run.rejects().size());
    ArrayNode files = json.putArray("files");
    for (FileResult file : run.files()) {
      ObjectNode entry =
          files.addObject().put("url", Secrets.mask(file.url())).put("bytes", file.bytes());
      entry.put("rows_accepted", file.accepted()).put("rows_rejected", file.rejects().size());
      entry.put("rows_skipped", file.skipped()).put("version", file.version());
      entry.put("lines_passed_over", file.linesPassedOver());
    }
    ArrayNode changed = json.putArray("changed_files");
    run.changedFiles()
        .forEach(
            file ->
                changed
                    .addObject()
                    .put("url", Secrets.mask(file.url()))
                    .put("reloaded", file.reloaded()));
    ArrayNode rules = json.putArray("rules");
    for (RuleResult rule : run.rules()) {
      rules
          .addObject()
          .put("step", rule.step())
          .put("name", rule.rule())
          .put("rows_offered", rule.offered())
          .put("rows_passed", rule.passed())
          .put("rows_rejected", rule.rejects().size());
    }
    ArrayNode tables = json.putArray("tables");
    for (TableResult table : run.tables()) {
      ObjectNode entry =
          tables
              .addObject()
              .put("name", table.table())
              .put("mode", table.mode().toString())
              .put("created", table.created())
              .put("rows", table.rows())
              .put("rows_offered", table.rows() + table.rejects().size())
              .put("rows_rejected", table.rejects().size())
              .put("rows_inserted", table.counts().inserted())
              .put("rows_updated", table.counts().updated())
              .put("rows_deleted", table.counts().deletedIfKnown())
              .put("rows_unchanged", table.counts().unchanged())
              .put("rows_outdated", table.counts().outdated())
              .put("rows_replaced", table.replaced() < 0 ? null : (Long) table.replaced());
      ArrayNode columns = entry.putArray("columns");
      for (Column column : table.columns()) {
        columns.addObject().put("name", column.name()).put("type", column.type().toString());
      }
      ArrayNode changes = entry.putArray("schema_changes");
      for (ColumnChange change : table.changes()) {
        changes
            .addObject()
            .put("column", change.column().name())
            .put("change", change.kind())
            .put("from", Objects.toString(change.before(), null))
            .put("to", change.column().type().toString());
      }
    }
    ArrayNode rejects = json.putArray("rejects");
    for (Reject reject : run.rejects()) {
      ObjectNode entry =
          rejects.addObject().put("file", reject.hasFile() ? Secrets.mask(reject.file()) : null);
      entry
          .put("line", reject.hasFile() ? (Long) reject.line() : null)
          .put("column", reject.column());
      entry.put("table", reject.table()).put("rule", reject.rule());
      entry.put("reason", Secrets.mask(reject.reason())).put("raw", Secrets.mask(reject.raw()));
    }
    ArrayNode notes = json.putArray("notes");
    run.notes().forEach(note -> notes.add(Secrets.mask(note)));
    ObjectNode phases = json.putObject("seconds_by_phase");
    run.times().forEach((phase, time) -> phases.put(phase.toString(), time.toMillis() / 1000.0));
    return json;
  }
}
