package dev.penstock.io.dialect;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.greaterThan;

import dev.penstock.services.Wire;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntFunction;
import java.util.function.IntSupplier;
import java.util.function.Supplier;

/**
 * Breaks a load at one call to the database after another.
 *
 * @param load gives the exit status
 * @param before the state of the tables once they have been reset
 * @param after their state once the load has been published, however often it was run
 */
record FaultSweep(
    Runnable reset, IntSupplier load, Supplier<String> state, String before, String after) {
  static final boolean THOROUGH = Boolean.getBoolean("penstock.thorough");

  /** What is wrong after a load that ended with a status, if anything. */
  Optional<String> judge(int status, boolean lasting) {
    String found = state.get();
    if (!(status == 0 ? List.of(after) : status == 1 ? List.of(before) : List.of(before, after))
            .contains(found)
        || (!lasting && status != 0)) {
      return Optional.of("status " + status + " with tables " + found);
    }
    return !lasting || (load.getAsInt() == 0 && state.get().equals(after))
        ? Optional.empty()
        : Optional.of("a second run left " + state.get());
  }

  /**
   * What went wrong with a fault at each point: once, or from there on. The points begin at a
   * statement.
   */
  List<String> violations(
      String start, boolean lasting, int every, IntFunction<Optional<String>> judge) {
    List<String> violations = new ArrayList<>();
    for (int point = 0; violations.isEmpty(); point += every) {
      reset.run();
      int at = point;
      AtomicInteger heard = new AtomicInteger();
      AtomicReference<String> place = new AtomicReference<>();
      Wire.Listener breaking =
          (call, sql, done) -> {
            int number = heard.get() > 0 || sql.contains(start) ? heard.getAndIncrement() : -1;
            if (number == at || (lasting && number > at)) {
              place.compareAndSet(null, (done ? "after " : "before ") + call + " " + sql);
              throw Wire.dropped();
            }
          };
      int status;
      try (Wire.Tapping tapping = Wire.listen(breaking)) {
        status = load.getAsInt();
      }
      if (place.get() == null) {
        assertThat("the run has calls to break", point, greaterThan(10));
        break;
      }
      judge
          .apply(status)
          .ifPresent(wrong -> violations.add(wrong + ", with a fault " + place.get()));
    }
    return violations;
  }
}
