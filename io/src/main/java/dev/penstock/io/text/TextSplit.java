package dev.penstock.io.text;

import static java.util.Objects.requireNonNull;

import dev.penstock.io.scan.FileSplit;
import dev.penstock.io.scan.RecordLayout;
import dev.penstock.io.storage.Checksum;
import dev.penstock.io.storage.StoredFile;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * The records of a file that begin from one offset up to another.
 *
 * @param from 0 for the start of the file
 * @param exact whether a record is known to begin there
 * @param profile if the driver has made one; else the worker does
 */
record TextSplit(
    ScanConfig config,
    StoredFile file,
    long from,
    long to,
    boolean exact,
    @Nullable FileProfile profile)
    implements FileSplit {
  /** The stored columns may be the long ones, so no less than a quarter of the text is expected. */
  @Override
  public long rowBytes(StructType stored) {
    double share = 1.5 * stored.size() / Math.max(1, config.schema().size());
    return (long) ((double) FileSplit.super.rowBytes(stored) * Math.max(0.25, Math.min(1, share)));
  }

  @Override
  public long bytes() {
    return Math.min(to, file.size()) - from;
  }

  @Override
  public Supplier<FileSplit.Reader> open(Output output) {
    Checksum.Tap bytes = new Checksum.Tap(file.bytesIn(config.store()), file, from, to);
    Supplier<FileText> start =
        from == 0 ? config.format().text(bytes, file, config.options()) : null;
    return () -> new TextSplitReader(this, bytes, start, output);
  }

  /** A reader that only finds records. */
  TextSplitReader skimmer() {
    return (TextSplitReader) open(new Output(config.schema(), List.of(), 0)).get();
  }

  @Override
  public long countLines() {
    return skimmer().countLines();
  }

  @Override
  public Map<Long, String> textAt(Set<Long> lines) {
    return skimmer().textAt(lines);
  }

  @Override
  public RecordLayout layout() {
    return skimmer().layout();
  }

  @Override
  public boolean mayBeginWrong() {
    return !exact && requireNonNull(profile).findings().layout().spansLines();
  }
}
