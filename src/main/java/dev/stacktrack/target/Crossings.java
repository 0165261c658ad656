package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import java.util.Set;

/**
 * Where control passes in and out of a task's functions other than by their calls and returns.
 *
 * @param unwinds whether a frame can go without returning, as by longjmp or an exception
 * @param callbacks the functions that libraries and signals may enter
 * @param landings where control arrives after such an unwinding
 * @param interruptEntries where every interrupt and exception begins; empty if that isn't known
 * @param interruptExits the instructions by which they return
 */
public record Crossings(
    boolean unwinds,
    Set<Address> callbacks,
    Set<Address> landings,
    Set<Address> interruptEntries,
    Set<Address> interruptExits) {
  public static final Crossings NONE = new Crossings(false, Set.of(), Set.of(), Set.of(), Set.of());
}
