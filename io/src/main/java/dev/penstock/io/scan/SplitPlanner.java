package dev.penstock.io.scan;

import dev.penstock.io.storage.StoredFile;
import java.util.ArrayList;
import java.util.List;

/** Chooses the size of splits, and packs small ones together. */
final class SplitPlanner {
  private static final long SMALLEST = 4 << 20;
  private static final long LARGEST = 64 << 20;
  private static final long COST_OF_OPENING = 32 << 10;

  private SplitPlanner() {}

  /** A size that gives each core a few splits. */
  static long splitBytes(List<StoredFile> files) {
    long total = files.stream().mapToLong(file -> file.size() + COST_OF_OPENING).sum();
    long tasks = 2L * Runtime.getRuntime().availableProcessors();
    return Math.max(SMALLEST, total / (tasks * (1 + total / (tasks * LARGEST))) + 1);
  }

  /** The splits of each task, in the order of the files. */
  static List<List<FileSplit>> packs(List<FileSplit> splits, long splitBytes) {
    List<List<FileSplit>> packs = new ArrayList<>();
    long held = Long.MAX_VALUE / 2;
    for (FileSplit split : splits) {
      long weight = split.bytes() + COST_OF_OPENING;
      if (held + weight / 2 > splitBytes) {
        packs.add(new ArrayList<>());
        held = 0;
      }
      packs.get(packs.size() - 1).add(split);
      held += weight;
    }
    return packs;
  }
}
