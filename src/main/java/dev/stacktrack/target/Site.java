package dev.stacktrack.target;

import dev.stacktrack.image.Instruction;
import dev.stacktrack.trace.CallKind;
import org.jspecify.annotations.Nullable;

/**
 * An instruction that enters another function, or may.
 *
 * @param callee null where only the moment tells
 * @param kind how the trace will name a call from here
 */
public record Site(Instruction instruction, @Nullable Callee callee, CallKind kind) {
  public boolean isJump() {
    return kind == CallKind.TAIL;
  }
}
