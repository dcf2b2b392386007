package dev.penstock.report;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.penstock.Secrets;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.scan.FileResult;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.table.Column;
import dev.penstock.io.table.TableResult;

/** A run as a record for schedulers. Within a version, keys are only ever added. */
public final class JsonReport {
  private static final int VERSION = 1;

  private JsonReport() {}

  public static String of(Report report) {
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
    }
    ArrayNode tables = json.putArray("tables");
    for (TableResult table : run.tables()) {
      ArrayNode columns =
          tables
              .addObject()
              .put("name", table.table())
              .put("mode", table.mode())
              .put("created", table.created())
              .put("rows", table.rows())
              .put("rows_replaced", table.replaced() < 0 ? null : (Long) table.replaced())
              .putArray("columns");
      for (Column column : table.columns()) {
        columns.addObject().put("name", column.name()).put("type", column.type().toString());
      }
    }
    ArrayNode rejects = json.putArray("rejects");
    for (Reject reject : run.rejects()) {
      ObjectNode entry = rejects.addObject().put("file", Secrets.mask(reject.file()));
      entry.put("line", reject.line()).put("column", reject.column());
      entry.put("reason", Secrets.mask(reject.reason())).put("raw", Secrets.mask(reject.raw()));
    }
    ArrayNode notes = json.putArray("notes");
    run.notes().forEach(note -> notes.add(Secrets.mask(note)));
    ObjectNode phases = json.putObject("seconds_by_phase");
    run.times().forEach((phase, time) -> phases.put(phase.toString(), time.toMillis() / 1000.0));
    return json.toPrettyString() + "\n";
  }
}
