package dev.penstock.io.delta;

import dev.penstock.io.parquet.DeletedRows;
import dev.penstock.io.storage.Location;
import io.delta.kernel.internal.actions.DeletionVectorDescriptor;
import io.delta.kernel.internal.deletionvectors.DeletionVectorUtils;
import java.util.Optional;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Where the deleted rows of a data file are marked. A worker fetches them when it opens the file.
 */
record DeletionVector(
    Location table, String storage, String place, @Nullable Integer offset, int bytes, long count)
    implements DeletedRows {
  static DeletedRows of(Location table, DeletionVectorDescriptor vector) {
    return new DeletionVector(
        table,
        vector.getStorageType(),
        vector.getPathOrInlineDv(),
        vector.getOffset().orElse(null),
        vector.getSizeInBytes(),
        vector.getCardinality());
  }

  @Override
  public LongPredicate load() {
    var vector =
        new DeletionVectorDescriptor(storage, place, Optional.ofNullable(offset), bytes, count);
    LogFiles files = new LogFiles(table);
    return DeltaLog.reading(
            files,
            () ->
                DeletionVectorUtils.loadNewDvAndBitmap(new LogEngine(files), LogFiles.ROOT, vector)
                    ._2)
        ::contains;
  }
}
