package dev.penstock.cli;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.cli.flags.JobArguments;
import dev.penstock.job.Job;
import dev.penstock.job.JobFile;
import dev.penstock.job.testing.TestCase;
import dev.penstock.job.testing.TestRun;
import dev.penstock.runner.CommandRunner;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

@Command(
    name = "test",
    description = "Run the tests in a job file, with no storage and no database.",
    footer = {"%nExample:", "  penstock test examples/sales.yaml"})
final class TestCommand extends PipelineCommand {
  @Parameters(paramLabel = "JOB", description = "The job file.")
  String location;

  @Mixin JobArguments arguments = new JobArguments();

  @Override
  public Integer call() {
    Job job = draft(location, arguments, JobFile.Purpose.TEST).require();
    List<TestCase> tests = TestCase.of(job);
    if (tests.isEmpty()) {
      throw new InvalidJobException(
          job.file().name()
              + " has no tests. List them under tests:, each with mock_outputs and"
              + " expected_inputs.");
    }
    List<String> flags = new ArrayList<>(beamFlags);
    if (flags.stream().noneMatch(flag -> flag.startsWith("--runner="))) {
      flags.add("--runner=DirectRunner");
    }
    int failed = 0;
    try (CommandRunner engine = new CommandRunner()) {
      for (TestCase test : tests) {
        List<String> differences = TestRun.of(job, test, CommandRunner.options(flags), engine);
        console().result((differences.isEmpty() ? "PASS " : "FAIL ") + test.name());
        differences.forEach(line -> console().result("  " + line));
        failed += differences.isEmpty() ? 0 : 1;
      }
    }
    console()
        .result(
            Wording.count(tests.size(), "test")
                + ": "
                + (tests.size() - failed)
                + " passed, "
                + failed
                + " failed.");
    return failed == 0 ? 0 : CommandFailure.FAILED;
  }
}
