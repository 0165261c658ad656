package dev.stacktrack.image;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where a function's arguments are at its first instruction, and its result once it has returned.
 *
 * @param result null for void
 */
public record Signature(List<Slot> parameters, @Nullable Slot result) {
  /**
   * One value.
   *
   * @param expression in gdb's C, gives its bits; null where nothing tells them for certain
   */
  public record Slot(String name, ValueType type, @Nullable String expression) {}
}
