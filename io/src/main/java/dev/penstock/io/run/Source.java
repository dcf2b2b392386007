package dev.penstock.io.run;

import dev.penstock.io.scan.FileResult;
import dev.penstock.rows.RowBatch;
import java.util.List;
import java.util.Optional;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.values.PCollection;

/** A step that reads files, as the run that it belongs to sees it. */
public interface Source {
  PCollection<RowBatch> output();

  /** Names the step in the same way each time that the pipeline is built. */
  String key();

  boolean onlyNewFiles();

  /** The URLs of the files that will be read. */
  List<String> urls();

  long bytes();

  /**
   * Checks that the files were read whole and as they are meant. If not, it learns better and
   * returns nothing, and the pipeline must be built and run again.
   */
  Optional<List<FileResult>> audit(PipelineResult result);

  /** Whether a guess of this source may have made the pipeline fail. It will not guess again. */
  boolean reconsider();
}
