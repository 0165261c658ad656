package dev.stacktrack.tracker;

import dev.stacktrack.graph.Address;
import dev.stacktrack.target.Crossings;
import java.util.HashSet;
import java.util.Objects;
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
  private Set<Address> addresses = Set.of();

  Ration(Context context, ShadowStack stack, Recorder recorder) {
    this.context = context;
    this.crossings = context.code().crossings();
    this.stack = stack;
    this.recorder = recorder;
  }

  Set<Address> addresses() {
    return addresses;
  }

  /**
   * Chooses anew. A frame whose breakpoints don't fit is left untraced, and the trace says so.
   *
   * @param position what the task executes next; null if that isn't known
   * @param isHit whether the task stands there, rather than being about to
   * @return false if not even the frame's return can be awaited
   */
  boolean renew(int room, @Nullable Address position, boolean isHit) {
    Frame top = stack.top();
    Set<Address> chosen = new HashSet<>();
    if (context.code().isExecutable(top.returnAddress)) {
      chosen.add(top.returnAddress);
    }
    if (!top.muted && !addCalls(chosen, top, room, position, isHit)) {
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

  private boolean addCalls(
      Set<Address> chosen, Frame top, int room, @Nullable Address position, boolean isHit) {
    Set<Address> needs = new HashSet<>(chosen);
    needs.addAll(crossings.interruptEntries());
    if (top.expected != null) {
      needs.add(top.expected.callee().entry());
    }
    Plan plan = top.plan;
    if (plan != null && needs.size() + plan.breakpoints().size() <= room) {
      top.ahead = plan.breakpoints();
    } else if (plan != null && position != null && plan.contains(position)) {
      // Where no breakpoint tells of interrupts, one that enters this function has to be seen here.
      if (crossings.interruptEntries().isEmpty()) {
        needs.add(top.callee.entry());
      }
      top.ahead = plan.breakpointsAhead(position, isHit, top.expected != null, room - needs.size());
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
