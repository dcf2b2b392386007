package dev.penstock.io.table;

import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * What a run did to one table. Each row that the table took counts once. The deleted also include
 * the stored rows that went without a row of the run to say so; they are -1 if the server gave no
 * count.
 */
public record RowCounts(long inserted, long updated, long deleted, long unchanged, long outdated) {
  public static final RowCounts NONE = new RowCounts(0, 0, 0, 0, 0);

  public @Nullable Long deletedIfKnown() {
    return deleted < 0 ? null : deleted;
  }

  String describe(WriteMode mode) {
    return mode.takesChanges()
        ? String.format(
            Locale.ROOT,
            ", %,d inserted, %,d updated, %,d deleted, %,d unchanged, %,d outdated",
            inserted,
            updated,
            deleted,
            unchanged,
            outdated)
        : String.format(Locale.ROOT, ", %,d inserted, %,d deleted", inserted, deleted);
  }
}
