package dev.penstock.io.run;

import static java.util.function.Predicate.not;

import dev.penstock.Durations;
import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.storage.StoredFile;
import java.time.Duration;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/**
 * Keeps a reader from files that may still be written.
 *
 * @param given whether the reader set it, rather than take a watch's default
 * @param changedMillis when a file last changed, as far as is known
 */
public record MinAge(
    Duration age, boolean given, ToLongFunction<StoredFile> changedMillis, boolean watching) {
  public static MinAge of(ReadOptions options, ScanRules rules) {
    Optional<Duration> given = options.duration("min_age");
    return new MinAge(
        given.orElse(rules.minAge()), given.isPresent(), rules.changedMillis(), rules.watching());
  }

  /**
   * The new files that can be loaded now. A watch says nothing of those that its default holds up.
   */
  public List<StoredFile> oldEnough(
      FileIndex index, List<StoredFile> files, Consumer<String> notes) {
    List<StoredFile> young = index.younger(files, age, changedMillis);
    if (!young.isEmpty() && given) {
      notes.accept(
          describe(young)
              + (young.size() == 1 ? " It is" : " They are")
              + " left for a later run.");
    }
    return files.stream().filter(not(new HashSet<>(young)::contains)).toList();
  }

  /** Lists the files of a reader that takes them all, and so cannot go on without one. */
  public FileIndex whole(Supplier<FileIndex> lister) {
    FileIndex found = lister.get();
    // A watch's default is short enough to sit out, which a watch that is about to end must do.
    Optional<Duration> left =
        young(found).stream()
            .map(file -> found.timeLeft(file.modifiedMillis(), age))
            .max(Comparator.naturalOrder())
            .filter(
                time -> !given && !time.isNegative() && time.compareTo(age.plusSeconds(1)) <= 0);
    left.ifPresent(time -> Retries.pause(time.toMillis() + 2));
    FileIndex last = left.isPresent() ? lister.get() : found;
    List<StoredFile> young = young(last);
    if (young.isEmpty()) {
      return last;
    } else if (watching) {
      throw new NoNewFilesException(
          describe(young)
              + (given ? "" : " If that reader's files always arrive whole, give it min_age: 0."));
    }
    throw new PenstockException(
        describe(young)
            + " Its reader takes all of its files, and cannot leave one out. Run again later, or"
            + " lower min_age.");
  }

  private List<StoredFile> young(FileIndex index) {
    return index.younger(
        Stream.concat(index.files.stream(), index.empty.stream()).toList(), age, changedMillis);
  }

  private String describe(List<StoredFile> young) {
    String verb =
        young.size() == 1
            ? " is"
            : " and " + Wording.count(young.size() - 1, "other file") + " are";
    String younger = " younger than min_age (" + Durations.spell(age) + ")";
    return young.get(0).name() + verb + younger + ", and may still be written.";
  }
}
