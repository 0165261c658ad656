package dev.stacktrack.tracker;

import dev.stacktrack.graph.Address;
import dev.stacktrack.target.Traps;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * The breakpoints that stand in the target. Those that nothing needs any more stay until they get
 * in the way, because the same functions tend to run again.
 */
final class Breakpoints {
  private static final int IDLE_HITS_BEFORE_SWEEP = 2;

  /** Roughly how many breakpoints can be removed and planted again for the cost of one stop. */
  private static final int BREAKPOINTS_PER_STOP = 32;

  private final Traps traps;
  private final Predicate<Address> isNeeded;
  private final Consumer<Address> onRefusal;
  private final Set<Address> planted = new HashSet<>();
  private final Set<Address> refused = new HashSet<>();
  private final Set<Address> toPlant = new LinkedHashSet<>();
  private final Set<Address> toRemove = new HashSet<>();
  private int idleHits;

  Breakpoints(Traps traps, Predicate<Address> isNeeded, Consumer<Address> onRefusal) {
    this.traps = traps;
    this.isNeeded = isNeeded;
    this.onRefusal = onRefusal;
  }

  void ensure(Collection<Address> addresses) {
    for (Address address : addresses) {
      if (!planted.contains(address) && !refused.contains(address)) {
        toPlant.add(address);
      }
    }
  }

  /** Removes a breakpoint at the end of this stop, unless something needs it by then. */
  void dismiss(Address address) {
    toRemove.add(address);
  }

  /** Removing the breakpoint at which the target stands is cheaper than stepping over it. */
  void noteUsefulHit(Address address) {
    dismiss(address);
    idleHits = 0;
  }

  /**
   * A hit told nothing. After a few in a row, all that isn't needed goes: an interrupt that is
   * slowed by stops can last until the next one is due, and then the task never runs again.
   */
  void noteIdleHit(Address address) {
    if (isNeeded.test(address)) {
      return;
    }
    dismiss(address);
    if (++idleHits >= IDLE_HITS_BEFORE_SWEEP + planted.size() / BREAKPOINTS_PER_STOP) {
      toRemove.addAll(planted);
      idleHits = 0;
    }
  }

  /** Tells the target what has changed since it stopped. */
  void flush() {
    toRemove.removeIf(isNeeded);
    toPlant.removeAll(toRemove);
    toRemove.retainAll(planted);
    if (!toRemove.isEmpty()) {
      traps.remove(toRemove);
      planted.removeAll(toRemove);
      toRemove.clear();
    }
    if (!toPlant.isEmpty()) {
      Set<Address> failed = traps.plant(toPlant);
      toPlant.removeAll(failed);
      planted.addAll(toPlant);
      toPlant.clear();
      refused.addAll(failed);
      failed.forEach(onRefusal);
    }
  }
}
