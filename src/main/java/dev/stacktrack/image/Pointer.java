package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import org.jspecify.annotations.Nullable;

/**
 * Where an indirect call or jump finds its target.
 *
 * @param expression in gdb's C, over the registers as they are before the instruction
 * @param slot the word's address, if it is read from a fixed one
 * @param table the address of the first word, if it is read from a fixed table
 */
public record Pointer(String expression, @Nullable Address slot, @Nullable Address table) {
  static Pointer inRegister(String register) {
    return new Pointer("$" + register, null, null);
  }
}
