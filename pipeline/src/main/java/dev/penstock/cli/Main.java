package dev.penstock.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.console.Console;
import dev.penstock.console.Logs;
import dev.penstock.io.load.Platform;
import dev.penstock.job.JobFile;
import dev.penstock.runner.CommandRunner;
import dev.penstock.runner.WarmUp;
import java.io.BufferedOutputStream;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.apache.commons.lang3.exception.ExceptionUtils;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Help;
import picocli.CommandLine.Option;
import picocli.CommandLine.ScopeType;

/** The penstock command. */
@Command(
    name = "penstock",
    description =
        "Loads files from Azure storage into SQL Server: every record exactly once, and all"
            + " tables together.",
    footer = {
      "%nExamples:",
      "  penstock preview orders.csv",
      "  penstock load orders.csv --table Orders",
      "  penstock run examples/sales.yaml",
      "%nExit status: 0 done, 1 failed with nothing published, 2 wrong call or job file, 3 the"
          + " commit's outcome is not known."
    })
public final class Main {
  private static final List<Class<?>> COMMANDS =
      List.of(
          RunCommand.class,
          LoadCommand.class,
          PreviewCommand.class,
          InitCommand.class,
          CheckCommand.class,
          TestCommand.class,
          WatchCommand.class,
          QueryCommand.class,
          HistoryCommand.class,
          RejectsCommand.class,
          UndoCommand.class,
          PruneCommand.class,
          CopyCommand.class,
          CompletionCommand.class);

  final Console console;
  private final Thread thread = Thread.currentThread();
  private volatile Runnable onStop = () -> {};
  private volatile boolean stopped;

  @Option(
      names = "--verbose",
      scope = ScopeType.INHERIT,
      description = "Show stack traces and Spark's log.")
  boolean verbose;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      scope = ScopeType.INHERIT,
      description = "Show this help.")
  boolean help;

  @Option(names = "--version", versionHelp = true, description = "Show the version.")
  boolean version;

  Main(Console console) {
    this.console = console;
  }

  public static void main(String[] arguments) {
    PrintStream out =
        new PrintStream(
            new BufferedOutputStream(new FileOutputStream(FileDescriptor.out), 1 << 16),
            false,
            UTF_8);
    PrintStream err = new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8);
    Main main = new Main(new Console(out, err, System.getenv()));

    CompletableFuture<Integer> status = new CompletableFuture<>();
    Runtime.getRuntime().addShutdownHook(new Thread(() -> main.onSignal(status)));
    int code = 1;
    try {
      Platform.current().require();
      Logs.configure(main.console, List.of(arguments).contains("--verbose"));
      if (arguments.length > 0 && !Logs.isSubmitted()) {
        WarmUp.begin(arguments[0]);
      }
      CommandRunner.greetYarn();
      code = main.execute(arguments);
    } catch (PenstockException | LinkageError e) {
      code = main.report(e);
    } finally {
      out.flush();
      status.complete(code);
    }
    // To a cluster manager, an exit of the driver's own can look like a crash.
    if (code != 0 || !Logs.isSubmitted()) {
      System.exit(code);
    }
  }

  /** Gives the command time to clear up and to say what happened, and exits with its status. */
  private void onSignal(CompletableFuture<Integer> status) {
    if (!status.isDone()) {
      stop();
      int code = status.completeOnTimeout(CommandFailure.UNKNOWN, 2, TimeUnit.MINUTES).join();
      Runtime.getRuntime().halt(code);
    }
  }

  void stop() {
    stopped = true;
    thread.interrupt();
    onStop.run();
  }

  boolean isStopped() {
    return stopped;
  }

  void whenStopped(Runnable action) {
    onStop = action;
  }

  int execute(String... arguments) {
    StringWriter help = new StringWriter();
    CommandLine line =
        commandLine(arguments.length == 0 ? "" : arguments[0])
            .setOut(new PrintWriter(help))
            .setErr(new PrintWriter(help))
            .setColorScheme(
                Help.defaultColorScheme(
                    console.hasColor() && console.isTerminal(1) ? Help.Ansi.ON : Help.Ansi.OFF))
            .setCaseInsensitiveEnumValuesAllowed(true)
            .setExpandAtFiles(false)
            .setInterpolateVariables(false)
            .setUsageHelpWidth(100)
            .setParameterExceptionHandler((wrong, unused) -> refuse(wrong))
            .setExecutionStrategy(this::dispatch)
            .setExecutionExceptionHandler((failure, unused, parsed) -> report(failure));
    line.getCommandSpec()
        .version(
            "penstock "
                + requireNonNullElse(
                    Main.class.getPackage().getImplementationVersion(), "(unpackaged)"));

    int status;
    try {
      status = line.execute(arguments.length == 0 ? new String[] {"--help"} : arguments);
    } catch (Error e) { // The JVM would print it to a stream that Logs has silenced.
      status = report(e);
    }
    console.plain(help.toString());
    return arguments.length == 0 ? CommandFailure.WRONG_CALL : status;
  }

  /** Learning a command's flags takes time, so the others are left out for one that runs a job. */
  CommandLine commandLine(String first) {
    CommandLine line = new CommandLine(this);
    COMMANDS.stream()
        .filter(
            command ->
                !WarmUp.PIPELINE_COMMANDS.contains(first)
                    || command.getAnnotation(Command.class).name().equals(first))
        .forEach(command -> line.addSubcommand(new CommandLine(command)));
    return line;
  }

  private int refuse(CommandLine.ParameterException wrong) {
    CommandLine.Model.CommandSpec command = wrong.getCommandLine().getCommandSpec();
    console.complain(String.valueOf(wrong.getMessage()));
    if (wrong instanceof CommandLine.UnmatchedArgumentException unmatched) {
      List<String> known = new ArrayList<>(command.subcommands().keySet());
      known.addAll(command.optionsMap().keySet());
      console.say(Wording.suggestion(unmatched.getUnmatched().get(0), known));
    }
    console.say("See " + command.qualifiedName() + " --help.");
    return CommandFailure.WRONG_CALL;
  }

  /** With a job named, the help is the job's too. */
  private int dispatch(CommandLine.ParseResult parsed) {
    CommandLine.ParseResult command = parsed.subcommand();
    String job =
        command != null && command.isUsageHelpRequested()
            ? command.matchedPositionalValue(0, "")
            : "";
    try {
      if (JobFile.isOne(job)) {
        console.result(JobFile.read(job, console.environment()).help() + "\n");
      }
    } catch (PenstockException e) {
      return report(e);
    }
    return new CommandLine.RunLast().execute(parsed);
  }

  int report(Throwable failure) {
    CommandFailure known = CommandFailure.of(failure);
    console.complain(known.message());
    if (verbose) {
      console.say(ExceptionUtils.getStackTrace(failure).replace("\t", "    "));
    }
    return known.status();
  }
}
