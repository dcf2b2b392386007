package dev.penstock.io.run;

import dev.penstock.io.storage.StoredFile;
import java.time.Duration;
import java.util.List;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import java.util.function.UnaryOperator;

/**
 * What a run tells its readers.
 *
 * @param watching whether a reader may wait for files that have not come
 * @param impliesNewFiles whether readers take only new files without being told
 * @param minAge for readers that have none
 * @param changedMillis when a file last changed, as far as is known
 * @param choose picks, of a reader's new files, those to load now
 * @param suspect whether a new file is unfit to infer a schema from
 */
public record ScanRules(
    boolean watching,
    boolean impliesNewFiles,
    Duration minAge,
    ToLongFunction<StoredFile> changedMillis,
    UnaryOperator<List<StoredFile>> choose,
    Predicate<StoredFile> suspect,
    Reloading reloading) {
  public ScanRules() {
    this(Reloading.NOTHING);
  }

  public ScanRules(Reloading reloading) {
    this(
        false,
        false,
        Duration.ZERO,
        StoredFile::modifiedMillis,
        UnaryOperator.identity(),
        file -> false,
        reloading);
  }
}
