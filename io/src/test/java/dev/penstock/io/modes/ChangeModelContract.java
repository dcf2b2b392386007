package dev.penstock.io.modes;

import static dev.penstock.io.dialect.TestDatabase.load;
import static java.util.stream.Collectors.groupingBy;
import static java.util.stream.Collectors.joining;
import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.database.WriteToSqlServer.Mode;
import dev.penstock.io.dialect.Contract;
import dev.penstock.io.dialect.TestDatabase;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/**
 * Seeded changes, against a model that applies them one by one. penstock.seeds asks for more seeds.
 */
public interface ChangeModelContract extends Contract {

  /** A null value deletes its key. */
  record Change(int key, String value, int sequence) {
    @Override
    public String toString() {
      return "("
          + key
          + ", "
          + (value == null ? "CAST(NULL AS STRING)" : "'" + value + "'")
          + ", "
          + sequence
          + ")";
    }
  }

  private LongStream seeds() {
    assumeKeyedModes();
    return LongStream.range(0, Long.getLong("penstock.seeds", database().isEmbedded() ? 4 : 1));
  }

  /**
   * In the order of their sequences, which are distinct. Values that differ only slightly come
   * often.
   */
  private static List<Change> changes(Random random) {
    List<String> values = Arrays.asList("a", "a", "A", "a ", "", null, null);
    return IntStream.range(0, 120)
        .mapToObj(i -> new Change(random.nextInt(20), values.get(random.nextInt(values.size())), i))
        .toList();
  }

  /**
   * Cuts them into runs, each of which also replays some of those so far, and shuffles each run.
   */
  private void loadInRuns(List<Change> changes, Random random, WriteToSqlServer write) {
    for (int done = 0; done < changes.size(); ) {
      int end = Math.min(changes.size(), done + 1 + random.nextInt(60));
      List<Change> run = new ArrayList<>(changes.subList(done, end));
      random.ints(random.nextInt(20), 0, end).mapToObj(changes::get).forEach(run::add);
      Collections.shuffle(run, random);
      load(
              run.stream()
                  .map(Change::toString)
                  .collect(joining(", ", "SELECT * FROM VALUES ", " AS r(id, v, ts)")),
              write.withKeys("id").withSequenceBy("ts").withDeleteWhen("v IS NULL"))
          .ok();
      done = end;
    }
  }

  @Test
  default void aMergeEndsTheSameHoweverItsChangesAreCutOrderedOrReplayed() {
    seeds()
        .forEach(
            seed -> {
              Random random = new Random(seed);
              List<Change> changes = new ArrayList<>(changes(random));
              Map<Integer, Change> model = new TreeMap<>();
              changes.forEach(change -> model.put(change.key(), change));
              Collections.shuffle(changes, random);
              String name = TestDatabase.fresh();

              loadInRuns(changes, random, database().table(name).withMode(Mode.MERGE));

              assertThat(
                  "seed " + seed,
                  content(name),
                  is(
                      model.values().stream()
                          .filter(last -> last.value() != null)
                          .map(last -> last.key() + "," + last.value() + "," + last.sequence())
                          .collect(joining(" / "))));
            });
  }

  @Test
  default void aHistoryEndsTheSameHoweverOrderedChangesAreCutAndItsPeriodsNeverOverlap() {
    seeds()
        .forEach(
            seed -> {
              Random random = new Random(seed);
              List<Change> changes = changes(random);
              String name = TestDatabase.fresh();

              loadInRuns(changes, random, database().table(name).withMode(Mode.HISTORY));

              assertThat(
                  "seed " + seed,
                  database()
                      .query(
                          "SELECT id, v, valid_from, valid_to FROM "
                              + name
                              + " ORDER BY id, valid_from"),
                  is(periodsOf(changes)));
              assertThat(
                  database()
                      .query(
                          "SELECT COUNT(*) FROM %1$s AS a JOIN %1$s AS b ON a.id = b.id AND a.valid_from < b.valid_from AND (a.valid_to IS NULL OR a.valid_to > b.valid_from)"
                              .formatted(name)),
                  is("0"));
            });
  }

  private static String periodsOf(List<Change> changes) {
    List<String> periods = new ArrayList<>();
    for (List<Change> ofKey :
        new TreeMap<>(changes.stream().collect(groupingBy(Change::key))).values()) {
      String current = null;
      for (Change change : ofKey) {
        if (!Objects.equals(current, change.value())) {
          if (current != null) {
            periods.add(periods.remove(periods.size() - 1).replace("NULL", "" + change.sequence()));
          }
          current = change.value();
          if (current != null) {
            periods.add(change.key() + "," + current + "," + change.sequence() + ",NULL");
          }
        }
      }
    }
    return String.join(" / ", periods);
  }
}
