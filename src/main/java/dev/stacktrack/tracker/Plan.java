package dev.stacktrack.tracker;

import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Instruction;
import dev.stacktrack.target.Body;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Site;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The breakpoints that show every call of one function, and what a hit on each can mean. */
final class Plan {
  private final Body body;
  private final ControlFlow flow;
  private final Set<Address> breakpoints = new LinkedHashSet<>();
  private final Map<Address, Site> callsByReturnAddress = new HashMap<>();
  private final Map<Address, Callee> jumpTargets = new HashMap<>();
  private final Map<Address, Site> pointerSites = new HashMap<>();
  private final Map<Address, Boolean> repeating = new HashMap<>();
  private final boolean loopsToEntry;
  private @Nullable Boolean lowersStack;

  Plan(Address entry, Body body) {
    this.body = body;
    flow = new ControlFlow(entry, body);
    loopsToEntry =
        body.instructions().stream()
            .anyMatch(each -> each.flow() == Instruction.Flow.JUMP && entry.equals(each.target()));
    // Its own entry too: a second activation must not be taken for the first.
    breakpoints.add(entry);
    for (Site site : body.sites()) {
      Callee callee = site.callee();
      breakpoints.add(callee == null ? site.instruction().address() : callee.entry());
      if (callee == null) {
        pointerSites.put(site.instruction().address(), site);
      }
      if (!site.isJump()) {
        callsByReturnAddress.put(site.instruction().end(), site);
      } else if (callee != null) {
        jumpTargets.put(callee.entry(), callee);
      }
    }
  }

  Body body() {
    return body;
  }

  Set<Address> breakpoints() {
    return breakpoints;
  }

  /**
   * Breakpoints of which one is hit before the function calls unseen, from a place in it. They show
   * its next calls, or else stand on the way to them. The result may exceed the room.
   *
   * @param passed whether a site at that place has been seen to
   * @param leaves whether it was found to enter a function
   */
  Set<Address> breakpointsAhead(Address position, boolean passed, boolean leaves, int room) {
    Map<Address, Address> marks = new HashMap<>();
    for (Site site : body.sites()) {
      Callee callee = site.callee();
      marks.put(
          site.instruction().address(),
          callee == null ? site.instruction().address() : callee.entry());
    }
    Site here =
        body.sites().stream()
            .filter(site -> site.callee() == null && site.instruction().address().equals(position))
            .findFirst()
            .orElse(null);
    if (here != null && passed && leaves && !(here.isJump() && here.instruction().continues())) {
      return Set.of();
    }
    return flow.cut(position, passed, marks, room);
  }

  boolean loopsToEntry() {
    return loopsToEntry;
  }

  boolean contains(Address instruction) {
    return flow.contains(instruction);
  }

  @Nullable Site callReturningTo(Address address) {
    return callsByReturnAddress.get(address);
  }

  @Nullable Callee jumpTarget(Address entry) {
    return jumpTargets.get(entry);
  }

  @Nullable Site pointerSiteAt(Address address) {
    return pointerSites.get(address);
  }

  boolean jumpsThroughPointerAt(Address address) {
    Site site = pointerSites.get(address);
    return site != null && site.isJump();
  }

  /** Stops watching a site that has proved to be a jump within the function. */
  void retire(Site site) {
    pointerSites.remove(site.instruction().address());
    breakpoints.remove(site.instruction().address());
  }

  /** Whether two calls from a site can follow each other with no hit between. */
  boolean canRepeatUnseen(Site site) {
    return site.callee() != null
        && repeating.computeIfAbsent(
            site.instruction().address(), a -> flow.canRepeat(site.instruction()));
  }

  /** If so, the stack pointer at a call can't tell which of two activations made it. */
  boolean lowersStackBetweenCalls() {
    if (lowersStack == null) {
      lowersStack = flow.lowersStackBetweenCalls();
    }
    return lowersStack;
  }
}
