package dev.penstock.io.run;

import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.worker.TaskResultChannel;
import java.io.Serializable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.function.UnaryOperator;
import org.apache.beam.sdk.Pipeline;

/**
 * One building and running of a pipeline. Its readers and writers sign in here, so the run finds
 * them all. A run takes another pass when a reader has guessed wrong.
 */
public final class LoadAttempt {
  private static final Map<Pipeline, LoadAttempt> OPEN = new ConcurrentHashMap<>();

  /**
   * What a run tells its readers.
   *
   * @param onlyNewFiles for a reader that was not told either way
   * @param offline whether storage may be contacted only where a schema has to be inferred
   * @param watching whether a reader may wait for files that have not come
   * @param minAge for a reader that was given none
   * @param changedMillis when a file last changed, as far as is known
   * @param leftOut the steps that wait, and are not to be added
   */
  public record Rules(
      boolean onlyNewFiles,
      boolean offline,
      boolean watching,
      Duration minAge,
      ToLongFunction<StoredFile> changedMillis,
      Set<String> leftOut,
      Chooser newFiles) {}

  /** Picks, for the reader of a key, the new files among those that it found. */
  public interface Chooser {
    Choice choose(String key, List<StoredFile> found, UnaryOperator<List<StoredFile>> oldEnough);
  }

  /** The files to read, and those to infer a schema from, which differ when none is new. */
  public record Choice(List<StoredFile> files, List<StoredFile> typical) {}

  private final String id;
  private final Rules rules;
  private final Map<String, Object> memory;
  private final List<Object> members = new ArrayList<>();
  private final Set<String> notes = new LinkedHashSet<>();
  private int channels;

  /** The memory is shared by all passes of a run. */
  public LoadAttempt(String id, Rules rules, Map<String, Object> memory) {
    this.id = id;
    this.rules = rules;
    this.memory = memory;
  }

  /** The pass that is building this pipeline, unless it is a plain Beam pipeline. */
  public static Optional<LoadAttempt> of(Pipeline pipeline) {
    return Optional.ofNullable(OPEN.get(pipeline));
  }

  public void build(Pipeline pipeline, Consumer<Pipeline> steps) {
    OPEN.put(pipeline, this);
    try {
      steps.accept(pipeline);
    } finally {
      OPEN.remove(pipeline);
    }
  }

  public String id() {
    return id;
  }

  public Rules rules() {
    return rules;
  }

  public <T> T remembered(String key, Class<T> type, Supplier<T> first) {
    return type.cast(memory.computeIfAbsent(key, unused -> first.get()));
  }

  public void join(Object member) {
    members.add(member);
  }

  public <T> List<T> members(Class<T> type) {
    return members.stream().filter(type::isInstance).map(type::cast).toList();
  }

  public <T extends Serializable> TaskResultChannel<T> channel(Class<T> type) {
    return new TaskResultChannel<>("penstock." + id + "." + channels++, type);
  }

  /** Tells the user of a guess, or of anything else that the counts do not show. */
  public synchronized void note(String sentence) {
    notes.add(sentence);
  }

  public synchronized List<String> notes() {
    return List.copyOf(notes);
  }
}
