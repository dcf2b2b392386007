package dev.penstock.watch;

import static java.util.Objects.requireNonNull;

import dev.penstock.io.storage.StoredFile;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Which of a watch's new files to load next. When a run fails, its files are tried in halves, until
 * the bad ones stand alone and can be set aside.
 */
final class Backlog {
  private static final Duration SET_ASIDE_FOR = Duration.ofMinutes(5);

  private final Deque<Set<String>> halves = new ArrayDeque<>();
  private final Map<String, Sighting> aside = new HashMap<>();
  private Map<String, Sighting> seen = new HashMap<>();
  private Map<String, Sighting> seenBefore = new HashMap<>();

  private record Sighting(StoredFile file, Instant since) {}

  /** Call it before each run. */
  void nextListing() {
    seenBefore = seen;
    seen = new HashMap<>();
  }

  /** A file has not changed since it was first seen so, even if its server's clock is ahead. */
  long changedMillis(StoredFile file) {
    return Math.min(file.modifiedMillis(), sight(file).since().toEpochMilli());
  }

  private Sighting sight(StoredFile file) {
    Sighting earlier = seenBefore.get(file.url());
    Sighting sighting =
        earlier != null && earlier.file().equals(file)
            ? earlier
            : new Sighting(file, Instant.now());
    seen.put(file.url(), sighting);
    return sighting;
  }

  List<StoredFile> choose(List<StoredFile> files) {
    Instant now = Instant.now();
    files.forEach(this::sight);
    return files.stream()
        .filter(
            file -> isDue(file, now) && (halves.isEmpty() || halves.element().contains(file.url())))
        .toList();
  }

  private boolean isDue(StoredFile file, Instant now) {
    Sighting bad = aside.get(file.url());
    return bad == null || !bad.file().equals(file) || bad.since().plus(SET_ASIDE_FOR).isBefore(now);
  }

  void succeeded(List<String> urls) {
    halves.poll();
    urls.forEach(aside::remove);
  }

  /** The name of the file that is set aside, if the run had only one. */
  Optional<String> failed(List<String> urls) {
    halves.poll();
    if (urls.size() > 1) {
      halves.push(Set.copyOf(urls.subList(urls.size() / 2, urls.size())));
      halves.push(Set.copyOf(urls.subList(0, urls.size() / 2)));
      return Optional.empty();
    }
    StoredFile file = requireNonNull(seen.get(urls.get(0))).file();
    aside.put(file.url(), new Sighting(file, Instant.now()));
    return Optional.of(file.name());
  }

  boolean isSetAside(StoredFile file) {
    return aside.containsKey(file.url());
  }

  boolean isNarrowing() {
    return !halves.isEmpty();
  }

  /** The files that were set aside and are still there. */
  List<String> setAside() {
    aside.keySet().retainAll(seen.isEmpty() && isNarrowing() ? aside.keySet() : seen.keySet());
    return aside.values().stream().map(sighting -> sighting.file().name()).sorted().toList();
  }
}
