package dev.stacktrack.tracker;

import dev.stacktrack.graph.Address;
import dev.stacktrack.target.Crossings;
import java.util.HashSet;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The breakpoints of a run that may have few: those of the frame that is running, and its return
 * address. If they are still too many, it keeps those of the calls that can come next.
 */
final class Ration {
  private final Context context;
  private final Crossings crossings;
  private final ShadowStack stack;
  private final Recorder recorder;
  private final LineWatch lines;
  private Set<Address> addresses = Set.of();
  private boolean inForce;
  private @Nullable Interruption interruption;

  /** What the task executes next, as the last hit told; null if that isn't known. */
  private @Nullable Address position;

  /** Whether the task stands there, rather than being about to. */
  private boolean isHit;

  Ration(Context context, ShadowStack stack, Recorder recorder, LineWatch lines) {
    this.context = context;
    this.crossings = context.code().crossings();
    this.stack = stack;
    this.recorder = recorder;
    this.lines = lines;
  }

  boolean isInForce() {
    return inForce;
  }

  boolean has(Address address) {
    return addresses.contains(address);
  }

  void moveTo(@Nullable Address next, boolean stands) {
    position = next;
    isHit = stands;
  }

  /** The task serves an interrupt from now on or, with null, is back. */
  void waitFor(@Nullable Interruption entered) {
    interruption = entered;
    moveTo(null, false);
  }

  /**
   * Makes do with few breakpoints; false if it can't.
   *
   * @param moved whether the task stands at the last hit that its run took
   */
  boolean fit(int room, boolean moved) {
    // Returns were mostly not watched until now, so only a hit tells which frame is running.
    boolean knowsTop = inForce || stack.top().watched || (moved && isHit);
    boolean hasRun = moved && interruption == null;
    boolean stale = !inForce || hasRun || reserved() > room;
    lines.giveUp();
    inForce = true;
    boolean fits = !stale || renew(room, hasRun ? position : null);
    return knowsTop
        && fits
        && ofHandler().map(other -> other.fit(room, moved)).orElse(true)
        && reserved() <= room;
  }

  /** The breakpoints that it has stand now. */
  Set<Address> standing() {
    return interruption == null
        ? addresses
        : ofHandler().map(Ration::standing).orElseGet(interruption::needs);
  }

  /** Those, or the ones that it will want back after an interrupt. */
  int reserved() {
    int now =
        ofHandler()
            .map(other -> other.inForce ? other.reserved() : 0)
            .orElseGet(() -> standing().size());
    return Math.max(now, addresses.size());
  }

  private Optional<Ration> ofHandler() {
    return Optional.ofNullable(interruption).map(Interruption::running).map(Run::ration);
  }

  /**
   * Chooses anew. A frame whose breakpoints don't fit is left untraced, and the trace says so.
   *
   * @return false if not even the frame's return can be awaited
   */
  private boolean renew(int room, @Nullable Address from) {
    Frame top = stack.top();
    Set<Address> chosen = new HashSet<>();
    if (context.code().isExecutable(top.returnAddress)) {
      chosen.add(top.returnAddress);
    }
    if (!top.muted && !addCalls(chosen, top, room, from)) {
      top.muted = true;
      recorder.unfollow(top.call);
      recorder.gap(
          "the calls of "
              + top.callee.function().id()
              + " are untraced: they need more breakpoints than there are");
    }
    if (top.muted) {
      chosen.addAll(crossings.taskEnds());
    }
    if (crossings.cleansUp() && (top.muted || top.plan == null)) {
      addCleanUps(chosen, room);
    }
    addresses = chosen;
    return chosen.size() <= room;
  }

  private boolean addCalls(Set<Address> chosen, Frame top, int room, @Nullable Address from) {
    Set<Address> needs = new HashSet<>(chosen);
    needs.addAll(crossings.interruptEntries());
    if (top.expected != null) {
      needs.add(top.expected.callee().entry());
    }
    Plan plan = top.plan;
    if (plan != null && needs.size() + plan.breakpoints().size() <= room) {
      top.ahead = plan.breakpoints();
    } else if (plan != null && from != null && plan.contains(from)) {
      // Where no breakpoint tells of interrupts, one that enters this function has to be seen here.
      if (crossings.interruptEntries().isEmpty()) {
        needs.add(top.callee.entry());
      }
      top.ahead = plan.breakpointsAhead(from, isHit, top.expected != null, room - needs.size());
    }
    // Otherwise the task is between two functions, or back from a signal: what stood there holds.
    if (plan != null) {
      needs.addAll(Objects.requireNonNullElse(top.ahead, plan.breakpoints()));
    }
    if (needs.size() > room) {
      return false;
    }
    chosen.addAll(needs);
    return true;
  }

  /** An exception from code that isn't followed may resume any frame. */
  private void addCleanUps(Set<Address> chosen, int room) {
    Set<Address> all = new HashSet<>(chosen);
    stack.forEachNeed(all::addAll);
    if (all.size() <= room) {
      chosen.addAll(all);
    } else {
      recorder.gap(
          "calls that an exception causes may be untraced: they need more breakpoints than there are");
    }
  }
}
