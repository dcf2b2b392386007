package dev.penstock.engine.operators;

import dev.penstock.rows.BatchBuilder;
import java.util.Arrays;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.unsafe.Platform;

/** Numbers distinct binary keys from zero, in the order in which they are first seen. */
final class KeyTable {
  private final UnsafeRow view;
  private byte[] bytes = new byte[1 << 10];
  private int[] ends = new int[16];
  // A slot holds a key's hash above its number plus one, so that most probes touch nothing else.
  private long[] slots = new long[32];
  private int size;

  KeyTable(int fields) {
    view = new UnsafeRow(fields);
  }

  /** It takes eight bytes at a step, where a row's own hash takes four. */
  static int hash(UnsafeRow key) {
    return (int)
        XXH64.hashUnsafeWords(key.getBaseObject(), key.getBaseOffset(), key.getSizeInBytes(), 0);
  }

  int size() {
    return size;
  }

  int byteCount() {
    return start(size);
  }

  /** The key's number, which equals the size before this call if the key is new. */
  int numberOf(UnsafeRow key) {
    int hash = hash(key);
    int slot = slotOf(key, hash);
    if (slots[slot] != 0) {
      return (int) slots[slot] - 1;
    }
    append(key);
    slots[slot] = ((long) hash << 32) | size;
    if (size * 2 > slots.length) {
      grow();
    }
    return size - 1;
  }

  /** The key's number, or -1. */
  int find(UnsafeRow key) {
    return (int) slots[slotOf(key, hash(key))] - 1;
  }

  private int slotOf(UnsafeRow key, int hash) {
    int mask = slots.length - 1;
    int slot = hash & mask;
    while (slots[slot] != 0
        && !((int) (slots[slot] >> 32) == hash && key((int) slots[slot] - 1).equals(key))) {
      slot = (slot + 1) & mask;
    }
    return slot;
  }

  /** A view of a key, which the next call reuses. */
  UnsafeRow key(int number) {
    view.pointTo(
        bytes, (long) Platform.BYTE_ARRAY_OFFSET + start(number), ends[number] - start(number));
    return view;
  }

  void clear() {
    Arrays.fill(slots, 0);
    size = 0;
  }

  private int start(int number) {
    return number == 0 ? 0 : ends[number - 1];
  }

  private void append(UnsafeRow key) {
    int start = start(size);
    int end = Math.addExact(start, key.getSizeInBytes());
    if (end > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.max(end, bytes.length * 2));
    }
    if (size == ends.length) {
      ends = Arrays.copyOf(ends, size * 2);
    }
    BatchBuilder.copy(key, bytes, start);
    ends[size++] = end;
  }

  private void grow() {
    long[] old = slots;
    slots = new long[old.length * 2];
    int mask = slots.length - 1;
    for (long entry : old) {
      if (entry != 0) {
        int slot = (int) (entry >> 32) & mask;
        while (slots[slot] != 0) {
          slot = (slot + 1) & mask;
        }
        slots[slot] = entry;
      }
    }
  }
}
