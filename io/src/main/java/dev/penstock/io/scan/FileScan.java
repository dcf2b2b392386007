package dev.penstock.io.scan;

import dev.penstock.io.run.LoadAttempt;
import dev.penstock.io.run.Source;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.worker.TaskResultChannel;
import dev.penstock.rows.RowBatch;
import java.util.List;
import java.util.Optional;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.values.PCollection;

/** A reader as a member of a run. */
public record FileScan(
    PCollection<RowBatch> output,
    String key,
    boolean onlyNewFiles,
    List<StoredFile> files,
    SplitPlanner ranges,
    TaskResultChannel<SplitResult.Batch> channel,
    LoadAttempt pass)
    implements Source {
  @Override
  public List<String> urls() {
    return files.stream().map(StoredFile::url).toList();
  }

  @Override
  public long bytes() {
    return files.stream().mapToLong(StoredFile::size).sum();
  }

  @Override
  public Optional<List<FileResult>> audit(PipelineResult result) {
    return ranges.audit(
        channel.read(result).stream().flatMap(batch -> batch.accounts().stream()).toList(),
        pass::note);
  }

  @Override
  public boolean reconsider() {
    return ranges.reconsider();
  }
}
