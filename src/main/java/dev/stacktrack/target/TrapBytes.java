package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Address;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Breakpoints that we write into local processes ourselves. Each of gdb's operations on one takes
 * time for every other that it holds, and it plants each in one process only. Small sets are still
 * left to gdb, which steps over its own faster.
 */
final class TrapBytes implements Traps, AutoCloseable {
  private static final int MANY = 64;

  /** Processes may have different libraries at one address, so this much is compared. */
  private static final int CONTEXT_BYTES = 8;

  private final Debuggee debuggee;
  private final byte trap;
  private final boolean always;
  private final Map<Integer, ProcessMemory> memories = new LinkedHashMap<>();
  private final NavigableMap<Address, Byte> originals = new TreeMap<>();

  /** A process may have been forked before these were removed, and be heard of only after. */
  private final Map<Address, Byte> removed = new HashMap<>();

  private final Set<Address> lifted = new HashSet<>();

  /** With {@code always}, gdb gets no breakpoint at all. */
  TrapBytes(Debuggee debuggee, byte trap, boolean always) {
    this.debuggee = debuggee;
    this.trap = trap;
    this.always = always;
    debuggee.showThrough(this::hide);
  }

  /** Takes in a process, and brings the traps that it has inherited up to date. */
  void add(int pid) {
    ProcessMemory memory = new ProcessMemory(pid);
    removed.forEach((address, original) -> memory.replace(address, trap, original));
    originals.forEach((address, original) -> memory.replace(address, original, trap));
    memories.put(pid, memory);
  }

  /** The process has ended, or has replaced its memory. */
  void drop(int pid) {
    Optional.ofNullable(memories.remove(pid)).ifPresent(ProcessMemory::close);
  }

  /** Takes the traps out of a fork that is not to be traced. */
  void clean(int pid) {
    if (!originals.isEmpty() || !removed.isEmpty()) {
      ProcessMemory memory = new ProcessMemory(pid);
      removed.forEach((address, original) -> memory.replace(address, trap, original));
      originals.forEach((address, original) -> memory.replace(address, trap, original));
      memory.close();
    }
  }

  boolean isEmpty() {
    return originals.isEmpty();
  }

  boolean standsAt(Address address) {
    return originals.containsKey(address);
  }

  @Override
  public Set<Address> plant(Collection<Address> addresses) {
    if (!always && addresses.size() < MANY) {
      return debuggee.plant(addresses);
    }
    Set<Address> refused = new HashSet<>();
    for (Address address : addresses) {
      byte[] code =
          memories.size() == 1
              ? memories.values().iterator().next().read(address, 1)
              : debuggee.read(address, CONTEXT_BYTES);
      boolean planted = false;
      for (ProcessMemory memory : memories.values()) {
        byte[] own = memories.size() == 1 ? code : hide(address, memory.read(address, code.length));
        planted |=
            code.length > 0
                && code[0] != trap
                && Arrays.equals(own, code)
                && memory.write(address, trap);
      }
      if (planted) {
        originals.put(address, code[0]);
        removed.remove(address);
      } else if (code.length == 0 || code[0] != trap) {
        refused.add(address);
      } else {
        refused.addAll(
            debuggee.plant(List.of(address))); // The trap there is gdb's, or the program's.
      }
    }
    return refused;
  }

  @Override
  public void remove(Collection<Address> addresses) {
    debuggee.remove(addresses);
    for (Address address : addresses) {
      Byte original = originals.remove(address);
      if (original != null) {
        removed.put(address, original);
        memories.values().forEach(memory -> memory.replace(address, trap, original));
      }
    }
  }

  @Override
  public boolean isHitAfterSignal(Address address) {
    return standsAt(address);
  }

  @Override
  public boolean passesCheaply(Address address) {
    return debuggee.passesCheaply(address);
  }

  void removeAll() {
    remove(List.copyOf(originals.keySet()));
  }

  /** Takes one out until {@link #putBack()}; with null, all. */
  void lift(@Nullable Address only) {
    lifted.addAll(only == null ? originals.keySet() : Set.of(only));
    for (Address address : lifted) {
      memories
          .values()
          .forEach(memory -> memory.replace(address, trap, requireNonNull(originals.get(address))));
    }
  }

  void putBack() {
    for (Address address : lifted) {
      Byte original = originals.get(address);
      if (original != null) {
        memories.values().forEach(memory -> memory.replace(address, original, trap));
      }
    }
    lifted.clear();
  }

  private byte[] hide(Address start, byte[] bytes) {
    if (start.plus(bytes.length).isAbove(start)) {
      originals
          .subMap(start, start.plus(bytes.length))
          .forEach(
              (address, original) -> {
                int at = (int) address.minus(start);
                bytes[at] = bytes[at] == trap ? original : bytes[at];
              });
    }
    return bytes;
  }

  @Override
  public void close() {
    List.copyOf(memories.keySet()).forEach(this::drop);
  }
}
