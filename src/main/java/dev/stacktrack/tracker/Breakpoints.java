package dev.stacktrack.tracker;

import dev.stacktrack.graph.Address;
import dev.stacktrack.target.Traps;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/**
 * The breakpoints that stand in the target. Those that nothing needs any more stay until they get
 * in the way, because the same functions tend to run again.
 */
final class Breakpoints {
  private static final int IDLE_HITS_BEFORE_SWEEP = 2;

  /** Roughly how many breakpoints can be removed and planted again for the cost of one stop. */
  private static final int BREAKPOINTS_PER_STOP = 32;

  /**
   * Roughly how many cheap hits cost as much as the stops that remove a breakpoint and plant it
   * again.
   */
  private static final int PASSES_PER_REPLANTING = 8;

  private final Traps traps;
  private final Predicate<Address> isNeeded;
  private final Set<Address> planted = new HashSet<>();
  private final Set<Address> refused = new HashSet<>();
  private final Set<Address> toPlant = new LinkedHashSet<>();
  private final Set<Address> toRemove = new HashSet<>();
  private final Map<Address, Integer> idlePasses = new HashMap<>();
  private int capacity;
  private boolean scarce;
  private int idleHits;

  Breakpoints(Traps traps, int capacity, Predicate<Address> isNeeded) {
    this.traps = traps;
    this.capacity = capacity;
    this.isNeeded = isNeeded;
  }

  /** How many may stand: the user's limit, or the target's once it has shown. */
  int capacity() {
    return capacity;
  }

  /** Whether what the runs need has once been too much. From then on, they get rations. */
  boolean areScarce() {
    return scarce;
  }

  /** The addresses at which the target will have none. */
  Set<Address> refused() {
    return refused;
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

  void dismissAll() {
    toRemove.addAll(planted);
    idleHits = 0;
  }

  /** At a stop, removing the breakpoint there is cheaper than stepping over it. */
  void noteUsefulHit(Address address) {
    if (!traps.passesCheaply(address)) {
      dismiss(address);
    }
    idlePasses.remove(address);
    idleHits = 0;
  }

  /**
   * A hit told nothing. After a few in a row, all that isn't needed goes: an interrupt that is
   * slowed by stops can last until the next one is due, and then the task never runs again.
   */
  void noteIdleHit(Address address) {
    if (isNeeded.test(address)
        || (traps.passesCheaply(address)
            && idlePasses.merge(address, 1, Integer::sum) < PASSES_PER_REPLANTING)) {
      return;
    }
    dismiss(address);
    if (++idleHits >= IDLE_HITS_BEFORE_SWEEP + planted.size() / BREAKPOINTS_PER_STOP) {
      dismissAll();
    }
  }

  /** Tells the target what has changed since it stopped. False if what is needed doesn't fit. */
  boolean flush() {
    do {
      if (planted.size() + toPlant.size() > capacity) {
        toRemove.addAll(planted);
        toRemove.addAll(toPlant);
      }
      toRemove.removeIf(isNeeded);
      toPlant.removeAll(toRemove);
      toRemove.retainAll(planted);
      removeDismissed();
      scarce = planted.size() + toPlant.size() > capacity;
    } while (!scarce && !plantEnsured());
    return !scarce;
  }

  /** Has just these stand. False if the target turns out to hold fewer than was thought. */
  boolean keepOnly(Set<Address> addresses) {
    toPlant.clear();
    ensure(addresses);
    toRemove.clear();
    toRemove.addAll(planted);
    toRemove.removeAll(addresses);
    removeDismissed();
    return plantEnsured();
  }

  private void removeDismissed() {
    if (!toRemove.isEmpty()) {
      traps.remove(toRemove);
      planted.removeAll(toRemove);
      toRemove.clear();
    }
  }

  /** False if the target is full. Then the capacity is known, and the rest is still to plant. */
  private boolean plantEnsured() {
    if (toPlant.isEmpty()) {
      return true;
    }
    Set<Address> failed = traps.plant(toPlant);
    toPlant.stream().filter(address -> !failed.contains(address)).forEach(planted::add);
    toPlant.retainAll(failed);
    if (failed.stream().anyMatch(this::fitsInAnothersPlace)) {
      capacity = planted.size();
      return false;
    }
    refused.addAll(failed);
    toPlant.clear();
    return true;
  }

  /** A stub gives the same answer when it is full as when it can't use the address. */
  private boolean fitsInAnothersPlace(Address address) {
    List<Address> other = planted.stream().limit(1).toList();
    if (other.isEmpty()) {
      return false;
    }
    traps.remove(other);
    boolean fits = traps.plant(List.of(address)).isEmpty();
    if (fits) {
      traps.remove(List.of(address));
    }
    Set<Address> lost = traps.plant(other);
    planted.removeAll(lost);
    refused.addAll(lost);
    return fits;
  }
}
