package dev.penstock.io.json;

import dev.penstock.Wording;
import dev.penstock.io.infer.InferredType;
import dev.penstock.io.infer.InferredType.Field;
import dev.penstock.io.infer.InferredType.Kind;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.scan.Limits;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Matches the keys of an object to the fields of a struct, in any letter case. Keys that differ in
 * nothing else, and stand in one record, are matched exactly: id to id, and Id to Id_2.
 */
final class KeyMatch {
  private static final int NONE = -1;
  private static final int LONGEST_KEPT = 256;

  private final Struct struct;
  private final List<String> path;
  private final Map<String, Field> byKey = new HashMap<>();
  private final Map<String, Field> byLowerKey = new HashMap<>();
  private final Map<String, Slot> slots = new HashMap<>();
  // Records mostly repeat the keys of the one before, in the same order.
  private byte[][] lastKeys = {};
  private Slot[] lastSlots = {};

  /** What the keys of an object, and of all that are flattened into it, are matched to. */
  private record Struct(
      JsonTokenIndex tokens,
      List<String> names,
      Map<String, Integer> positions,
      boolean inferred,
      @Nullable Flattening flattening) {}

  /** Where a key's value goes: to a field, or key by key to several. */
  private record Slot(int position, @Nullable KeyMatch inner) {}

  /** The profiles have shown the known keys. */
  static KeyMatch of(
      JsonTokenIndex tokens,
      List<String> names,
      InferredType known,
      boolean inferred,
      @Nullable Flattening flattening) {
    Map<String, Integer> positions = new HashMap<>();
    names.forEach(name -> positions.put(lower(name), positions.size()));
    return new KeyMatch(
        new Struct(tokens, names, positions, inferred, flattening), List.of(), known);
  }

  private KeyMatch(Struct struct, List<String> path, InferredType known) {
    this.struct = struct;
    this.path = path;
    for (Field field : known.fields()) {
      field.keys().forEach(key -> byKey.put(key, field));
      if (!field.isExact()) {
        byLowerKey.put(lower(field.name()), field);
      }
    }
  }

  /** Sets the entry of each field's value. */
  void match(int object, int[] entries) throws BadRecordException {
    JsonTokenIndex tokens = struct.tokens();
    for (int key = object + 1, i = 0;
        key < tokens.nexts[object];
        key = tokens.nexts[key + 1], i++) {
      Slot slot = slotOf(key, i);
      int position = slot.position();
      if (position != NONE && entries[position] != 0) {
        throw twice(key, entries[position] - 1);
      } else if (position != NONE) {
        entries[position] = key + 1;
      }
      byte kind = tokens.kinds[key + 1];
      if (slot.inner() != null && kind == JsonTokenIndex.OBJECT) {
        slot.inner().match(key + 1, entries);
      } else if (position == NONE
          && struct.inferred()
          && (slot.inner() == null || kind != JsonTokenIndex.NULL)) {
        throw BadRecordException.fatal(
                "the key "
                    + Wording.quoted(tokens.text(key))
                    + " is not in the inferred schema. Give a schema.")
            .curableIf(true);
      }
    }
  }

  private BadRecordException twice(int key, int earlier) throws BadRecordException {
    String text = struct.tokens().text(key);
    String other = struct.tokens().text(earlier);
    String second = joined(text) + "_2";
    return BadRecordException.of(
            text.equals(other)
                ? "the key " + Wording.quoted(text) + " stands twice."
                : String.format(
                    "the keys %s and %s would fill one column. To read both, add %s to the schema.",
                    Wording.quoted(other), Wording.quoted(text), second))
        .curableIf(
            (!text.equals(other) || !path.isEmpty())
                && (struct.inferred() || positionOf(second) != NONE));
  }

  private Slot slotOf(int key, int index) throws BadRecordException {
    return index < lastKeys.length && struct.tokens().isWritten(key, lastKeys[index])
        ? lastSlots[index]
        : findSlot(key, index);
  }

  private Slot findSlot(int key, int index) throws BadRecordException {
    JsonTokenIndex tokens = struct.tokens();
    String text = tokens.text(key);
    Slot slot = slots.get(text);
    slot = slot != null ? slot : struct.inferred() ? inInferred(text) : inGiven(text);
    if (text.length() < LONGEST_KEPT && slots.size() < Limits.COLUMNS) {
      slots.put(text, slot);
    }
    if (text.length() < LONGEST_KEPT && index < Limits.COLUMNS && index <= lastKeys.length) {
      if (index == lastKeys.length) {
        lastKeys = Arrays.copyOf(lastKeys, index + 1);
        lastSlots = Arrays.copyOf(lastSlots, index + 1);
      }
      lastKeys[index] = Arrays.copyOfRange(tokens.value, tokens.from, tokens.to + Long.BYTES);
      lastSlots[index] = slot;
    }
    return slot;
  }

  private Optional<Field> known(String key) {
    return Optional.ofNullable(byKey.getOrDefault(key, byLowerKey.get(lower(key))));
  }

  private Slot inInferred(String key) {
    Field field = known(key).orElse(null);
    if (field == null) {
      return new Slot(NONE, null);
    }
    // A key that has only been null or empty may yet turn out to have fields.
    Kind kind = field.type().kind();
    boolean isObject = struct.flattening() != null && (kind == Kind.STRUCT || kind == Kind.NONE);
    return new Slot(
        isObject && Flattening.opens(field.type()) ? NONE : positionOf(column(field.name())),
        isObject ? inner(field.name(), field.type()) : null);
  }

  /** A numbered name counts only if the schema has it. */
  private Slot inGiven(String key) throws BadRecordException {
    Optional<Field> field = known(key);
    String plain = joined(key);
    int position = positionOf(plain);
    if (field.isEmpty()
        && struct.flattening() != null
        && struct.flattening().has(plain)
        && positionOf(plain + "_2") != NONE) {
      throw BadRecordException.of("two keys would fill the column " + plain + ".").curableIf(true);
    }
    List<String> numbered =
        position == NONE ? List.of() : spellingsOf(struct.names().get(position));
    int chosen =
        numbered.isEmpty()
            ? field.map(it -> positionOf(column(it.name()))).orElse(NONE)
            : numbered.stream()
                .filter(name -> name.startsWith(plain))
                .mapToInt(this::positionOf)
                .findFirst()
                .orElse(NONE);
    KeyMatch inner =
        Stream.concat(field.map(Field::name).stream(), Stream.of(key))
            .filter(
                name ->
                    struct.flattening() != null
                        && struct.positions().keySet().stream()
                            .anyMatch(it -> it.startsWith(lower(joined(name)) + "_")))
            .findFirst()
            .map(name -> inner(name, field.map(Field::type).orElseGet(InferredType::new)))
            .orElse(null);
    return new Slot(chosen != NONE ? chosen : position, inner);
  }

  /**
   * The columns like Id_2 beside id, which say for which spelling they are, unless a key is so
   * named.
   */
  private List<String> spellingsOf(String column) {
    int prefix = joined("").length();
    return IntStream.iterate(2, i -> i + 1)
        .map(i -> positionOf(column + "_" + i))
        .takeWhile(position -> position != NONE)
        .mapToObj(struct.names()::get)
        .filter(
            name ->
                !name.startsWith(column) && !byLowerKey.containsKey(lower(name.substring(prefix))))
        .toList();
  }

  private KeyMatch inner(String name, InferredType known) {
    return new KeyMatch(struct, Flattening.within(path, name), known);
  }

  private String joined(String name) {
    return String.join("_", Flattening.within(path, name));
  }

  private String column(String name) {
    return struct.flattening() == null
        ? name
        : struct.flattening().nameOf(Flattening.within(path, name));
  }

  private int positionOf(String column) {
    return struct.positions().getOrDefault(lower(column), NONE);
  }

  private static String lower(String name) {
    return name.toLowerCase(Locale.ROOT);
  }
}
