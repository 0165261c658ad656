package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;

/**
 * A function as the running target has it.
 *
 * @param entry the address at which a call of it is seen; for a library's function, maybe a stub
 */
public record Callee(Function function, Address entry, Nature nature) {
  /** What can be seen of a function's own calls. */
  public enum Nature {
    /** Its code is in the index, so all of them. */
    FOLLOWED,
    /** All of them too; and other functions may have changed by its return. */
    PATCHES_CODE,
    /** A library's: only those that come back into followed code. */
    LEAF,
    /** A leaf that runs another stack, and returns when something switches back. */
    SWAPS_STACKS,
    /** Code of no known image: none, and the trace must say so. */
    UNKNOWN,
    /** None: other tasks run until it returns. */
    SWITCHES_TASKS,
    /** None: it is the last thing that a task does. */
    ENDS_TASK
  }

  public boolean isFollowed() {
    return nature == Nature.FOLLOWED || nature == Nature.PATCHES_CODE;
  }

  public boolean isLibraryLeaf() {
    return nature == Nature.LEAF || nature == Nature.SWAPS_STACKS;
  }

  /** The gap that a call of unknown code leaves. */
  public String missing(Code code) {
    return "the calls of " + function.id() + " are missing: " + code.whyUnknown(this);
  }

  /** The gap that code leaves which isn't all there. */
  public String unreadable() {
    return "the code of " + function.id() + " could not be read";
  }
}
