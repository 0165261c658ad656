package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import java.util.Collection;
import java.util.Set;

/** The breakpoints of a stopped target. */
public interface Traps {
  /** Plants breakpoints, and gives the addresses at which it could not. */
  Set<Address> plant(Collection<Address> addresses);

  void remove(Collection<Address> addresses);

  /** Whether a task that gets a signal at a breakpoint hits it after the handler. */
  default boolean isHitAfterSignal(Address address) {
    return false;
  }

  /** Whether passing a breakpoint that stands costs much less than removing it. */
  default boolean passesCheaply(Address address) {
    return false;
  }
}
