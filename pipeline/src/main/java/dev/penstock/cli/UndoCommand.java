package dev.penstock.cli;

import dev.penstock.Wording;
import dev.penstock.io.repair.Undo;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "undo",
    description = "Delete the rows that a run appended, and make its files new again.",
    footer = {
      "%nThe run's tables must have had mode append and lineage: true.",
      "%nExample:",
      "  penstock undo 20240131-060000-1a2b3c4d5e6f"
    })
final class UndoCommand extends DatabaseCommand {
  @Parameters(paramLabel = "RUN", description = "A run's id, or enough of its start or end.")
  String run;

  @Override
  public Integer call() {
    Undo.Result result = Undo.of(client(), run).orElse(null);
    if (result == null) {
      return noRun(true);
    }
    result
        .rows()
        .forEach(
            (table, rows) ->
                console().result("Deleted " + Wording.count(rows, "row") + " from " + table + "."));
    console()
        .result(
            Wording.count(result.files(), "file")
                + (result.files() == 1 ? " is" : " are")
                + " new again.");
    console().result("Undid run " + result.undone() + ", as run " + result.run() + ".");
    return 0;
  }
}
