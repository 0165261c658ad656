package dev.stacktrack.image;

import dev.stacktrack.graph.Address;

/**
 * A run of addresses with one role.
 *
 * @param owner for a cold part, its function's entry; otherwise the region's own start
 */
public record Region(Address start, long size, Role role, String symbol, Address owner) {
  /** What a region is to the call graph. */
  public enum Role {
    FUNCTION,
    /** A rarely run piece of a function, which the compiler moved away from it. */
    COLD,
    /** Assembly that isn't declared a function: a call enters it, but a jump only goes on in it. */
    LABEL,
    /** Plumbing that calls through a register. */
    THUNK,
    /** Plumbing that starts with a jump to its function, or returns. */
    TRAMPOLINE,
    /** Plumbing that runs into the function after it. */
    PADDING,
    /** Plumbing that only returns. */
    NOTHING,
    /** A stub of the procedure linkage table. Its symbol is the function's that it stands for. */
    STUB,
    /** A word of the global offset table. Its symbol is the function's that it points to. */
    SLOT;

    public boolean isCallable() {
      return this == FUNCTION || this == LABEL;
    }
  }

  public Address end() {
    return start.plus(size);
  }

  public boolean contains(Address address) {
    return address.isWithin(start, size);
  }
}
