package dev.penstock.cli;

import dev.penstock.Secrets;
import dev.penstock.console.Console;
import dev.penstock.io.connect.DatabaseClient;
import dev.penstock.io.jdbc.Cancellation;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.retry.Retries;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

/** A command that may need a database. */
abstract class DatabaseCommand implements Callable<Integer> {
  @ParentCommand Main main;

  @Option(
      names = "--url",
      paramLabel = "URL",
      description =
          "The database of steps that name none. Default: PENSTOCK_URL, else"
              + " embedded:.penstock/warehouse.")
  @Nullable String url;

  Console console() {
    return main.console;
  }

  String url() {
    return Secrets.keepWithin(
        url != null ? url : DatabaseUrl.fromEnvironment(console().environment()));
  }

  DatabaseClient client() {
    Cancellation cancellation = new Cancellation();
    main.whenStopped(cancellation::cancel);
    return new DatabaseClient(url(), Retries.DEFAULT, cancellation);
  }

  /** For a command about past runs, in a database that has had none. */
  int noRun(boolean wasNamed) {
    console().say("There has been no run in " + DatabaseUrl.parse(url()) + ".");
    return wasNamed ? CommandFailure.WRONG_CALL : 0;
  }
}
