package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import java.util.Set;

/**
 * Where control passes in and out of a task's functions other than by their calls and returns.
 *
 * @param unwinds whether a frame can go without returning, as by longjmp or an exception
 * @param cleansUp whether frames make calls as an exception unwinds them
 * @param callbacks the functions that libraries and signals may enter; this and the next change as
 *     libraries come and go
 * @param landings where control arrives after such an unwinding
 * @param interruptEntries where every interrupt and exception begins; empty if that isn't known
 * @param interruptExits the instructions by which they return
 * @param taskEnds where a task does its last
 */
public record Crossings(
    boolean unwinds,
    boolean cleansUp,
    Set<Address> callbacks,
    Set<Address> landings,
    Set<Address> interruptEntries,
    Set<Address> interruptExits,
    Set<Address> taskEnds) {
  public static final Crossings NONE = ofKernel(Set.of(), Set.of(), Set.of());

  public static Crossings ofProgram(
      boolean cleansUp, Set<Address> callbacks, Set<Address> landings) {
    return new Crossings(true, cleansUp, callbacks, landings, Set.of(), Set.of(), Set.of());
  }

  public static Crossings ofKernel(
      Set<Address> entries, Set<Address> exits, Set<Address> taskEnds) {
    return new Crossings(false, false, Set.of(), Set.of(), entries, exits, taskEnds);
  }
}
