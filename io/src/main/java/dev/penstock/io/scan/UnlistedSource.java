package dev.penstock.io.scan;

import dev.penstock.io.run.Source;
import dev.penstock.rows.RowBatch;
import java.util.List;
import java.util.Optional;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.values.PCollection;

/** A reader in a check that contacts no storage. Its files are not known. */
public record UnlistedSource(PCollection<RowBatch> output, String key, boolean onlyNewFiles)
    implements Source {
  @Override
  public List<String> urls() {
    return List.of();
  }

  @Override
  public long bytes() {
    return 0;
  }

  @Override
  public Optional<List<FileResult>> audit(PipelineResult result) {
    return Optional.of(List.of());
  }

  @Override
  public boolean reconsider() {
    return false;
  }
}
