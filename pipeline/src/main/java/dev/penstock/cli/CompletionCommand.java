package dev.penstock.cli;

import picocli.AutoComplete;
import picocli.CommandLine.Command;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "completion",
    description = "Print the completion script for bash and zsh.",
    footer = {"%nExample:", "  source <(penstock completion)"})
final class CompletionCommand implements Runnable {
  @ParentCommand Main main;

  @Override
  public void run() {
    main.console.plain(
        AutoComplete.bash("penstock", main.commandLine(""))
            // Picocli turns off the shell's own completion of paths, and spells enums in capitals.
            .replace("compopt +o default", "compopt -o default")
            .replace("\"TABLE\" \"CSV\" \"JSONL\"", "\"table\" \"csv\" \"jsonl\""));
  }
}
