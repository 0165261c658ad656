package dev.stacktrack.tracker;

import dev.stacktrack.graph.Address;
import dev.stacktrack.target.Callee;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The frames of one task, each the child of the one below. Returns are mostly not seen, so the top
 * frames may be gone; a hit tells which frame is running, and those above it are dropped then.
 */
final class ShadowStack {
  static final int NONE = -1;

  private final List<Frame> frames = new ArrayList<>();
  private final Map<Plan, Integer> plans = new HashMap<>();
  private final Map<Address, Integer> awaited = new HashMap<>();
  private final Consumer<Address> onNoLongerAwaited;

  /** Stacks that a coroutine switch left, by the base of the switch that will resume each. */
  private final Map<Address, List<Frame>> parked = new HashMap<>();

  private boolean hadCoroutines;

  ShadowStack(Consumer<Address> onNoLongerAwaited) {
    this.onNoLongerAwaited = onNoLongerAwaited;
  }

  boolean isEmpty() {
    return frames.isEmpty();
  }

  int size() {
    return frames.size();
  }

  Frame get(int index) {
    return frames.get(index);
  }

  Frame top() {
    return frames.get(frames.size() - 1);
  }

  boolean hasCoroutines() {
    return hadCoroutines;
  }

  boolean holds(Plan plan) {
    return plans.containsKey(plan);
  }

  /** Whether a frame needs a breakpoint at an address. */
  boolean needs(Address address) {
    if (awaited.containsKey(address)) {
      return true;
    }
    for (Plan plan : plans.keySet()) {
      if (plan.breakpoints().contains(address)) {
        return true;
      }
    }
    return false;
  }

  /** Gives every breakpoint that a frame needs. */
  void forEachNeed(Consumer<Set<Address>> action) {
    action.accept(awaited.keySet());
    plans.keySet().forEach(plan -> action.accept(plan.breakpoints()));
  }

  void push(Frame frame) {
    frames.add(frame);
    if (frame.plan != null) {
      plans.merge(frame.plan, 1, Integer::sum);
    }
    if (frame.watched) {
      await(frame.returnAddress);
    }
  }

  /** Gives each frame the plan that its function has now. */
  void replan(Planner planner) {
    for (Frame frame : frames) {
      Plan plan = frame.plan == null ? null : planner.planOf(frame.callee);
      if (plan != null && plan != frame.plan) {
        release(frame.plan);
        plans.merge(plan, 1, Integer::sum);
        frame.plan = plan;
        frame.ahead = null;
      }
    }
  }

  private void release(@Nullable Plan plan) {
    if (plan != null) {
      plans.compute(plan, (same, count) -> count == null || count == 1 ? null : count - 1);
    }
  }

  void expect(Frame frame, Frame.@Nullable Expected expected) {
    Frame.Expected earlier = frame.expected;
    frame.expected = expected;
    if (expected != null) {
      await(expected.callee().entry());
    }
    if (earlier != null) {
      forget(earlier.callee().entry());
    }
  }

  /** Drops the frames above one; above {@link #NONE}, all of them. */
  void unwindTo(int index) {
    if (index + 1 < frames.size() && top().callee.nature() == Callee.Nature.SWAPS_STACKS) {
      park(index);
    }
    while (frames.size() > index + 1) {
      Frame frame = frames.remove(frames.size() - 1);
      expect(frame, null);
      release(frame.plan);
      if (frame.watched) {
        forget(frame.returnAddress);
      }
    }
  }

  /**
   * If control has just come back from a frame, drops that and all above it.
   *
   * @return the frames that returned: more than one after tail calls
   */
  List<Frame> popReturned(Address pc, Address sp) {
    int last = sharing(pc, sp);
    if (last == NONE) {
      last = resume(pc, sp);
    }
    if (last == NONE) {
      return List.of();
    }
    int first = last;
    while (first > 0 && get(first - 1).returnsTo(pc, sp)) {
      first--;
    }
    List<Frame> returned = List.copyOf(frames.subList(first, last + 1));
    unwindTo(first - 1);
    return returned;
  }

  /** The last of the frames that return to this place with this stack pointer. */
  int sharing(Address returnAddress, Address base) {
    for (int i = frames.size() - 1; i >= 0; i--) {
      if (get(i).returnsTo(returnAddress, base)) {
        return i;
      }
      // Frames are in order of address, unless they lie on several stacks.
      if (get(i).base.isAbove(base) && !isSwitch(frames.size() - 1)) {
        break;
      }
    }
    return NONE;
  }

  /**
   * The activation that is running, given a test of its plan and the stack pointer within it. A
   * frame whose base is not above that is gone, unless the function has moved to another stack.
   */
  int running(Predicate<Plan> test, Address sp) {
    int elsewhere = NONE;
    for (int i = frames.size() - 1; i >= 0; i--) {
      Plan plan = get(i).plan;
      if (plan != null && test.test(plan)) {
        if (get(i).base.isAbove(sp)) {
          return i;
        }
        elsewhere = Math.max(elsewhere, i);
      }
    }
    return elsewhere;
  }

  /** The last frame that lies above a stack pointer. */
  int enclosing(Address sp) {
    int index = frames.size() - 1;
    while (index >= 0 && !get(index).base.isAbove(sp)) {
      index--;
    }
    return index;
  }

  private boolean isSwitch(int index) {
    return get(index).callee.nature() == Callee.Nature.SWAPS_STACKS;
  }

  /** Parks each coroutine's frames above an index: those from one switch up to the next. */
  private void park(int index) {
    int end = frames.size();
    for (int i = end - 2; i > index; i--) {
      if (isSwitch(i) || i == index + 1) {
        int start = isSwitch(i) ? i + 1 : i;
        if (start < end - 1) {
          parked.put(get(end - 1).base, List.copyOf(frames.subList(start, end)));
          await(get(end - 1).returnAddress);
          hadCoroutines = true;
        }
        end = start;
      }
    }
  }

  private int resume(Address pc, Address sp) {
    List<Frame> coroutine = parked.get(sp);
    if (coroutine == null || !coroutine.get(coroutine.size() - 1).returnsTo(pc, sp)) {
      return NONE;
    }
    parked.remove(sp);
    coroutine.forEach(this::push);
    forget(pc);
    return frames.size() - 1;
  }

  private void await(Address address) {
    awaited.merge(address, 1, Integer::sum);
  }

  private void forget(Address address) {
    if (awaited.compute(address, (a, count) -> count == null || count == 1 ? null : count - 1)
        == null) {
      onNoLongerAwaited.accept(address);
    }
  }
}
