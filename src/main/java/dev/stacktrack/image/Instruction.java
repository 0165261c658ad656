package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import org.jspecify.annotations.Nullable;

/**
 * What an instruction means for the flow of control, on any architecture.
 *
 * @param continues whether the next instruction may run after it
 * @param target where a direct call or jump goes; for a plain instruction, an address it mentions
 * @param pointer set for an indirect call or jump
 * @param lowersStack whether it may make the stack deeper, other than by being a call
 */
public record Instruction(
    Address address,
    int length,
    Flow flow,
    boolean continues,
    @Nullable Address target,
    @Nullable Pointer pointer,
    boolean lowersStack) {

  /** The kinds of instruction. A return is a plain one that doesn't continue. */
  public enum Flow {
    PLAIN,
    CALL,
    JUMP,
    /** A jump through a table of places in its own function. */
    SWITCH,
    /** Raises an exception. A kernel's WARN goes on after one. */
    TRAP,
    INTERRUPT_RETURN
  }

  public Address end() {
    return address.plus(length);
  }

  public boolean transfers() {
    return flow == Flow.CALL || flow == Flow.JUMP;
  }

  Instruction as(Flow other) {
    return new Instruction(address, length, other, continues, null, null, lowersStack);
  }

  Instruction to(@Nullable Address otherTarget, @Nullable Pointer otherPointer) {
    return new Instruction(
        address, length, flow, continues, otherTarget, otherPointer, lowersStack);
  }
}
