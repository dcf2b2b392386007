package dev.penstock.io.files;

import dev.penstock.io.run.FileResult;
import dev.penstock.io.run.Mailbox;
import dev.penstock.io.run.Pass;
import dev.penstock.io.run.Source;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.RowBatch;
import java.util.List;
import java.util.Optional;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.values.PCollection;

/** A reader as a member of a run. */
record FileSource(
    PCollection<RowBatch> output,
    String key,
    boolean onlyNewFiles,
    List<StoredFile> files,
    SplitPlanner ranges,
    Mailbox<SplitResult.Batch> mailbox,
    Pass pass)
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
        mailbox.read(result).stream().flatMap(batch -> batch.accounts().stream()).toList(),
        pass::note);
  }

  @Override
  public boolean reconsider() {
    return ranges.reconsider();
  }
}
