package dev.penstock.cli;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.storage.FileStream;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Parallel;
import dev.penstock.io.storage.Storage;
import dev.penstock.io.storage.Store;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.job.JobFile;
import dev.penstock.report.Report;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

@Command(
    name = "cp",
    description =
        "Copy files between the local disk and any storage. A missing container is created.",
    footer = {
      "%nExamples:",
      "  penstock cp orders/*.csv abfss://lake@acme.dfs.core.windows.net/orders/",
      "  penstock cp azfs://acme/lake/orders hdfs://namenode/backup/ --job sales.yaml"
    })
final class CopyCommand implements Callable<Integer> {

  @ParentCommand Main main;

  @Parameters(
      paramLabel = "SOURCE... TARGET",
      arity = "2..*",
      hideParamSyntax = true,
      description =
          "Files, folders or globs, and then where they go. TARGET is a folder, unless one file is"
              + " copied to a name that does not end in /.")
  List<String> locations;

  @Option(
      names = "--job",
      paramLabel = "JOB",
      description = "Use the credentials in this job's storage block.")
  @Nullable String job;

  private record Copy(Store from, StoredFile file) {
    InputStream open() {
      return new FileStream(from, file, 0, Long.MAX_VALUE);
    }
  }

  @Override
  public Integer call() {
    Map<String, String> environment = main.console.environment();
    Storage storage =
        job == null
            ? Storage.fromEnvironment(environment)
            : JobFile.read(job, environment)
                .bind(new JobFile.Call(Map.of(), "embedded:unused"))
                .storage();
    Retries retries = Retries.DEFAULT;
    Location target = storage.resolve(locations.get(locations.size() - 1), retries);
    boolean folder =
        locations.size() > 2
            || target.path().isEmpty()
            || target.path().endsWith("/")
            || (!target.store().isRemote() && Files.isDirectory(Path.of(target.path())));
    Map<String, Copy> copies = new LinkedHashMap<>();
    for (String location : locations.subList(0, locations.size() - 1)) {
      Location source = storage.resolve(location, retries);
      List<StoredFile> files = withDeltaLogs(source);
      if (files.isEmpty()) {
        throw new PenstockException(source.label() + " matches no file. Nothing was copied.");
      }
      for (StoredFile file : files) {
        String path =
            !folder && file.path().equals(source.path())
                ? target.path()
                : target.child(source.relativePath(file));
        Copy other = copies.put(path, new Copy(source.store(), file));
        if (other != null && !other.file().url().equals(file.url())) {
          throw new InvalidJobException(
              String.format(
                  "%s and %s would both be copied to %s. Copy them to different folders.",
                  other.file().name(), file.name(), path));
        }
      }
    }
    Parallel.forEach(
        copies.entrySet(), each -> target.store().write(each.getKey(), each.getValue().open()));
    long bytes = copies.values().stream().mapToLong(copy -> copy.file().size()).sum();
    String files = Wording.count(copies.size(), "file") + " (" + Report.size(bytes) + ")";
    main.console.result("Copied " + files + " to " + target.label() + ".");
    return 0;
  }

  /** A Delta table without its log would be read as Parquet, with the rows that were deleted. */
  private static List<StoredFile> withDeltaLogs(Location source) {
    Set<String> tables = new HashSet<>();
    List<StoredFile> files = new ArrayList<>(source.files(tables::add));
    for (String table : tables) {
      String log = table + Location.DELTA_LOG + "/";
      if (files.stream()
          .map(StoredFile::path)
          .anyMatch(path -> path.startsWith(table) && !path.startsWith(log))) {
        files.addAll(source.store().list(log, any -> true));
      }
    }
    return files;
  }
}
