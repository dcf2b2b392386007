package dev.penstock.cli;

import dev.penstock.cli.flags.JobArguments;
import dev.penstock.io.load.Loader;
import dev.penstock.job.Job;
import dev.penstock.job.JobFile;
import dev.penstock.runner.CommandRunner;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.apache.beam.sdk.Pipeline;
import picocli.CommandLine.Unmatched;

/** A command that builds a pipeline. Flags that it does not know are Beam's options. */
abstract class PipelineCommand extends DatabaseCommand {
  @Unmatched List<String> beamFlags = new ArrayList<>();

  Loader loader(Job job, CommandRunner engine, Consumer<Pipeline> steps) {
    Loader loader = job.loader(CommandRunner.options(beamFlags), steps, engine);
    main.whenStopped(loader::cancel);
    return loader;
  }

  JobFile.Draft draft(String location, JobArguments arguments, JobFile.Purpose purpose) {
    return JobFile.read(location, console().environment())
        .draft(new JobFile.Call(arguments.parameters, arguments.files, url(), purpose));
  }
}
